//! Random declarations, types and arms.

use std::rc::Rc;

use fastrand::Rng;

use crate::model::{Constructor, Index, Label, Tag, Tree, Ty, World};

const DATA_TYPES: usize = 3;
const MOST_ARMS: usize = 14;

fn index(rng: &mut Rng) -> Index {
    let shapes = [[0, 0], [0, 0], [1, 0], [1, 0], [1, 0], [0, 1], [1, 1], [2, 0]];
    let [n, m] = shapes[rng.usize(0..shapes.len())];
    Index([[0, 0, 0, 1, 1, 2][rng.usize(0..6)], n, m])
}

fn tag(rng: &mut Rng) -> Tag {
    match rng.u32(0..10) {
        0..5 => Tag::A,
        5 => Tag::ListOfA,
        _ => Tag::Ground(rng.bool(), rng.u32(0..6) / 5),
    }
}

pub fn ty(rng: &mut Rng, depth: u32) -> Ty {
    match rng.u32(0..if depth == 0 { 7 } else { 14 }) {
        0..2 => Ty::Tag(tag(rng)),
        2..7 => Ty::Data(rng.usize(0..DATA_TYPES), index(rng), tag(rng)),
        7 => Ty::Pair(Rc::new([ty(rng, depth - 1), ty(rng, depth - 1)])),
        8 => Ty::Sum(Rc::new([ty(rng, depth - 1), ty(rng, depth - 1)])),
        9..12 => Ty::Vec(index(rng), Rc::new(ty(rng, depth - 1))),
        12 => Ty::Asserting(Rc::new(ty(rng, depth - 1)), index(rng), index(rng)),
        _ => Ty::Exists(Rc::new(ty(rng, depth))),
    }
}

pub fn world(rng: &mut Rng) -> World {
    let ctor = |rng: &mut Rng| Constructor {
        guard: (rng.u32(0..8) == 0).then(|| (index(rng), index(rng))),
        fields: (0..[0, 0, 0, 1, 1, 2][rng.usize(0..6)]).map(|_| ty(rng, 1)).collect(),
        result: (index(rng), tag(rng)),
    };
    World::new((0..DATA_TYPES).map(|_| (0..rng.u32(1..=4)).map(|_| ctor(rng)).collect()).collect())
}

/// The constructors of a type and their fields, with no regard for indices.
fn constructors(world: &World, ty: &Ty) -> Vec<(Option<Label>, Vec<Ty>)> {
    let sequence = |element| vec![(Some(Label::Nil), vec![]), (Some(Label::Cons), vec![element, ty.clone()])];
    match ty {
        Ty::Tag(Tag::A) => vec![(None, vec![])],
        Ty::Tag(Tag::ListOfA) => sequence(Ty::Tag(Tag::A)),
        Ty::Tag(Tag::Ground(false, 0)) => {
            [Some(Label::Int(0)), Some(Label::Int(1)), None].map(|it| (it, vec![])).into()
        }
        Ty::Tag(Tag::Ground(true, 0)) => [false, true].map(|truth| (Some(Label::Bool(truth)), vec![])).into(),
        &Ty::Tag(Tag::Ground(is_bool, lists)) => sequence(Ty::Tag(Tag::Ground(is_bool, lists - 1))),
        Ty::Pair(parts) => vec![(Some(Label::Pair), parts.to_vec())],
        Ty::Sum(parts) => [0, 1].map(|side| (Some(Label::Inject(side == 1)), vec![parts[side].clone()])).into(),
        Ty::Vec(_, element) => sequence((**element).clone()),
        &Ty::Data(data, ..) => world.data[data]
            .iter()
            .enumerate()
            .map(|(at, ctor)| (Some(Label::Data(data, at)), ctor.fields.clone()))
            .collect(),
        Ty::Asserting(body, ..) | Ty::Exists(body) => constructors(world, body),
    }
}

/// Rows that would cover the types if they had no indices, unless there are too many.
pub fn rows(rng: &mut Rng, world: &World, types: &[Ty], depth: u32) -> Vec<Vec<Tree>> {
    let Some((first, rest)) = types.split_first() else { return vec![Vec::new()] };
    let mut heads = Vec::new();
    if depth == 0 || rng.u32(0..4) == 0 {
        heads.push(Tree::Any);
    } else {
        // A pattern at type `a` is well typed only where an earlier one has said what `a` is.
        let guess = Ty::Tag(Tag::Ground(true, 0));
        let first = if *first == Ty::Tag(Tag::A) && rng.u32(0..6) == 0 { &guess } else { first };
        for (label, fields) in constructors(world, first) {
            let node = |row: Vec<Tree>| label.map_or(Tree::Any, |label| Tree::Node(label, row.into()));
            heads.extend(rows(rng, world, &fields, depth - 1).into_iter().map(node));
        }
    }
    let mut all = Vec::new();
    for head in heads {
        all.extend(rows(rng, world, rest, depth).into_iter().map(|tail| [vec![head.clone()], tail].concat()));
    }
    all.truncate(MOST_ARMS);
    all
}
