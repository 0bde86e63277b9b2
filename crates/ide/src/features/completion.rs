//! The names that could be written at the cursor.

use gadt_syntax::{LIBRARY, Name, Path, SourceFile, Span, TokenKind as Token, items};
use gadt_types::imported_files;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::hover::sight_at;
use super::{markdown, matches_loosely};
use crate::guesses::{Role, constructor_named, module_named, roles, type_named, value_named};
use crate::locals::{Local, locals};
use crate::symbol::{Kind, Symbol};
use crate::view::View;

/// With more than this many, the editor is told to ask again after the next letter.
const MOST_CANDIDATES: usize = 200;

const ITEM_KEYWORDS: &[&str] = &["abstract", "data", "import", "private", "type"];
const TYPE_KEYWORDS: &[&str] = &["Nat", "Type", "exists", "forall", "where"];
const KEYWORDS: &[&str] = &["and", "case", "else", "end", "if", "in", "let", "of", "rec", "then", "with"];
const BUILT_IN: &[&str] = &["Array", "Char", "Float", "Inl", "Inr", "Int", "List", "Ref", "S", "String", "Vec"];

/// The protocol's numbers for icons.
#[derive(Clone, Copy, PartialEq)]
enum Icon {
    Function = 3,
    Constructor = 4,
    Field = 5,
    Variable = 6,
    Module = 9,
    Keyword = 14,
    Struct = 22,
}

enum Candidate {
    Symbol(Symbol),
    Local(Local),
    Keyword(&'static str),
}

impl Candidate {
    fn label(&self) -> &'static str {
        match self {
            Candidate::Symbol(Symbol { name, .. }) | Candidate::Local(Local { name, .. }) => name.as_str(),
            Candidate::Keyword(word) => word,
        }
    }

    fn icon(&self) -> Icon {
        match self {
            Candidate::Local(..) => Icon::Variable,
            Candidate::Keyword(_) => Icon::Keyword,
            Candidate::Symbol(symbol) => match symbol.kind {
                Kind::Constructor(_) | Kind::BuiltInConstructor(_) => Icon::Constructor,
                Kind::Field(_) => Icon::Field,
                Kind::Module => Icon::Module,
                Kind::Type | Kind::BuiltInType => Icon::Struct,
                _ => Icon::Function,
            },
        }
    }
}

pub fn completions(view: &View, offset: u32) -> Option<Value> {
    if view.in_comment(offset) {
        return None;
    }
    let before = &view.text[..offset as usize];
    let start = before.trim_end_matches(|letter: char| letter.is_alphanumeric() || "_'".contains(letter)).len();
    let start = before.len() - before[start..].trim_start_matches(['λ', '\'']).len();
    let typed = &before[start..];
    if typed.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let mut candidates = candidates(view, start as u32, offset)?;
    let mut seen = FxHashSet::default();
    candidates.retain(|it| matches_loosely(it.label(), typed) && seen.insert((it.label(), it.icon() == Icon::Module)));
    candidates.sort_by_key(|candidate| !candidate.label().starts_with(typed));

    let range = view.positions.range(Span::new(start, before.len()));
    let describe = |(rank, candidate): (usize, &Candidate)| {
        let (label, kind) = (candidate.label(), candidate.icon() as u8);
        let edit = json!({ "range": range, "newText": label });
        let mut item = json!({ "label": label, "kind": kind, "sortText": format!("{rank:03}"), "textEdit": edit });
        let (ty, docs) = match candidate {
            Candidate::Symbol(symbol) => (symbol.type_text(view.db), symbol.docs(view.db)),
            Candidate::Local(local) => (local.ty.clone(), None),
            Candidate::Keyword(_) => (None, None),
        };
        ty.into_iter().for_each(|ty| item["detail"] = ty.into());
        docs.into_iter().for_each(|docs| item["documentation"] = markdown(&docs));
        item
    };
    let items: Value = candidates.iter().take(MOST_CANDIDATES).enumerate().map(describe).collect();
    Some(json!({ "isIncomplete": candidates.len() > MOST_CANDIDATES, "items": items }))
}

