use gadt_lower::{
    Atom, Block, Call, Callee, Case, Elements, End, Function, Join, Kind, Label, Op, Operands, Prim, Procedure,
    Relation, Site, Stmt, Switch, Symbol, Var,
};
use gadt_runtime::{Config, Ctor, Io, Native, Outcome};
use gadt_syntax::{Contents, Deep, DefId, ExprId, Name, SourceFile};

use crate::value::live_bytes;

struct Builder {
    file: SourceFile,
    definitions: Vec<(DefId, Procedure)>,
}

fn v(number: u32) -> Atom {
    Atom::Var(Var(number))
}

fn block<const N: usize>(stmts: [Stmt; N], end: End) -> Deep<Block> {
    Deep::new(Block { stmts: stmts.into(), end })
}

fn give(atom: Atom) -> End {
    End::Return([atom].into_iter().collect())
}

fn function(name: Atom, params: &[u32], body: Deep<Block>) -> Function {
    let params = params.iter().copied().map(Var).collect();
    Function { name, params, results: [Kind::Any].into_iter().collect(), body }
}

fn if_zero(on: Atom, then: Deep<Block>, otherwise: Deep<Block>) -> End {
    End::Switch(Switch { on, cases: vec![(Case::Int(0), then)], default: Some(otherwise) })
}

fn construct(result: u32, ctor: Ctor, fields: &[Atom]) -> Stmt {
    Stmt::Let(Var(result), Op::Construct(ctor, fields.into()))
}

impl Builder {
    fn new() -> Builder {
        let contents = Contents::Unreadable(String::new());
        let file = SourceFile::new(&salsa::DatabaseImpl::new(), "".into(), "".into(), None, String::new(), contents);
        Builder { file, definitions: Vec::new() }
    }

    fn def(&self, name: &str) -> DefId {
        DefId { file: self.file, name: Name::new(name) }
    }

    fn global(&self, name: &str) -> Atom {
        Atom::Global(Symbol { def: self.def(name), index: 0 })
    }

    fn site(&self, number: u32) -> Site {
        Site { def: self.def("main"), expr: ExprId::from_raw(number.into()) }
    }

    fn prim(&self, result: u32, prim: Prim, args: &[Atom]) -> Stmt {
        Stmt::Let(Var(result), Op::Prim(prim, args.into(), self.site(result)))
    }

    fn call(&self, result: u32, callee: Atom, args: &[Atom]) -> Stmt {
        let call = Call { callee: Callee::Value(callee), args: args.into(), site: self.site(result) };
        Stmt::Call([Var(result)].into_iter().collect(), call)
    }

    fn tail(&self, callee: Atom, args: &[Atom]) -> End {
        End::Call(Call { callee: Callee::Value(callee), args: args.into(), site: self.site(99) })
    }

    fn define(&mut self, name: &str, params: &[u32], body: Deep<Block>) {
        let function = function(self.global(name), params, body);
        self.definitions.push((self.def(name), Procedure { function, kinds: vec![Kind::Any; 32], labels: 4 }));
    }

    /// Also checks that the run frees all that it allocated.
    fn run(&self, max_stack: usize, max_heap: usize) -> Result<String, Outcome<Site>> {
        let definitions: Vec<_> = self.definitions.iter().map(|(def, procedure)| (*def, procedure)).collect();
        let mut config =
            Config { max_stack: Some(max_stack), max_heap: Some(max_heap), ..Config::new(Io::captured("")) };
        let outcome = crate::compile::link(&definitions, &[], self.def("main")).run(&mut config);
        assert_eq!(live_bytes(), 0);
        if outcome == Outcome::Finished { Ok(config.io.take_captured().stdout) } else { Err(outcome) }
    }

    fn output(&self) -> String {
        self.run(1 << 16, 1 << 16).unwrap()
    }

    /// `count n` is `[n, ..., 1]`, by recursion that is not in tail position.
    fn with_count(length: i64) -> Builder {
        let mut b = Builder::new();
        let more = [
            b.prim(1, Prim::IntSubtract, &[v(0), Atom::Int(1)]),
            b.call(2, b.global("count"), &[v(1)]),
            construct(3, Ctor::cons(), &[v(0), v(2)]),
        ];
        let body = if_zero(v(0), block([], give(Atom::Tag(Ctor::nil()))), block(more, give(v(3))));
        b.define("count", &[0], block([], body));
        let main = [
            b.call(10, b.global("count"), &[Atom::Int(length)]),
            Stmt::Let(Var(11), Op::Field(v(10), Ctor::cons(), 0)),
        ];
        b.define("main", &[], block(main, give(v(11))));
        b
    }
}

#[test]
fn deep_recursion_builds_and_frees_a_long_list() {
    assert_eq!(Builder::with_count(2_000_000).run(1 << 30, 1 << 30), Ok("2000000\n".into()));
}

#[test]
fn the_limits_fail_with_the_calls_under_way() {
    let b = Builder::with_count(100_000);
    let Err(Outcome::Failed { message, sites }) = b.run(1 << 16, 1 << 30) else { panic!("no failure") };
    assert!(message.contains("stack limit"), "{message}");
    assert_eq!(sites, [b.site(2), b.site(10)]);
    assert!(matches!(b.run(1 << 30, 1 << 16), Err(Outcome::Failed { message, .. }) if message.contains("heap limit")));
}

