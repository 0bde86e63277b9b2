//! A small model of GADTs: their declarations as text, and their values by brute force.

use std::rc::Rc;

use rustc_hash::FxHashMap;

/// The largest number tried for a variable that nothing else fixes.
const LARGEST: u32 = 3;
/// How deep a value may be below the part that patterns can see.
const HIDDEN_DEPTH: u32 = 2;
/// Longer lists of values are thinned out evenly. Every value that is kept is real, so no false fault can come of it.
const MOST_VALUES: usize = 300;

/// `constant + times_n * n + times_m * m`
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Index(pub [u32; 3]);

/// The types that the type variable `a` ranges over, and that index constructors.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tag {
    A,
    ListOfA,
    /// `Int` or `Bool`, under this many `List`s.
    Ground(bool, u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Ty {
    Tag(Tag),
    Pair(Rc<[Ty; 2]>),
    Sum(Rc<[Ty; 2]>),
    Vec(Index, Rc<Ty>),
    Data(usize, Index, Tag),
    Asserting(Rc<Ty>, Index, Index),
    /// Binds `m` again.
    Exists(Rc<Ty>),
}

pub struct Constructor {
    pub guard: Option<(Index, Index)>,
    pub fields: Vec<Ty>,
    pub result: (Index, Tag),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Label {
    Int(u32),
    Bool(bool),
    Pair,
    Inject(bool),
    Nil,
    Cons,
    Data(usize, usize),
}

/// A pattern, or a value. In a value, `Any` stands for a part that exists but is too deep for any pattern.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Tree {
    Any,
    Node(Label, Rc<[Tree]>),
}

/// Values for `n`, `m` and `a`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point(u32, u32, Tag);

pub fn points(largest: u32) -> impl Iterator<Item = Point> {
    let tags = [(false, 0), (true, 0), (false, 1), (true, 1)].map(|(is_bool, lists)| Tag::Ground(is_bool, lists));
    (0..=largest).flat_map(move |n| (0..=largest).flat_map(move |m| tags.map(|tag| Point(n, m, tag))))
}

impl Index {
    fn at(self, point: Point) -> u32 {
        self.0[0] + self.0[1] * point.0 + self.0[2] * point.1
    }

    pub fn text(self) -> String {
        format!("({} + {} * n + {} * m)", self.0[0], self.0[1], self.0[2])
    }
}

impl Tag {
    fn at(self, point: Point) -> Tag {
        match (self, point.2) {
            (Tag::A, a) => a,
            (Tag::ListOfA, Tag::Ground(is_bool, lists)) => Tag::Ground(is_bool, lists + 1),
            _ => self,
        }
    }

    pub fn text(self) -> String {
        match self {
            Tag::A => "a".into(),
            Tag::ListOfA => "(List a)".into(),
            Tag::Ground(is_bool, 0) => if is_bool { "Bool" } else { "Int" }.into(),
            Tag::Ground(is_bool, lists) => format!("(List {})", Tag::Ground(is_bool, lists - 1).text()),
        }
    }
}

impl Ty {
    pub fn text(&self) -> String {
        match self {
            Ty::Tag(tag) => tag.text(),
            Ty::Pair(parts) => format!("({}, {})", parts[0].text(), parts[1].text()),
            Ty::Sum(parts) => format!("({} + {})", parts[0].text(), parts[1].text()),
            Ty::Vec(length, element) => format!("(Vec {} {})", length.text(), element.text()),
            Ty::Data(data, index, tag) => format!("(D{data} {} {})", index.text(), tag.text()),
            Ty::Asserting(body, left, right) => format!("({} /\\ ({} = {}))", body.text(), left.text(), right.text()),
            Ty::Exists(body) => format!("(exists (m : Nat). {})", body.text()),
        }
    }
}

impl Tree {
    pub fn matches(&self, value: &Tree) -> bool {
        match (self, value) {
            (Tree::Any, _) => true,
            (Tree::Node(label, parts), Tree::Node(other, fields)) => label == other && all_match(parts, fields),
            (_, Tree::Any) => panic!("a pattern is deeper than the values"),
        }
    }

    pub fn text(&self) -> String {
        let Tree::Node(label, parts) = self else { return "_".into() };
        let parts: Vec<String> = parts.iter().map(Tree::text).collect();
        match label {
            Label::Int(n) => n.to_string(),
            Label::Bool(truth) => if *truth { "True" } else { "False" }.into(),
            Label::Pair => format!("({})", parts.join(", ")),
            Label::Inject(right) => format!("({} {})", if *right { "Inr" } else { "Inl" }, parts[0]),
            Label::Nil => "[]".into(),
            Label::Cons => format!("({})", parts.join(" :: ")),
            Label::Data(data, at) => format!("(C{data}_{at} {})", parts.join(" ")),
        }
    }
}

pub fn all_match(pats: &[Tree], values: &[Tree]) -> bool {
    pats.iter().zip(values).all(|(pat, value)| pat.matches(value))
}

fn thinned<T>(mut all: Vec<T>) -> Vec<T> {
    let (total, mut seen) = (all.len(), 0);
    all.retain(|_| {
        seen += 1;
        seen * MOST_VALUES / total != (seen - 1) * MOST_VALUES / total
    });
    all
}

pub struct World {
    pub data: Rc<[Vec<Constructor>]>,
    known: FxHashMap<(Ty, Point, u32), Rc<[Tree]>>,
}

impl World {
    pub fn new(data: Vec<Vec<Constructor>>) -> World {
        World { data: data.into(), known: FxHashMap::default() }
    }

    pub fn declarations(&self) -> String {
        let mut text = String::new();
        for (data, ctors) in self.data.iter().enumerate() {
            text += &format!("data D{data} : Nat -> Type -> Type where\n");
            for (at, Constructor { guard, fields, result }) in ctors.iter().enumerate() {
                let guard =
                    guard.map_or(String::new(), |(left, right)| format!("({} = {}) => ", left.text(), right.text()));
                let fields: String = fields.iter().map(|field| field.text() + " -> ").collect();
                text += &format!("  | C{data}_{at} : {guard}{fields}D{data} {} {}\n", result.0.text(), result.1.text());
            }
        }
        text
    }

    /// Values for several types at once, spelled out to this depth.
    pub fn rows(&mut self, types: &[Ty], point: Point, depth: u32) -> Vec<Vec<Tree>> {
        self.product(types, point, depth + HIDDEN_DEPTH)
    }

    fn product(&mut self, types: &[Ty], point: Point, depth: u32) -> Vec<Vec<Tree>> {
        types.iter().fold(vec![Vec::new()], |rows, ty| {
            let values = self.values(ty, point, depth);
            let longer =
                |row: &Vec<Tree>| values.iter().map(|it| [row, std::slice::from_ref(it)].concat()).collect::<Vec<_>>();
            thinned(rows.iter().flat_map(longer).collect())
        })
    }

    fn values(&mut self, ty: &Ty, point: Point, depth: u32) -> Rc<[Tree]> {
        // A data type's values depend on the point only through its arguments, so this shares more of the work.
        let (ty, point) = match *ty {
            Ty::Data(data, index, tag) => {
                (&Ty::Data(data, Index([index.at(point), 0, 0]), tag.at(point)), Point(0, 0, Tag::A))
            }
            _ => (ty, point),
        };
        if let Some(known) = self.known.get(&(ty.clone(), point, depth)) {
            return known.clone();
        }
        let mut all = Vec::new();
        match ty {
            Ty::Asserting(body, left, right) if left.at(point) == right.at(point) => {
                all.extend_from_slice(&self.values(body, point, depth))
            }
            Ty::Exists(body) => {
                (0..=LARGEST).for_each(|m| all.extend_from_slice(&self.values(body, Point(point.0, m, point.2), depth)))
            }
            _ if depth == 0 => {}
            _ => {
                for (label, fields, point) in self.ways(ty, point) {
                    all.extend(
                        self.product(&fields, point, depth - 1).into_iter().map(|row| Tree::Node(label, row.into())),
                    );
                }
            }
        }
        if depth <= HIDDEN_DEPTH {
            all = vec![Tree::Any; all.len().min(1)];
        }
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|value| seen.insert(value.clone()));
        self.known.entry((ty.clone(), point, depth)).or_insert(thinned(all).into()).clone()
    }

    /// Each way to build a value: the constructor, its fields, and what the fields' variables stand for.
    fn ways(&self, ty: &Ty, point: Point) -> Vec<(Label, Vec<Ty>, Point)> {
        let here = |label, fields: &[Ty]| (label, fields.to_vec(), point);
        match ty {
            Ty::Tag(tag) => match tag.at(point) {
                Tag::Ground(false, 0) => [0, 1, 2].map(|n| here(Label::Int(n), &[])).into(),
                Tag::Ground(true, 0) => [false, true].map(|truth| here(Label::Bool(truth), &[])).into(),
                Tag::Ground(is_bool, lists) => {
                    vec![
                        here(Label::Nil, &[]),
                        here(Label::Cons, &[Ty::Tag(Tag::Ground(is_bool, lists - 1)), ty.clone()]),
                    ]
                }
                _ => unreachable!("a point is ground"),
            },
            Ty::Pair(parts) => vec![here(Label::Pair, &parts[..])],
            Ty::Sum(parts) => vec![here(Label::Inject(false), &parts[..1]), here(Label::Inject(true), &parts[1..])],
            Ty::Vec(length, element) => match length.at(point) {
                0 => vec![here(Label::Nil, &[])],
                n => vec![here(Label::Cons, &[(**element).clone(), Ty::Vec(Index([n - 1, 0, 0]), element.clone())])],
            },
            &Ty::Data(data, index, tag) => {
                let mut ways = Vec::new();
                for (at, ctor) in self.data[data].iter().enumerate() {
                    let builds = |&own: &Point| {
                        (ctor.result.0.at(own), ctor.result.1.at(own)) == (index.at(point), tag.at(point))
                            && ctor.guard.is_none_or(|(left, right)| left.at(own) == right.at(own))
                    };
                    ways.extend(
                        points(LARGEST).filter(builds).map(|own| (Label::Data(data, at), ctor.fields.clone(), own)),
                    );
                }
                ways
            }
            Ty::Asserting(..) | Ty::Exists(_) => Vec::new(),
        }
    }
}
