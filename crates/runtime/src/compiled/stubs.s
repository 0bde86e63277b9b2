# Entering and leaving generated code, and its calls into Rust. The contracts are on `Stub`, in `stubs.rs`.
# %r15 is the allocation pointer throughout. Names in braces are filled in by `stubs.rs`.

.macro STUB name
    .p2align 4
    .globl \name
    .type \name, @function
\name:
.endm

# The nursery's base, from which the fields of the context are addressed.
.macro BASE reg
    mov %r15, \reg
    shr $32, \reg
    shl $32, \reg
.endm

.macro FRAME
    push %rbp
    mov %rsp, %rbp
.endm

# Moves all the registers that a callee may overwrite to the frame, or back. %rdi is the first.
.macro EACH_VOLATILE move
    .set .Loffset, -8
    .irp reg, rdi, rsi, rdx, rcx, r8, r9, r10, r11, rax
        \move mov, %\reg
        .set .Loffset, .Loffset - 8
    .endr
    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
        \move movsd, %xmm\number
        .set .Loffset, .Loffset - 8
    .endr
.endm

.macro SAVE_ONE op, reg
    \op \reg, .Loffset(%rbp)
.endm

.macro RESTORE_ONE op, reg
    \op .Loffset(%rbp), \reg
.endm

.macro PRESERVING_FRAME
    FRAME
    sub $208, %rsp
    EACH_VOLATILE SAVE_ONE
.endm

.macro PRESERVING_RETURN
    EACH_VOLATILE RESTORE_ONE
    leave
    ret
.endm

# Calls Rust on the thread's own stack, with the runtime and then up to four arguments. `leave` switches back.
.macro RUST function
    BASE %r11
    mov %r15, {pointer}(%r11)
    mov %rbp, {frame}(%r11)
    mov {host_stack}(%r11), %rsp
    mov %rcx, %r8
    mov %rdx, %rcx
    mov %rsi, %rdx
    mov %rdi, %rsi
    mov {runtime}(%r11), %rdi
    call \function
    BASE %r11
    mov {pointer}(%r11), %r15
    cmpb $0, {stopped}(%r11)
    jne .Lleave
.endm

STUB gadt_enter
    .irp reg, rbp, rbx, r12, r13, r14, r15, rax
        push %\reg
    .endr
    mov %rdi, %r15
    BASE %r11
    mov %rdx, {runtime}(%r11)
    mov %rsp, {host_stack}(%r11)
    mov {stack_top}(%r11), %rsp
    xor %ebp, %ebp
    # An interrupt that came while this was still on the stack of Rust has only left word.
    cmpb $0, {stopped}(%r11)
    jne .Lleave
    mov %rsi, %rdi
    call .Lforce
STUB gadt_leave
.Lleave:
    BASE %r11
    mov %r15, {pointer}(%r11)
    mov {host_stack}(%r11), %rsp
    .irp reg, rax, r15, r14, r13, r12, rbx, rbp
        pop %\reg
    .endr
    ret

# Returned to in place of a real return address. A jump, unlike a second `ret`, keeps the return predictor in step.
STUB gadt_watermark
    mov %rax, -16(%rsp)
    mov %rcx, -24(%rsp)
    BASE %rax
    decq {mark_count}(%rax)
    mov {mark_count}(%rax), %rcx
    mov {marks}(%rax), %rax
    mov (%rax,%rcx,8), %rax
    mov %rax, -8(%rsp)
    mov -16(%rsp), %rax
    mov -24(%rsp), %rcx
    jmp *-8(%rsp)

STUB gadt_collect
.Lcollect:
    add %rdi, %r15
    PRESERVING_FRAME
    RUST {collect}
    sub -8(%rbp), %r15
    PRESERVING_RETURN

# A young slot needs no record, and one that holds a young value has one already.
STUB gadt_remember
.Lremember:
    push %rax
    mov %rdi, %rax
    xor %r15, %rax
    shr $32, %rax
    jz 2f
    push %rcx
    mov (%rdi), %rax
    xor %r15, %rax
    movabs ${young_mask}, %rcx
    and %rcx, %rax
    cmp $1, %rax
    je 1f
    BASE %rax
    mov {store_count}(%rax), %rcx
    mov %rdi, {stores}(%rax,%rcx,8)
    inc %rcx
    mov %rcx, {store_count}(%rax)
    cmp ${store_buffer_slots}, %rcx
    je 3f
1:  pop %rcx
2:  pop %rax
    ret
