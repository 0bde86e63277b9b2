//! Cycles among a file's definitions: the groups that are inferred together, and constants that need themselves.

use gadt_syntax::{
    Code, Db, DefId, Expr, Key, Node, Part, Place, Problem, SourceFile, Written, body, components, items, waves,
};
use rustc_hash::FxHashMap;

use crate::names::{Reference, references, resolution};

/// Whether a definition has no patterns, and a body that is not a `\`.
pub fn is_constant(db: &dyn Db, def: DefId) -> bool {
    #[salsa::tracked(returns(copy))]
    fn is_constant<'db>(db: &'db dyn Db, key: Key<'db>) -> bool {
        let Written::Present(body) = body(db, key.id(db)) else { return false };
        !matches!(body.tree.exprs[body.root], Expr::Lambda { .. } | Expr::Clauses(_))
    }
    is_constant(db, Key::of(db, def))
}

/// Definitions that all reach each other.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Group {
    pub members: Vec<DefId>,
    pub recursive: bool,
}

/// The groups among `defs`, by the references that `counts` accepts, dependencies first.
fn groups_among(db: &dyn Db, defs: &[DefId], counts: fn(&Reference) -> bool) -> Vec<Group> {
    let places: FxHashMap<DefId, usize> = defs.iter().copied().zip(0..).collect();
    let edges = |from: usize| {
        let targets =
            references(db, defs[from]).iter().filter(move |it| counts(it)).filter_map(|it| places.get(&it.def));
        targets.map(move |&to| (from, to))
    };
    let group = |members: Vec<usize>| Group {
        recursive: members.len() > 1 || edges(members[0]).any(|(from, to)| from == to),
        members: members.iter().map(|&at| defs[at]).collect(),
    };
    components(defs.len(), (0..defs.len()).flat_map(edges)).into_iter().map(group).collect()
}

#[derive(Debug, PartialEq)]
struct Groups {
    in_order: Vec<Group>,
    places: FxHashMap<DefId, usize>,
}

/// Only definitions without signatures need each other's inferred types.
#[salsa::tracked]
fn unsigned_groups(db: &dyn Db, file: SourceFile) -> Groups {
    let unsigned = items(db, file).values.iter().filter(|value| !value.signed);
    let in_order =
        groups_among(db, &unsigned.map(|value| DefId { file, name: value.name }).collect::<Vec<_>>(), |_| true);
    let places =
        in_order.iter().zip(0..).flat_map(|(group, at)| group.members.iter().map(move |&def| (def, at))).collect();
    Groups { in_order, places }
}

/// The first member of the group of a definition without a signature, and the definition's place in it.
pub(crate) fn leader(db: &dyn Db, def: DefId) -> (DefId, usize) {
    #[salsa::tracked(returns(copy))]
    fn leader<'db>(db: &'db dyn Db, key: Key<'db>) -> (DefId, usize) {
        let def = key.id(db);
        let groups = unsigned_groups(db, def.file);
        let members = groups.places.get(&def).map_or(&[][..], |&at| &groups.in_order[at].members);
        members.iter().position(|&member| member == def).map_or((def, 0), |place| (members[0], place))
    }
    leader(db, Key::of(db, def))
}

#[salsa::tracked]
pub(crate) fn group<'db>(db: &'db dyn Db, leader: Key<'db>) -> Group {
    let def = leader.id(db);
    let groups = unsigned_groups(db, def.file);
    groups.places.get(&def).map_or(Group { members: vec![def], recursive: false }, |&at| groups.in_order[at].clone())
}

/// The groups without signatures among `defs`, and those whose types they need, each by its first member. A group needs
/// only those of earlier waves.
pub(crate) fn unsigned_waves(db: &dyn Db, defs: &[DefId]) -> Vec<Vec<DefId>> {
    let mut by_file = FxHashMap::default();
    let mut is_unsigned = |def: &DefId| {
        // The library is shallow, so its types can be inferred as they are asked for.
        let groups = || def.file.library(db).is_none().then(|| unsigned_groups(db, def.file));
        by_file.entry(def.file).or_insert_with(groups).is_some_and(|groups| groups.places.contains_key(def))
    };
    let (mut found, mut places, mut edges) = (Vec::new(), FxHashMap::default(), Vec::new());
    let mut place = |def: DefId, found: &mut Vec<DefId>| {
        *places.entry(def).or_insert_with(|| {
            found.push(def);
            found.len() - 1
        })
    };
    for &def in defs {
        if is_unsigned(&def) {
            place(def, &mut found);
        } else if def.file.library(db).is_none() {
            resolution(db, def).mentions().filter(&mut is_unsigned).for_each(|def| _ = place(def, &mut found));
        }
    }
    let mut next = 0;
    while let Some(&def) = found.get(next) {
        edges.extend(resolution(db, def).mentions().filter(&mut is_unsigned).map(|def| (next, place(def, &mut found))));
        next += 1;
    }
    let firsts = |wave: Vec<Vec<usize>>| wave.iter().map(|members| found[members[0]]).collect();
    waves(found.len(), &edges).into_iter().map(firsts).collect()
}

/// The cycles of constants that pass under no `\` and through no function.
#[salsa::tracked]
pub(crate) fn cyclic_constants(db: &dyn Db, file: SourceFile) -> Vec<Vec<DefId>> {
    let constants = items(db, file).values.iter().filter(|value| value.constant);
    let constants: Vec<_> = constants.map(|value| DefId { file, name: value.name }).collect();
    let groups = groups_among(db, &constants, |it| it.eager);
    groups.into_iter().filter(|group| group.recursive).map(|group| group.members).collect()
}

pub(crate) fn cycle_problem(cycle: &[DefId]) -> Problem {
    let place = |def: &DefId| Place { part: Part::Body(def.name), node: Node::Name };
    let message = format!("`{}` needs its own value in order to be computed", cycle[0].name);
    let problem = Problem::new(Code::CyclicValue, place(&cycle[0]), message)
        .note("a constant may depend on itself only under a `\\` or through a function");
    cycle[1..].iter().take(4).fold(problem, |problem, def| problem.label(place(def), "this is part of the cycle"))
}

/// The definitions without signatures that are inferred with others. Their types may depend on their order.
pub fn mutual_groups(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = &[DefId]> {
    unsigned_groups(db, file).in_order.iter().map(|group| &group.members[..]).filter(|members| members.len() > 1)
}
