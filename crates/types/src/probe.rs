//! What the checker knew at chosen nodes, for an editor. Nothing is kept in an ordinary check: the definition is
//! checked again with a probe in its context.

use gadt_syntax::{Db, DefId, Name, Node};
use rustc_hash::FxHashMap;

use crate::context::{Context, Printer};
use crate::decl::Constructor;
use crate::ty::{Head, Shape, Ty};

const LONGEST_TYPE: usize = 1000;
const MOST_EQUATIONS: usize = 12;

pub struct Sight {
    pub ty: String,
    /// The data type at its head, if there is one.
    pub data_type: Option<DefId>,
    /// The innermost of those in force, oldest first.
    pub equations: Vec<String>,
}

/// A [`Sight`] that waits to be printed until its unknowns are solved.
struct Glimpse {
    ty: Ty,
    /// Under the equations in force.
    head: Ty,
    equations: Option<u32>,
    type_vars: Vec<(Name, Ty)>,
}

pub(crate) struct Probe {
    def: DefId,
    wanted: Vec<Node>,
    seen: FxHashMap<Node, Option<Glimpse>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    /// The type that a node must have, which says less than the one that it does have.
    Expected,
    Found,
}

impl Probe {
    pub fn new(def: DefId, wanted: &[Node]) -> Box<Probe> {
        Box::new(Probe { def, wanted: wanted.to_vec(), seen: wanted.iter().map(|&node| (node, None)).collect() })
    }
}

impl Context<'_> {
    #[cold]
    pub(crate) fn glimpse(&mut self, def: DefId, node: Node, ty: Ty, side: Side, type_vars: &[(Name, Ty)]) {
        let (head, equations) = (self.head(ty).0, self.in_force());
        let slot = self.probe.as_mut().filter(|probe| probe.def == def).and_then(|probe| probe.seen.get_mut(&node));
        if let Some(slot) = slot.filter(|slot| slot.is_none() || side == Side::Found) {
            *slot = Some(Glimpse { ty, head, equations, type_vars: type_vars.to_vec() });
        }
    }

    /// One for each node that the probe wanted, or `None` if checking stopped before it.
    pub(crate) fn sights(&self) -> Vec<Option<Sight>> {
        let Some(probe) = &self.probe else { return Vec::new() };
        probe.wanted.iter().map(|node| self.sight(probe.seen.get(node)?.as_ref()?)).collect()
    }

    fn sight(&self, glimpse: &Glimpse) -> Option<Sight> {
        let data_type = match self.head(glimpse.head).1 {
            Shape::Error => return None,
            Shape::App(Head::Data(def), _) => Some(def),
            _ => None,
        };
        let mut printer = Printer::new(self).with_limit(LONGEST_TYPE).with_scope(&glimpse.type_vars);
        let mut equations: Vec<_> = self.equations(glimpse.equations).take(MOST_EQUATIONS).collect();
        equations.reverse();
        let equations = equations.into_iter().map(|equation| printer.equation(equation)).collect();
        Some(Sight { ty: printer.ty(glimpse.ty), data_type, equations })
    }
}

pub fn constructor_text(db: &dyn Db, ctor: &Constructor) -> String {
    let mut cx = Context::new(db, false, 0);
    let ty = cx.import(&ctor.scheme);
    Printer::new(&cx).with_limit(LONGEST_TYPE).ty(ty)
}
