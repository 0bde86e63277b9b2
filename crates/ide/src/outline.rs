//! A file's items as tokens. Unlike trees, these exist for items that do not parse.

use gadt_syntax::{Body, Node, Part, Span, Token, TokenKind as Kind, Written, body, item_tokens, items};

use crate::view::{View, touches};

/// An import, a type, a signature, or all the clauses of a definition.
pub struct Item {
    /// `None` for an import that does not parse, and for text that starts like no item.
    pub part: Option<Part>,
    pub span: Span,
    pub tokens: Vec<Token>,
    /// For each clause, or else for the whole, the index of the token that is its name.
    pub heads: Vec<usize>,
}

pub fn is_name(token: Token) -> bool {
    matches!(token.kind, Kind::Lower | Kind::Upper)
}

pub fn outline(view: &View) -> Vec<Item> {
    let mut all: Vec<Item> = Vec::new();
    let mut imports = (0..items(view.db, view.file).imports.len()).map(Part::Import).peekable();
    for tokens in item_tokens(view.text) {
        let span = Span { start: tokens[0].span.start, end: tokens[tokens.len() - 1].span.end };
        let first = tokens.iter().take(1).filter(|it| matches!(it.kind, Kind::Private | Kind::Abstract)).count();
        let name = |at: usize| view.name(tokens[at]);
        let (part, head) = match [first, first + 1].map(|at| tokens.get(at).map(|token| token.kind)) {
            [Some(Kind::Lower), Some(Kind::Colon)] => (Some(Part::Signature(name(first))), Some(first)),
            [Some(Kind::Lower), _] => (Some(Part::Body(name(first))), Some(first)),
            [Some(Kind::Data | Kind::Type), Some(Kind::Upper)] => (Some(Part::Type(name(first + 1))), Some(first + 1)),
            _ => (imports.next_if(|&import| touches(span, view.span(import, Node::Name).start)), None),
        };
        match all.last_mut() {
            Some(open) if open.part == part && matches!(part, Some(Part::Body(_))) => {
                open.heads.push(open.tokens.len() + first);
                open.tokens.extend(tokens);
                open.span.end = span.end;
            }
            _ => all.push(Item { part, span, tokens, heads: head.into_iter().collect() }),
        }
    }
    all
}

impl Item {
    /// The part whose tree was made from this item: not so for the second definition of a name.
    pub fn own_part(&self, view: &View) -> Option<Part> {
        self.part.filter(|&part| touches(self.span, view.span(part, Node::Name).start))
    }

    pub fn body<'a>(&self, view: &View<'a>) -> Option<(gadt_syntax::Name, &'a Body)> {
        let Part::Body(name) = self.own_part(view)? else { return None };
        let Written::Present(body) = body(view.db, view.def(name)) else { return None };
        Some((name, body))
    }

    /// How many tokens start before an offset.
    pub fn count_before(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.span.start < offset)
    }

    /// For the token after `x.`, written with no spaces, the index of `x`.
    pub fn before_dot(&self, at: usize) -> Option<usize> {
        let &[left, dot, right] = self.tokens.get(at.checked_sub(2)?..=at)? else { return None };
        let joined = dot.kind == Kind::Dot && left.span.end == dot.span.start && dot.span.end == right.span.start;
        joined.then(|| at - 2)
    }

    /// The index of the module's name, if this token is qualified.
    pub fn qualifier(&self, at: usize) -> Option<usize> {
        self.before_dot(at).filter(|&left| self.tokens[left].kind == Kind::Upper)
    }

    pub fn path(&self, view: &View, at: usize) -> gadt_syntax::Path {
        let module = self.qualifier(at).map(|left| view.name(self.tokens[left]));
        gadt_syntax::Path { module, name: view.name(self.tokens[at]) }
    }
}
