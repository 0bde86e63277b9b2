//! A tree under construction. Its buffers serve the whole file, and each finished tree gets arenas of exact size.

use std::ops::Index;

use la_arena::{Arena, Idx};

use crate::span::SourceMap;
use crate::{Expr, Name, Pat, Span, Tree, TypeExpr};

pub(super) struct Nodes<T> {
    nodes: Vec<T>,
    spans: Vec<Span>,
}

impl<T> Default for Nodes<T> {
    fn default() -> Self {
        Nodes { nodes: Vec::new(), spans: Vec::new() }
    }
}

fn index<T>(id: Idx<T>) -> usize {
    id.into_raw().into_u32() as usize
}

impl<T> Nodes<T> {
    pub fn add(&mut self, node: T, span: Span) -> Idx<T> {
        self.nodes.push(node);
        self.spans.push(span);
        Idx::from_raw((self.nodes.len() as u32 - 1).into())
    }

    pub fn span(&self, id: Idx<T>) -> Span {
        self.spans[index(id)]
    }

    pub fn get_mut(&mut self, id: Idx<T>) -> (&mut T, &mut Span) {
        (&mut self.nodes[index(id)], &mut self.spans[index(id)])
    }

    /// Moves the spans to the end of `spans`, and tells where they start there.
    fn finish(&mut self, spans: &mut Vec<Span>) -> (Arena<T>, u32) {
        let first = spans.len() as u32;
        spans.append(&mut self.spans);
        (self.nodes.drain(..).collect(), first)
    }
}

impl<T> Index<Idx<T>> for Nodes<T> {
    type Output = T;

    fn index(&self, id: Idx<T>) -> &T {
        &self.nodes[index(id)]
    }
}

#[derive(Default)]
pub(super) struct Builder {
    pub exprs: Nodes<Expr>,
    pub pats: Nodes<Pat>,
    pub types: Nodes<TypeExpr>,
    pub idents: Nodes<Name>,
}

impl Builder {
    /// Takes the tree of the item whose name is at `name`, and leaves the builder empty.
    pub fn finish(&mut self, name: Span) -> (Tree, SourceMap) {
        let count = self.exprs.spans.len() + self.pats.spans.len() + self.types.spans.len() + self.idents.spans.len();
        let mut spans = Vec::with_capacity(count);
        let (exprs, _) = self.exprs.finish(&mut spans);
        let (pats, first_pat) = self.pats.finish(&mut spans);
        let (types, first_type) = self.types.finish(&mut spans);
        let (idents, first_ident) = self.idents.finish(&mut spans);
        let map = SourceMap { name, spans: spans.into(), moved: 0, first_pat, first_type, first_ident };
        (Tree { exprs, pats, types, idents }, map)
    }
}
