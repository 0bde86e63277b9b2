//! The type of the function being called, with the parameter that the cursor is at. A call that is being typed seldom
//! parses, so it is found among the tokens.

use gadt_syntax::{Span, TokenKind as Token, item_tokens};
use serde_json::{Value, json};

use super::hover::sight_at;
use super::markdown;
use crate::outline::{Item, is_name};
use crate::positions::width;
use crate::symbol::without_forall;
use crate::view::View;

/// How many unclosed brackets are looked out of.
const MOST_LEVELS: usize = 16;

pub fn signature_help(view: &View, offset: u32) -> Option<Value> {
    let item = view.item_at(offset).filter(|_| !view.in_comment(offset))?;
    let calls = calls(item, item.count_before(offset));
    calls.into_iter().take(MOST_LEVELS).enumerate().find_map(|(level, atoms)| {
        let last = item.tokens[..item.count_before(offset)].last()?;
        // In an outer call the cursor is inside an argument that has not been counted.
        let is_inside = level == 0 && last.span.end >= offset;
        let active = atoms.len().checked_sub(if is_inside { 2 } else { 1 })?;
        describe(view, item, atoms[0], active)
    })
}

/// The applications that are open before a token, innermost first. Each is the last tokens of its atoms.
fn calls(item: &Item, end: usize) -> Vec<Vec<usize>> {
    let start = item.heads.iter().copied().take_while(|&head| head < end).last().unwrap_or_default();
    let (mut open, mut atoms): (Vec<Vec<usize>>, Vec<usize>) = (Vec::new(), Vec::new());
    for (at, token) in item.tokens.iter().enumerate().take(end).skip(start) {
        match token.kind {
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace | Token::Case => {
                open.push(std::mem::take(&mut atoms));
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace | Token::End => {
                atoms = open.pop().unwrap_or_default();
                atoms.push(at);
            }
            Token::Lower | Token::Upper => {
                if item.before_dot(at).is_some() || (at > 0 && is_hole_mark(item, at - 1)) {
                    atoms.pop();
                }
                atoms.push(at);
            }
            Token::Int | Token::Float | Token::Char | Token::String | Token::UnclosedString => atoms.push(at),
            Token::Question | Token::Underscore => atoms.push(at),
            Token::Dot | Token::Bang => {}
            _ => atoms.clear(),
        }
    }
    open.push(atoms);
    open.reverse();
    open
}

fn is_hole_mark(item: &Item, at: usize) -> bool {
    item.tokens[at].kind == Token::Question && item.tokens[at].span.end == item.tokens[at + 1].span.start
}

fn describe(view: &View, item: &Item, callee: usize, active: usize) -> Option<Value> {
    let token = Some(item.tokens[callee]).filter(|&token| is_name(token))?;
    let symbol = view.occurrence_at(token.span.start)?.symbol;
    let local = || Some(without_forall(&sight_at(view, token.span.start)?.1.ty).to_owned());
    let ty = symbol.type_text(view.db).or_else(local)?;
    let prefix = format!("{} : ", symbol.name);
    let label =
        |span: Span| json!({ "label": ([span.start, span.end].map(|at| width(&prefix) + width(&ty[..at as usize]))) });
    let parameters: Vec<Value> = parameters(&ty).into_iter().map(label).collect();
    parameters.get(active)?;
    let mut signature = json!({ "label": format!("{prefix}{ty}"), "parameters": parameters });
    symbol.docs(view.db).into_iter().for_each(|docs| signature["documentation"] = markdown(&docs));
    Some(json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": active }))
}

/// What stands before each outermost arrow, without quantifiers and guards.
fn parameters(ty: &str) -> Vec<Span> {
    let (mut parameters, mut current, mut depth, mut binding) = (Vec::new(), None::<Span>, 0usize, false);
    for token in item_tokens(ty).flatten() {
        match token.kind {
            Token::Arrow if depth == 0 => parameters.extend(current.take()),
            Token::Implies if depth == 0 => current = None,
            Token::Forall | Token::Exists if depth == 0 => binding = true,
            Token::Dot if binding => (current, binding) = (None, false),
            kind => {
                match kind {
                    Token::OpenParen => depth += 1,
                    Token::CloseParen => depth = depth.saturating_sub(1),
                    _ => {}
                }
                current.get_or_insert(token.span).end = token.span.end;
            }
        }
    }
    parameters
}
