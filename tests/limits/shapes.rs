//! Programs that are large in one way each.
//!
//! Their values start from `one`, which is 1 but depends on the command line, so that the optimiser cannot fold a
//! program away before the code generator has met it.

pub struct Shape {
    pub name: &'static str,
    /// The size that the language promises to handle.
    pub limit: usize,
    /// The text of the program of a size, and what it prints.
    build: fn(usize) -> (String, usize),
}

impl Shape {
    pub fn program(&self, size: usize) -> (String, String) {
        let (text, result) = (self.build)(size);
        (format!("one = 1 + List.length (IO.args ())\n{text}\n"), format!("{result}\n"))
    }
}

pub fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn nest(count: usize, open: &str, middle: &str, close: &str) -> String {
    [&open.repeat(count), middle, &close.repeat(count)].concat()
}

/// A function that gives 300, and keeps that many pointers live across its statements.
fn crowded(statements: &str) -> (String, usize) {
    let (params, sum) = (each(300, |i| format!(" s{i}")), each(300, |i| format!(" + String.length s{i}")));
    let call = format!("f one (ref 0.5){}", " (show one)".repeat(300));
    (format!("f k (r : Ref Float){params} =\n{statements} 0{sum}\nmain = {call}"), 300)
}

const fn shape(name: &'static str, limit: usize, build: fn(usize) -> (String, usize)) -> Shape {
    Shape { name, limit, build }
}

const CHAIN: usize = 100_000;
const NESTING: usize = 1_000;

pub const SHAPES: &[Shape] = &[
    shape("statements", CHAIN, |n| (format!("main = let r = ref 0 in\n{} !r", " r := !r + one;\n".repeat(n)), n)),
    shape("prints", CHAIN, |n| (format!("main =\n{} one", " print \"\";\n".repeat(n)), 1)),
    shape("lets", CHAIN, |n| {
        (format!("main = let x0 = one in\n{} x{n}", each(n, |i| format!(" let x{} = x{i} + one in\n", i + 1))), n + 1)
    }),
    shape("lets_all_live", CHAIN, |n| {
        let lets = each(n, |i| format!(" let x{i} = String.length (show (one + {i} % 9)) in\n"));
        (format!("main =\n{lets} 0{}", each(n, |i| format!(" + x{i}"))), n)
    }),
    shape("else_ifs", CHAIN, |n| {
        let tests = each(n, |i| format!(" if x == {i} then {} else\n", i + 1));
        (format!("f x =\n{tests} 0\nmain = f ({n} - one)"), n)
    }),
    shape("additions", CHAIN, |n| (format!("main = 0{}", " + one".repeat(n)), n)),
    shape("conjunctions", CHAIN, |n| {
        (format!("main = if {}True then 1 else 0", each(n, |i| format!("one != {} && ", i + 2))), 1)
    }),
    shape("appends", CHAIN, |n| {
        (format!("s = String.drop one \"a\"\nmain = String.length ({}\"a\")", "s ++ ".repeat(n)), 1)
    }),
    shape("conses", CHAIN, |n| (format!("main = List.sum ({}[])", "one :: ".repeat(n)), n)),
    shape("pipes", CHAIN, |n| (format!("next x = x + one\nmain = 0{}", " |> next".repeat(n)), n)),
    shape("constant_elements", CHAIN, |n| (format!("main = List.length [{}]", each(n, |i| format!("{i}, "))), n)),
    shape("computed_elements", CHAIN, |n| (format!("main = List.length [{}]", each(n, |i| format!("one + {i}, "))), n)),
    shape("vector_elements", CHAIN, |n| {
        (format!("v : Vec {n} Int\nv = [{}]\nmain = Vec.length v", "one, ".repeat(n)), n)
    }),
    shape("crowded_ifs", 1_000, |n| crowded(&each(n, |i| format!(" (if k == {i} then ignore (show {i}));\n")))),
    shape("crowded_arms", 1_000, |n| {
        crowded(&format!(" (case k of{} | _ -> () end);\n", each(2 * n, |i| format!(" | {i} -> ignore (show {i})\n"))))
    }),
    shape("crowded_floats", 1_000, |n| crowded(&" r := !r + 1.0;\n".repeat(n))),
    shape("float_arms", 1_000, |n| {
        let arms = each(9 * n, |i| format!("f {i} x rest = f {} (x + 1.0) (x :: rest)\n", i + 1));
        (format!("{arms}f _ _ rest = rest\nmain = List.length (f (one - 1) 1e50 [])"), 9 * n)
    }),
    shape("nested_brackets", NESTING, |n| (format!("main = {}", nest(n, "(one + ", "0", ")")), n)),
    shape("nested_calls", NESTING, |n| (format!("next x = x + one\nmain = {}", nest(n, "next (", "0", ")")), n)),
    shape("nested_ifs", NESTING, |n| (format!("main = {}", nest(n, "if one > 0 then (", "7", ") else 0")), 7)),
    shape("nested_cases", NESTING, |n| {
        let cases = nest(n, "case List.head (List.range x 9) of | None -> 0 | Some x -> ", "x", " end");
        (format!("main = let x = one in {cases}"), 1)
    }),
    shape("nested_lambdas", NESTING, |n| {
        let lambdas = each(n, |i| format!("\\x{i} -> "));
        (format!("f = {lambdas}0{}\nmain = f{}", each(n, |i| format!(" + x{i}")), " one".repeat(n)), n)
    }),
    shape("nested_loops", NESTING, |n| {
        (format!("main = let r = ref 0 in {}; !r", nest(n, "for 0 one (\\i -> ", "r := !r + 1", ")")), 1)
    }),
    shape("nested_data", NESTING, |n| {
        (format!("main = String.length (show ({}))", nest(n, "Some (", "one", ")")), 7 * n - 1)
    }),
    shape("nested_patterns", NESTING, |n| {
        let (value, pattern) = (nest(n, "Some (", "one", ")"), nest(n, "Some (", "x", ")"));
        (format!("f ({pattern}) = x\nf _ = 0\nmain = f ({value})"), 1)
    }),
    shape("constructors", 10_000, |n| {
        let (declared, arms) = (each(n, |i| format!(" | C{i} Int\n")), each(n, |i| format!("f (C{i} x) = x + {i}\n")));
        (format!("data T =\n{declared}{arms}main = List.sum (List.map f (List.replicate one (C{} one)))", n - 1), n)
    }),
    shape("booleans", 64, |n| {
        let row = |at, set: &str, rest: &str| each(n, |i| format!(" {}", if i == at { set } else { rest }));
        let arms = each(n, |i| format!("f{} = {i}\n", row(i, "True", "_")));
        (format!("{arms}f{} = 0\nmain = f{}", " False".repeat(n), row(n - 1, "(one > 0)", "(one < 0)")), n - 1)
    }),
    shape("pairings", 100, |n| {
        let pairs = each(n, |i| format!(" let x{} = (x{i}, x{i}) in\n", i + 1));
        (format!("pairs x0 =\n{pairs} x{n}\nmain = {}", nest(n, "fst (", "pairs one", ")")), 1)
    }),
    shape("definitions", 10_000, |n| {
        let chain = each(n, |i| format!("f{} x = f{i} x + one\n", i + 1));
        (format!("f0 x = x\n{chain}main = f{n} 0"), n)
    }),
];
