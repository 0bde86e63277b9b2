//! The names that could be written at the cursor.

use gadt_syntax::{Body, Expr, ExprId, LIBRARY, Name, Node, Part, Pat, PatId, Path, SourceFile, Span};
use gadt_syntax::{TokenKind as Token, items};
use gadt_types::{imported_files, sights};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::hover::sight_at;
use super::{markdown, matches_loosely};
use crate::guesses::{Role, constructor_named, module_named, roles, type_named, value_named};
use crate::occurrences::occurrences;
use crate::outline::Item;
use crate::symbol::{Kind, Symbol};
use crate::view::{View, touches};

/// With more than this many, the editor is told to ask again after the next letter.
const MOST_CANDIDATES: usize = 200;

const ITEM_KEYWORDS: &[&str] = &["abstract", "data", "import", "private", "type"];
const TYPE_KEYWORDS: &[&str] = &["Nat", "Type", "exists", "forall", "where"];
const KEYWORDS: &[&str] = &["and", "case", "else", "end", "if", "in", "let", "of", "rec", "then", "with"];
const BUILT_IN: &[&str] = &["Array", "Char", "Float", "Inl", "Inr", "Int", "List", "Ref", "S", "String", "Vec"];

enum Candidate {
    Symbol(Symbol),
    /// A local variable, with its type if the checker reached it.
    Local(Name, Option<String>),
    Keyword(&'static str),
}

impl Candidate {
    fn label(&self) -> &'static str {
        match self {
            Candidate::Symbol(Symbol { name, .. }) | Candidate::Local(name, _) => name.as_str(),
            Candidate::Keyword(word) => word,
        }
    }

    /// The protocol's number for its icon.
    fn kind(&self) -> u8 {
        match self {
            Candidate::Local(..) => 6,
            Candidate::Keyword(_) => 14,
            Candidate::Symbol(symbol) => match symbol.kind {
                Kind::Constructor(_) | Kind::BuiltInConstructor(_) => 4,
                Kind::Field(_) => 5,
                Kind::Module => 9,
                Kind::Type | Kind::BuiltInType => 22,
                _ => 3,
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
    candidates.retain(|it| matches_loosely(it.label(), typed) && seen.insert((it.label(), it.kind() == 9)));
    candidates.sort_by_key(|candidate| !candidate.label().starts_with(typed));

    let range = view.positions.range(Span::new(start, before.len()));
    let describe = |(rank, candidate): (usize, &Candidate)| {
        let (label, kind) = (candidate.label(), candidate.kind());
        let edit = json!({ "range": range, "newText": label });
        let mut item = json!({ "label": label, "kind": kind, "sortText": format!("{rank:03}"), "textEdit": edit });
        let (ty, docs) = match candidate {
            Candidate::Symbol(symbol) => (symbol.type_text(view.db), symbol.docs(view.db)),
            Candidate::Local(_, ty) => (ty.clone(), None),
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
    Some(locals.into_iter().chain(symbols(in_scope(view, None, role))).chain(symbols(modules())).chain(words).collect())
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

/// Innermost first.
fn locals(view: &View, item: &Item, start: u32, offset: u32) -> Vec<Candidate> {
    let Some((name, body)) = item.body(view) else {
        let heads = item.heads.iter().map(|&head| item.tokens[head].span.start);
        let clause = heads.take_while(|&head| head < start).last().unwrap_or_default();
        let bound = occurrences(view, item).into_iter().rev().filter(|found| {
            found.declares && matches!(found.symbol.kind, Kind::Local(_)) && (clause..start).contains(&found.span.start)
        });
        return bound.map(|found| Candidate::Local(found.symbol.name, None)).collect();
    };
    // After the last argument of a call, the scope is still that of the call.
    let gap = item.tokens[..item.count_before(offset)].last().map_or(offset, |token| token.span.end);
    let variables = variables_at(view, name, body, offset.min(gap), offset);
    let nodes: Vec<Node> = variables.iter().map(|&(pat, _)| Node::Pat(pat)).collect();
    let types = sights(view.db, view.def(name), &nodes);
    variables.iter().zip(types).map(|(&(_, name), sight)| Candidate::Local(name, sight.map(|it| it.ty))).collect()
}

fn variables_at(view: &View, name: Name, Body { tree, .. }: &Body, from: u32, to: u32) -> Vec<(PatId, Name)> {
    let span = |node| view.span(Part::Body(name), node);
    let inside = |expr: ExprId| touches(span(Node::Expr(expr)), from) || touches(span(Node::Expr(expr)), to);
    let mut pats: Vec<PatId> = Vec::new();
    for (id, expr) in tree.exprs.iter() {
        match expr {
            Expr::Lambda { params, body } if inside(*body) => pats.extend(params),
            Expr::Let { binding, body } if inside(*body) => pats.push(binding.pat),
            Expr::LetRec { bindings, .. } if inside(id) => pats.extend(bindings.iter().map(|binding| binding.pat)),
            Expr::Rec { name, body } if inside(*body) => pats.push(*name),
            Expr::Clauses(arms) | Expr::Case { arms, .. } => {
                let open = arms.iter().filter(|arm| inside(arm.body) || arm.guard.is_some_and(inside));
                pats.extend(open.flat_map(|arm| &arm.pats));
            }
            _ => {}
        }
    }
    let mut variables = Vec::new();
    while let Some(id) = pats.pop() {
        match &tree.pats[id] {
            &Pat::Var(name) => variables.push((id, name)),
            &Pat::As(name, inner) => {
                variables.push((id, name));
                pats.push(inner);
            }
            &Pat::Annotated(inner, _) => pats.push(inner),
            &Pat::Cons(head, tail) => pats.extend([head, tail]),
            Pat::Ctor(_, parts) | Pat::Tuple(parts) | Pat::List(parts) => pats.extend(parts),
            Pat::Record(_, fields) => pats.extend(fields.iter().map(|field| field.1)),
            Pat::Wildcard | Pat::Literal(_) => {}
        }
    }
    variables.sort_by_key(|&(pat, _)| std::cmp::Reverse(span(Node::Pat(pat))));
    variables
}