3:  pop %rcx
    pop %rax
    PRESERVING_FRAME
    RUST {empty_store_buffer}
    PRESERVING_RETURN

STUB gadt_force
.Lforce:
    PRESERVING_FRAME
    cmpq $0, {slot_started}(%rdi)
    jne 1f
    movq $1, {slot_started}(%rdi)
    call *{slot_code}(%rdi)
    mov -8(%rbp), %rdi
    call .Lremember
    mov %rax, (%rdi)
    PRESERVING_RETURN
1:  mov %rdi, %rsi
    mov ${cyclic_constant}, %edi
    RUST {fail}
    ud2

# Two strings, two characters, and the equality of two constructors without fields need no Rust.
STUB gadt_compare
    push %rax
    .irp reg, rdi, rsi
        lea -1(%\reg), %eax
        test $7, %al
        jnz 1f
        mov -1(%\reg), %eax
        shr $8, %eax
        cmp ${string_id}, %eax
        jne .Lcompare_data
    .endr
    jmp .Lcompare_strings
1:  .irp reg, rdi, rsi
        lea -3(%\reg), %eax
        test $7, %al
        jnz 3f
    .endr
    cmp ${equality}, %ecx
    je 2f
    cmp ${char_tag}, %dil
    jne 3f
    cmp ${char_tag}, %sil
    jne 3f
2:  cmp %rsi, %rdi
    jmp .Lanswer
3:
.Lcompare_in_rust:
    pop %rax
    PRESERVING_FRAME
    RUST {compare_values}
    PRESERVING_RETURN

# Nor do most keys: tuples, records and lists of integers. %rdi is an object. Anything harder starts again in Rust.
.Lcompare_data:
    push %rdi
    push %rsi
    push %rcx
    push %r8
    push %r9
1:  lea -1(%rsi), %eax
    test $7, %al
    jnz 5f
    mov -1(%rdi), %ecx
    cmp -1(%rsi), %ecx
    jne 5f
    cmp ${first_ctor_id} << 8, %ecx
    jb 5f
    movzbl %cl, %ecx
    cmp $254, %ecx
    je 5f
2:  mov {field_0}(%rdi), %r8
    mov {field_0}(%rsi), %r9
    mov %r8d, %eax
    or %r9d, %eax
    test $1, %al
    jnz 3f
    xor %eax, %eax
    cmp %r9, %r8
    je 4f
    setg %al
    lea -1(%rax,%rax), %rax
    jmp 6f
3:  # Equal constructors without fields, and equal characters, are passed over. A last field is followed.
    mov %r8d, %eax
    and $7, %eax
    cmp $3, %eax
    jne 7f
    cmp %r9, %r8
    jne 5f
4:  add $8, %rdi
    add $8, %rsi
    sub $2, %ecx
    jnz 2b
    xor %eax, %eax
6:  mov %rax, (%rdx)
    .irp reg, r9, r8, rcx, rsi, rdi, rax
        pop %\reg
    .endr
    ret
7:  cmp $1, %eax
    jne 5f
    cmp $2, %ecx
    jne 5f
    mov %r8, %rdi
    mov %r9, %rsi
    jmp 1b
5:  .irp reg, r9, r8, rcx, rsi, rdi
        pop %\reg
    .endr
    jmp .Lcompare_in_rust

# Compares a word at a time. Padding is zero, so it never makes the shorter string the greater.
STUB gadt_compare_strings
    push %rax
.Lcompare_strings:
    push %rcx
    push %r8
    push %r9
    mov {field_0}(%rdi), %rcx
    cmp {field_0}(%rsi), %rcx
    cmova {field_0}(%rsi), %rcx
    xor %r8d, %r8d
1:  cmp %rcx, %r8
    jae 2f
    mov {field_2}(%rdi,%r8), %rax
    mov {field_2}(%rsi,%r8), %r9
    add $8, %r8
    cmp %r9, %rax
    je 1b
    bswap %rax
    bswap %r9
    jmp 3f
2:  mov {field_0}(%rdi), %rax
    mov {field_0}(%rsi), %r9
3:  cmp %r9, %rax
    pop %r9
    pop %r8
    pop %rcx
.Lanswer:
    seta %al
    movzbl %al, %eax
    sbb $0, %rax
    mov %rax, (%rdx)
    pop %rax
    ret

STUB gadt_fail
    FRAME
    RUST {fail}
    ud2

STUB gadt_native
    FRAME
    RUST {native}
    leave
    ret

STUB gadt_float_function
    FRAME
    RUST {float_function}
    leave
    ret
