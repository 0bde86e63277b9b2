//! The meanings of names without a tree: in a file's scope, and from the tokens of an item that does not parse.

use gadt_syntax::{Name, Part, Path, TokenKind as Token};
use rustc_hash::FxHashMap;

use crate::occurrences::Occurrence;
use crate::outline::{Item, is_name};
use crate::symbol::{Kind, Symbol};
use crate::view::View;

pub fn value_named(view: &View, path: Path) -> Option<Symbol> {
    view.lookup().value(path).map(|def| Symbol::of(def, Kind::Value))
}

pub fn constructor_named(view: &View, path: Path) -> Option<Symbol> {
    view.lookup().constructor(path).map(|id| Symbol::constructor(id, path.name, view.file))
}

pub fn type_named(view: &View, path: Path) -> Option<Symbol> {
    let built_in = Symbol::of(view.def(path.name), Kind::BuiltInType);
    Some(view.lookup().type_name(path)?.map_or(built_in, |def| Symbol::of(def, Kind::Type)))
}

pub fn module_named(view: &View, name: Name) -> Option<Symbol> {
    view.lookup().module(name).map(|file| Symbol { file, name, kind: Kind::Module })
}

pub fn field_named(view: &View, name: Name) -> Symbol {
    match view.lookup().records_with(name)[..] {
        [record] => Symbol::field(record, name),
        _ => Symbol::of(view.def(name), Kind::UnknownField),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Expression,
    Pattern,
    Type,
}

/// For each token, what a name just after it would be part of.
pub fn roles(item: &Item) -> Vec<Role> {
    if !matches!(item.part, Some(Part::Body(_))) {
        return vec![if item.part.is_some() { Role::Type } else { Role::Expression }; item.tokens.len()];
    }
    let (mut role, mut outside, mut heads) = (Role::Pattern, Vec::new(), item.heads.iter().peekable());
    let step = |(at, token): (usize, &gadt_syntax::Token)| {
        if heads.next_if(|&&head| head == at).is_some() {
            (role, outside) = (Role::Pattern, Vec::new());
        }
        let around = outside.last().copied().unwrap_or(Role::Expression);
        role = match token.kind {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                outside.push(role);
                role
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => outside.pop().unwrap_or(role),
            Token::Comma | Token::Equals => around,
            Token::Colon => Role::Type,
            Token::Lambda | Token::Let | Token::Rec | Token::And | Token::Bar => Role::Pattern,
            Token::Arrow | Token::If if role == Role::Pattern => Role::Expression,
            Token::Dot if at >= 2 && item.tokens[at - 2].kind == Token::Rec => Role::Expression,
            _ => role,
        };
        role
    };
    item.tokens.iter().enumerate().map(step).collect()
}

/// A variable is taken to be in scope from its pattern to the end of the clause.
pub fn occurrences(view: &View, item: &Item) -> Vec<Occurrence> {
    let (roles, mut locals, mut found) = (roles(item), FxHashMap::default(), Vec::new());
    for (at, &token) in item.tokens.iter().enumerate().filter(|(_, token)| is_name(**token)) {
        if item.heads.binary_search(&at).is_ok() {
            locals.clear();
            continue;
        }
        let path = item.path(view, at);
        let own = |kind| Some(Symbol::of(view.def(path.name), kind));
        let symbol = match (token.kind, roles[at]) {
            _ if item.qualifier(at + 2) == Some(at) => module_named(view, path.name),
            (Token::Upper, Role::Type) => type_named(view, path).or_else(|| constructor_named(view, path)),
            (Token::Upper, _) => constructor_named(view, path).or_else(|| module_named(view, path.name)),
            (_, Role::Type) => own(Kind::TypeVariable),
            _ if path.module.is_some() => value_named(view, path),
            _ if item.before_dot(at).is_some() => Some(field_named(view, path.name)),
            (_, Role::Pattern) => {
                locals.insert(path.name, token.span);
                own(Kind::Local(token.span))
            }
            _ => locals.get(&path.name).map_or_else(|| value_named(view, path), |&span| own(Kind::Local(span))),
        };
        let declares = symbol.is_some_and(|symbol| symbol.kind == Kind::Local(token.span));
        found.extend(symbol.map(|symbol| Occurrence { span: token.span, symbol, declares, guessed: true }));
    }
    found
}
