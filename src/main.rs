// The compiler makes many small allocations, which this serves faster than the system allocator does.
#[global_allocator]
static ALLOCATOR: gadt_runtime::Exhaustible<mimalloc::MiMalloc> = gadt_runtime::Exhaustible(mimalloc::MiMalloc);

fn main() {
    std::process::exit(gadt::main());
}