/// The likeliest first. `start` is that of the word being typed.
fn candidates(view: &View, start: u32, offset: u32) -> Option<Vec<Candidate>> {
    let keywords = |words: &'static [&'static str]| words.iter().map(|&word| Candidate::Keyword(word));
    let symbols = |symbols: Vec<Symbol>| symbols.into_iter().map(Candidate::Symbol);
    let before = &view.text[..start as usize];
    if before.is_empty() || before.ends_with('\n') {
        let own = items(view.db, view.file).values.iter().filter(|value| value.signed);
        let own = own.map(|value| Symbol::of(view.def(value.name), Kind::Value)).collect();
        return Some(keywords(ITEM_KEYWORDS).chain(symbols(own)).collect());
    }
    let item = view.item_at(start)?;
    let last = item.count_before(start).checked_sub(1)?;
    let (previous, role) = (item.tokens[last], roles(item)[last]);
    let is_open = matches!(previous.kind, Token::UnclosedString | Token::UnclosedComment);
    if previous.span.end > start || (is_open && previous.span.end == start) {
        return None;
    }
    let modules = || qualifiers(view).into_iter().filter_map(|name| module_named(view, name)).collect();
    if previous.kind == Token::Import {
        return Some(symbols(modules()).collect());
    }
    if previous.kind == Token::Dot
        && previous.span.end == start
        && let Some(&left) = item.tokens[..last].last().filter(|left| left.span.end == previous.span.start)
    {
        match left.kind {
            Token::Upper => return Some(symbols(in_scope(view, Some(view.name(left)), role)).collect()),
            Token::Int => return None,
            _ if role != Role::Type => return Some(symbols(fields(view, left.span)).collect()),
            _ => {}
        }
    }
    let locals = if role == Role::Expression { locals(view, item, start, offset) } else { Vec::new() };
    let words = keywords(if role == Role::Type { TYPE_KEYWORDS } else { KEYWORDS });
    let locals = locals.into_iter().map(Candidate::Local);
    Some(locals.chain(symbols(in_scope(view, None, role))).chain(symbols(modules())).chain(words).collect())
}

/// The names that may come before a dot: those of the imports, then the library's.
pub fn qualifiers(view: &View) -> Vec<Name> {
    let imported = items(view.db, view.file).imports.iter().map(|import| import.qualifier);
    imported.chain(LIBRARY.iter().map(|module| Name::new(module.0))).collect()
}

/// Every name that the nearby files declare is looked up, so that hiding and privacy are the checker's own.
fn in_scope(view: &View, module: Option<Name>, role: Role) -> Vec<Symbol> {
    let imported = items(view.db, view.file).imports.iter().map(|import| import.qualifier);
    let modules: Vec<Name> = module.map_or_else(|| imported.chain([Name::new("Prelude")]).collect(), |it| vec![it]);
    let own = module.is_none().then_some(view.file);
    let files: Vec<SourceFile> =
        own.into_iter().chain(modules.iter().filter_map(|&name| view.lookup().module(name))).collect();
    let declared = files.iter().flat_map(|&file| {
        let items = items(view.db, file);
        let types = items.types.iter().flat_map(|ty| ty.ctors.iter().copied().chain([ty.name]));
        items.values.iter().map(|value| value.name).chain(types)
    });
    let paths = declared.chain(BUILT_IN.iter().map(|name| Name::new(name))).map(|name| Path { module, name });
    let find = |path| match role {
        Role::Type => type_named(view, path),
        Role::Pattern => constructor_named(view, path),
        Role::Expression => value_named(view, path).or_else(|| constructor_named(view, path)),
    };
    paths.filter_map(find).collect()
}

/// Those of the record that ends with this token, or if its type is not known, those of all records.
fn fields(view: &View, left: Span) -> Vec<Symbol> {
    let known = sight_at(view, left.end - 1).and_then(|(_, sight)| sight.data_type);
    let files =
        known.map_or_else(|| [vec![view.file], imported_files(view.db, view.file)].concat(), |it| vec![it.file]);
    let mut fields = Vec::new();
    for file in files {
        for ty in &items(view.db, file).types {
            let is_visible = file == view.file || ty.visibility == gadt_syntax::Visibility::Public;
            if is_visible && known.is_none_or(|known| known.name == ty.name) {
                fields.extend(ty.fields.iter().map(|&name| Symbol { file, name, kind: Kind::Field(ty.name) }));
            }
        }
    }
    fields
}
