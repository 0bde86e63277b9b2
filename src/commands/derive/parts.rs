//! The subtrees that are shown apart, numbered from 1 in the order they are first mentioned.

use gadt_types::Step;

/// A subtree this small is not worth a name, however deep it is.
const SMALL: usize = 6;

pub(super) struct Parts {
    /// The step at the root of each, and the number of the part that mentions it.
    roots: Vec<(usize, usize)>,
    current: usize,
}

pub(super) struct Part {
    pub number: usize,
    pub root: usize,
    /// `None` for the whole derivation.
    pub used_in: Option<usize>,
}

impl Part {
    /// The part that mentions this one, in words.
    pub fn user(&self) -> Option<String> {
        self.used_in.map(|user| if user == 1 { "the first tree".into() } else { format!("D{user}") })
    }
}

impl Parts {
    /// Shows the whole derivation, and then each part that has been set aside in showing an earlier one.
    pub fn each(mut show: impl FnMut(&mut Parts, Part)) {
        let mut parts = Parts { roots: vec![(0, 0)], current: 0 };
        while let Some(&(root, user)) = parts.roots.get(parts.current) {
            parts.current += 1;
            let part = Part { number: parts.current, root, used_in: (root > 0).then_some(user) };
            show(&mut parts, part);
        }
    }

    /// Sets a subtree aside, and gives its number.
    pub fn name(&mut self, root: usize) -> usize {
        self.roots.push((root, self.current));
        self.roots.len()
    }

    /// Sets a subtree aside if it has no levels left. This bounds both indentation and recursion.
    pub fn name_if_deep(&mut self, at: usize, step: &Step, levels_left: usize) -> Option<usize> {
        (levels_left == 0 && step.size > SMALL).then(|| self.name(at))
    }

    pub fn are_several(&self) -> bool {
        self.roots.len() > 1
    }
}
