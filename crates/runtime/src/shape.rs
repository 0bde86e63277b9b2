//! Constructors at run time. Each has a number that is unique in the process, which is all that a value carries.

use std::cell::RefCell;
use std::sync::{LazyLock, PoisonError, RwLock, RwLockReadGuard};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Numbers below this belong to the heap's own kinds of object.
pub(crate) const FIRST_CTOR_ID: u32 = 32;

/// A data type as `show` and `compare` need to know it. Equal descriptions are one family.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Description {
    /// The module that declares the type, which tells types of one name apart.
    pub origin: String,
    pub name: String,
    pub ctors: Vec<CtorDescription>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CtorDescription {
    pub name: String,
    pub arity: u32,
    /// Empty unless the type is a record.
    pub fields: Vec<String>,
}

/// The constructors of one type, numbered consecutively in declaration order.
#[derive(Debug)]
pub struct Family {
    pub first_id: u32,
    pub description: Description,
}

#[derive(Clone, Copy)]
pub struct Ctor {
    pub family: &'static Family,
    pub id: u32,
}

#[derive(Default)]
struct Registry {
    by_description: FxHashMap<&'static Description, &'static Family>,
    by_id: Vec<&'static Family>,
}

static REGISTRY: LazyLock<RwLock<Registry>> = LazyLock::new(RwLock::default);

fn registry() -> RwLockReadGuard<'static, Registry> {
    REGISTRY.read().unwrap_or_else(PoisonError::into_inner)
}

/// The origin of the types that the prelude declares or that are built in.
const PRELUDE: &str = "Prelude";

impl Family {
    pub fn register(description: Description) -> &'static Family {
        let mut registry = REGISTRY.write().unwrap_or_else(PoisonError::into_inner);
        if let Some(family) = registry.by_description.get(&description) {
            return family;
        }
        let first_id = FIRST_CTOR_ID + registry.by_id.len() as u32;
        let family: &'static Family = Box::leak(Box::new(Family { first_id, description }));
        registry.by_id.extend(family.description.ctors.iter().map(|_| family));
        registry.by_description.insert(&family.description, family);
        family
    }

    /// The families that have constructors, in the order of their numbers.
    pub fn numbering() -> Vec<&'static Description> {
        let registry = registry();
        registry.by_id.chunk_by(|a, b| a.first_id == b.first_id).map(|run| &run[0].description).collect()
    }

    /// Registers the [`Family::numbering`] of another process, and tells whether every constructor has the same number
    /// here. Only then may code or a [`Ctor`] from that process be used.
    pub fn adopt(numbering: Vec<Description>) -> bool {
        let mut next = FIRST_CTOR_ID;
        numbering.into_iter().all(|description| {
            let expected = next;
            next += description.ctors.len() as u32;
            Family::register(description).first_id == expected
        })
    }

    fn built_in(name: &str, ctors: &[(&str, u32)]) -> &'static Family {
        let describe = |&(name, arity): &(&str, u32)| CtorDescription { name: name.into(), arity, fields: Vec::new() };
        let ctors = ctors.iter().map(describe).collect();
        Family::register(Description { origin: PRELUDE.into(), name: name.into(), ctors })
    }

    pub fn ctor(&'static self, index: usize) -> Ctor {
        Ctor { family: self, id: self.first_id + index as u32 }
    }

    pub fn ctors(&'static self) -> impl ExactSizeIterator<Item = Ctor> {
        (0..self.description.ctors.len()).map(|index| self.ctor(index))
    }
}

macro_rules! built_in_families {
    ($($name:literal: $($getter:ident = $ctor:literal / $arity:literal),+;)+) => {
        impl Ctor {
            $(built_in_families!(@getters $name [$(($ctor, $arity)),+] 0, $($getter),+);)+

            /// Numbers the constructors that natives build, and gives the highest number that any has so far.
            #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
            pub(crate) fn register_built_in() -> u32 {
                $($(Ctor::$getter();)+)+
                FIRST_CTOR_ID + registry().by_id.len() as u32 - 1
            }
        }
    };
    (@getters $name:literal $all:tt $index:expr, $getter:ident $(, $rest:ident)*) => {
        pub fn $getter() -> Ctor {
            static CTOR: LazyLock<Ctor> = LazyLock::new(|| Family::built_in($name, &$all).ctor($index));
            *CTOR
        }
        built_in_families!(@getters $name $all $index + 1, $($rest),*);
    };
    (@getters $name:literal $all:tt $index:expr,) => {};
}

// The named ones must describe the prelude's declarations exactly. `Vec` and `List` share a family.
built_in_families! {
    "()": unit = "()" / 0;
    "[]": nil = "[]" / 0, cons = "::" / 2;
    "+": inl = "Inl" / 1, inr = "Inr" / 1;
    "Bool": false_ = "False" / 0, true_ = "True" / 0;
    "Ordering": less = "LT" / 0, equal = "EQ" / 0, greater = "GT" / 0;
    "Option": none = "None" / 0, some = "Some" / 1;
    "Result": err = "Err" / 1, ok = "Ok" / 1;
}

impl Ctor {
    pub fn bool(value: bool) -> Ctor {
        if value { Ctor::true_() } else { Ctor::false_() }
    }

    pub fn tuple(width: usize) -> Ctor {
        static PAIR: LazyLock<Ctor> = LazyLock::new(|| Family::built_in(",", &[(",", 2)]).ctor(0));
        match width {
            0 => Ctor::unit(),
            2 => *PAIR,
            _ => Family::built_in(",", &[(",", width as u32)]).ctor(0),
        }
    }

    /// The constructor with this number, which must have come from [`Ctor::id`]. A walk over data asks at every node,
    /// so each thread remembers the answers and spares itself the lock.
    pub(crate) fn from_id(id: u32) -> Ctor {
        thread_local!(static SEEN: RefCell<Vec<Option<&'static Family>>> = const { RefCell::new(Vec::new()) });
        let index = (id - FIRST_CTOR_ID) as usize;
        let family = SEEN.with_borrow_mut(|seen| {
            if seen.len() <= index {
                seen.resize(index + 1, None);
            }
            *seen[index].get_or_insert_with(|| registry().by_id[index])
        });
        Ctor { family, id }
    }

    pub fn index(self) -> usize {
        (self.id - self.family.first_id) as usize
    }

    pub fn description(self) -> &'static CtorDescription {
        &self.family.description.ctors[self.index()]
    }

    pub fn arity(self) -> usize {
        self.description().arity as usize
    }

    pub fn is_tuple(self) -> bool {
        self.description().name == ","
    }
}

impl Serialize for Ctor {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(self.id)
    }
}

impl<'de> Deserialize<'de> for Ctor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Ctor, D::Error> {
        let id = u32::deserialize(deserializer)?;
        let registry = registry();
        let family = registry.by_id.get(id.wrapping_sub(FIRST_CTOR_ID) as usize);
        family.map(|family| Ctor { family, id }).ok_or_else(|| de::Error::custom("no constructor has this number"))
    }
}

impl PartialEq for Ctor {
    fn eq(&self, other: &Ctor) -> bool {
        self.id == other.id
    }
}

impl Eq for Ctor {}

impl std::hash::Hash for Ctor {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl std::fmt::Debug for Ctor {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.description().name)
    }
}