#[test]
fn an_ill_typed_step_is_an_internal_error() {
    assert!(matches!(Builder::with_count(0).run(1 << 16, 1 << 16), Err(Outcome::Internal(_))));
    for end in [End::Unreachable, Builder::new().tail(Atom::Int(1), &[Atom::Int(2)])] {
        let mut b = Builder::new();
        b.define("main", &[], block([], end));
        assert!(matches!(b.run(1 << 16, 1 << 16), Err(Outcome::Internal(_))));
    }
}

#[test]
fn only_a_check_of_the_same_index_makes_a_bad_access_the_programs_failure() {
    let access = |checked: i64, used: i64, stores: bool| {
        let mut b = Builder::new();
        let args = [v(0), Atom::Int(used), Atom::Int(8)];
        let stmts = [
            b.prim(0, Prim::Native(Native::ArrayMake), &[Atom::Int(2), Atom::Int(7)]),
            b.prim(1, Prim::ArrayLength, &[v(0)]),
            b.prim(2, Prim::CheckIndex, &[Atom::Int(checked), v(1)]),
            match stores {
                true => b.prim(3, Prim::ArrayStore(Elements::Words), &args),
                false => b.prim(3, Prim::ArrayLoad(Elements::Words), &args[..2]),
            },
            b.prim(4, Prim::ArrayLoad(Elements::Words), &[v(0), Atom::Int(1)]),
        ];
        b.define("main", &[], block(stmts, give(v(4))));
        b.run(1 << 16, 1 << 16)
    };
    for (stores, output) in [(false, "7\n"), (true, "8\n")] {
        assert_eq!(access(1, 1, stores), Ok(output.into()));
        for (checked, used) in [(2, 2), (-1, -1), (2, 1), (-1, 1)] {
            let Err(Outcome::Failed { sites, .. }) = access(checked, used, stores) else { panic!("no failure") };
            assert_eq!(sites, [Builder::new().site(2)]);
        }
        assert!(matches!(access(1, 2, stores), Err(Outcome::Internal(_))));
    }
}

#[test]
fn mutual_tail_calls_swap_arguments_in_constant_space() {
    let mut b = Builder::new();
    let member = |name, other, [count, left, right, next, result]: [u32; 5]| {
        let stop = block([construct(result, Ctor::tuple(3), &[v(left), v(right), v(0)])], give(v(result)));
        let step = b.prim(next, Prim::IntSubtract, &[v(count), Atom::Int(1)]);
        let go = block([step], b.tail(v(other), &[v(next), v(right), v(left)]));
        function(v(name), &[count, left, right], block([], if_zero(v(count), stop, go)))
    };
    let group = Stmt::Functions(vec![member(1, 2, [3, 4, 5, 6, 7]), member(2, 1, [8, 9, 10, 11, 12])]);
    let start = b.tail(v(1), &[Atom::Int(100_001), Atom::String(Name::new("a")), Atom::Char('b')]);
    b.define("main", &[], block([construct(0, Ctor::some(), &[Atom::Int(7)]), group], start));
    assert_eq!(b.output(), "('b', \"a\", Some 7)\n");
}

#[test]
fn any_split_of_the_arguments_gives_the_same_result() {
    let args = [1, 2, 3, 4, 5].map(Atom::Int);
    for first in 1..4 {
        for second in first + 1..5 {
            let mut b = Builder::new();
            let all = construct(6, Ctor::tuple(5), &[v(0), v(1), v(2), v(3), v(4)]);
            let inner = function(v(5), &[3, 4], block([all], give(v(6))));
            b.define("f", &[0, 1, 2], block([Stmt::Functions(vec![inner])], give(v(5))));
            let calls = [b.call(0, b.global("f"), &args[..first]), b.call(1, v(0), &args[first..second])];
            b.define("main", &[], block(calls, b.tail(v(1), &args[second..])));
            assert_eq!(b.output(), "(1, 2, 3, 4, 5)\n");
        }
    }
}

#[test]
fn a_loop_keeps_the_values_that_later_turns_read() {
    let mut b = Builder::new();
    let jump = |args: [Atom; 2]| End::Jump(Label(0), args.into());
    let turn = [construct(4, Ctor::cons(), &[v(0), v(2)]), b.prim(5, Prim::IntAdd, &[v(1), Atom::Int(1)])];
    let cases = vec![(Case::Ctor(Ctor::false_()), block([], give(v(2))))];
    let switch = End::Switch(Switch { on: v(3), cases, default: Some(block(turn, jump([v(5), v(4)]))) });
    let body = block([b.prim(3, Prim::Test(Relation::Less, Operands::Scalar), &[v(1), Atom::Int(2)])], switch);
    let join = Join { label: Label(0), params: [Var(1), Var(2)].into_iter().collect(), body, is_loop: true };
    let stmts = [construct(0, Ctor::some(), &[Atom::Int(-1)]), Stmt::Join(join)];
    b.define("main", &[], block(stmts, jump([Atom::Int(0), Atom::Tag(Ctor::nil())])));
    assert_eq!(b.output(), "[Some (-1), Some (-1)]\n");
}

#[test]
fn a_constant_that_needs_itself_fails() {
    let mut b = Builder::new();
    b.define("main", &[], block([Stmt::Let(Var(0), Op::Constant(b.def("main"), b.site(0)))], give(Atom::Int(1))));
    let message = "the constant `main` is needed while it is being computed".into();
    assert_eq!(b.run(1 << 16, 1 << 16), Err(Outcome::Failed { message, sites: vec![b.site(0)] }));
}
