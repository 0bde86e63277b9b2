//! Spells out the accesses to arrays whose element type is not known.
//!
//! An array that is made from a float is *flat*: it holds unboxed floats. So an `Array Float` is always flat, and an
//! array of any other type constructor never is, and neither needs a test. Polymorphic code has to look. It may even
//! store something else in a flat array, as in an `Array (exists a. a)`: the runtime then turns the array into words.

use gadt_runtime::Native;
use gadt_syntax::Deep;

use crate::ir::*;
use crate::table::Table;
use crate::visit::Reach;

struct Expansion<'a> {
    table: &'a mut Table,
    args: Atoms,
    site: Site,
}

pub(super) fn run(table: &mut Table, function: &mut Function) {
    let is_unknown = |stmt: &Stmt| {
        matches!(
            stmt,
            Stmt::Let(_, Op::Prim(Prim::ArrayLoad(Elements::Unknown) | Prim::ArrayStore(Elements::Unknown), ..))
        )
    };
    function.body.walk_mut(Reach::OwnCode, &mut |block| {
        let mut unseen = block.stmts.len();
        while let Some(at) = block.stmts[..unseen].iter().rposition(is_unknown) {
            let mut rest = Block {
                stmts: block.stmts.split_off(at + 1),
                end: std::mem::replace(&mut block.end, End::Unreachable),
            };
            let Some(Stmt::Let(var, Op::Prim(prim, args, site))) = block.stmts.pop() else {
                unreachable!("it has just been found")
            };
            let (label, mut expansion) = (table.label(), Expansion { table, args, site });
            let (params, access) = if prim == Prim::ArrayLoad(Elements::Unknown) {
                ([var][..].into(), expansion.load(label))
            } else {
                rest.stmts.insert(0, Stmt::Let(var, Op::Copy(Atom::unit())));
                (Vars::new(), expansion.store(label))
            };
            block.stmts.push(join(label, params, rest));
            block.stmts.extend(access.stmts);
            (block.end, unseen) = (access.end, at);
        }
    });
}

fn join(label: Label, params: Vars, body: Block) -> Stmt {
    Stmt::Join(Join { label, params, body: Deep::new(body), is_loop: false })
}

fn jump(label: Label) -> Block {
    End::Jump(label, Atoms::new()).into()
}

impl Expansion<'_> {
    fn before(&mut self, prim: Prim, args: &[Atom], next: impl FnOnce(Atom) -> Block) -> Block {
        let result = self.table.var(prim.kinds().1);
        let mut block = next(Atom::Var(result));
        block.stmts.insert(0, Stmt::Let(result, Op::Prim(prim, args.into(), self.site)));
        block
    }

    fn test(&mut self, prim: Prim, operand: usize, then: Block, otherwise: Block) -> Block {
        self.before(prim, &[self.args[operand]], |outcome| End::branch(outcome, then, otherwise).into())
    }

    fn load(&mut self, done: Label) -> Block {
        let args = self.args.clone();
        let [floats, words] = [Elements::Floats, Elements::Words].map(|elements| {
            self.before(Prim::ArrayLoad(elements), &args, |element| End::Jump(done, [element][..].into()).into())
        });
        self.test(Prim::IsFlat, 0, floats, words)
    }

    fn store(&mut self, done: Label) -> Block {
        let args = self.args.clone();
        let [floats, words] = [Elements::Floats, Elements::Words]
            .map(|elements| self.before(Prim::ArrayStore(elements), &args, |_| jump(done)));
        if self.table.kind(args[2]) == Kind::Float {
            return self.test(Prim::IsFlat, 0, floats, words);
        }
        let (as_float, as_word) = (self.table.label(), self.table.label());
        let again = self.test(Prim::IsFlat, 0, jump(as_float), jump(as_word));
        let unusual = self.before(Prim::Native(Native::ArrayAdmit), &[args[0], args[2]], |_| again);
        let flat = self.test(Prim::IsSelfTagged, 2, jump(as_float), unusual);
        let mut block = self.test(Prim::IsFlat, 0, flat, jump(as_word));
        block.stmts.splice(..0, [join(as_float, Vars::new(), floats), join(as_word, Vars::new(), words)]);
        block
    }
}
