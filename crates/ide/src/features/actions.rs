//! Edits on offer: the fixes that diagnostics carry, a missing signature, and formatting.

use gadt_syntax::{Code, Part, Path, Span, TokenKind, Written, format, item_tokens, signature};
use gadt_types::{infer_ahead, problems};
use serde_json::{Value, json};

use super::completion::qualifiers;
use super::diagnostics::render;
use crate::guesses::type_named;
use crate::positions::line_start;
use crate::symbol::{Kind, Symbol};
use crate::view::View;

pub const QUICK_FIX: &str = "quickfix";
pub const REWRITE: &str = "refactor.rewrite";

/// `only` lists the kinds that are wanted, if it is a list.
pub fn actions(view: &View, range: Span, only: &Value) -> Option<Value> {
    if view.file.library(view.db).is_some() {
        return None;
    }
    let wanted = |kind: &str| {
        only.as_array().is_none_or(|only| only.iter().filter_map(Value::as_str).any(|prefix| kind.starts_with(prefix)))
    };
    let uri = view.workspace.uri(view.file)?;
    let action = |title: &str, kind: &str, edits: &[(Span, String)]| {
        let changes = json!({ &uri: view.edits(edits) });
        json!({ "title": title, "kind": kind, "edit": { "changes": changes } })
    };
    let line = |offset| view.positions.position(offset).line;
    let mut actions = Vec::new();
    for diagnostic in view.workspace.host.diagnose(view.file).iter().filter(|_| wanted(QUICK_FIX)) {
        // Missing clauses are reported at the first, and wanted at the last.
        let whole = view.item_at(diagnostic.span.start).filter(|_| diagnostic.code == Code::NonExhaustive);
        let reach = whole.map_or(diagnostic.span, |item| item.span);
        if let Some(fix) = &diagnostic.fix
            && line(reach.start) <= line(range.end)
            && line(range.start) <= line(reach.end)
        {
            let mut letters = fix.help.chars();
            let title: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
            let mut action = action(&title, QUICK_FIX, &fix.edits);
            action["diagnostics"] = json!([render(view, diagnostic)]);
            actions.push(action);
        }
    }
    if let Some(edit) = wanted(REWRITE).then(|| missing_signature(view, range.start)).flatten() {
        actions.push(action(&format!("Add the signature `{}`", edit.1.trim_end()), REWRITE, &[edit]));
    }
    Some(actions.into())
}

fn missing_signature(view: &View, offset: u32) -> Option<(Span, String)> {
    let item = view.item_at(offset).filter(|item| offset <= item.span.end)?;
    let Part::Body(name) = item.own_part(view)? else { return None };
    let def = view.def(name);
    let Written::Absent = signature(view.db, def) else { return None };
    let ty = qualified(view, &Symbol::of(def, Kind::Value).type_text(view.db)?);
    let at = line_start(view.text, item.span.start as usize);
    let edit = (Span::new(at, at), format!("{name} : {ty}\n"));

    // A type may be private to another module, or too long to print.
    let text = view.edited(std::slice::from_ref(&edit));
    let trial = view.workspace.supposing([(view.file.path(view.db).clone(), text)]);
    let after = view.within(&trial);
    let def = after.def(name);
    infer_ahead(after.db, &[def]);
    let parses = matches!(signature(after.db, def), Written::Present(_));
    (parses && problems(after.db, def).iter().all(|problem| problem.code.is_warning())).then_some(edit)
}

/// Puts a module before each name in a printed type that is not in scope without one.
fn qualified(view: &View, ty: &str) -> String {
    let (mut text, mut at) = (String::new(), 0);
    for token in item_tokens(ty).flatten().filter(|token| token.kind == TokenKind::Upper) {
        let (name, start) = (token.name(ty), token.span.start as usize);
        let means_a_type = |module| type_named(view, Path { module, name }).is_some();
        if !means_a_type(None)
            && !ty[..start].ends_with('.')
            && let Some(module) = qualifiers(view).into_iter().find(|&module| means_a_type(Some(module)))
        {
            text.extend([&ty[at..start], module.as_str(), "."]);
            at = start;
        }
    }
    text + &ty[at..]
}

/// One edit over the lines that change, so that the editor keeps its place elsewhere. `None` if it does not parse.
pub fn formatting(view: &View) -> Option<Value> {
    let (old, new) = (view.text, format(view.text).ok()?);
    if old == new {
        return Some(json!([]));
    }
    fn shared<'t>(pairs: impl Iterator<Item = (&'t str, &'t str)>) -> usize {
        pairs.take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
    }
    let start = shared(old.split_inclusive('\n').zip(new.split_inclusive('\n')));
    let kept = shared(old[start..].split_inclusive('\n').rev().zip(new[start..].split_inclusive('\n').rev()));
    Some(view.edits(&[(Span::new(start, old.len() - kept), new[start..new.len() - kept].to_owned())]))
}
