//! The things that names refer to: where each is declared, and how it reads.

use gadt_syntax::{
    CtorDecl, CtorForm, Db, DefId, Name, Node, Part, Place, SourceFile, Span, TokenKind, TypeBody, TypeDecl, Written,
    item_tokens, parse, signature, type_decl,
};
use gadt_types::{CtorId, Head, constructor_text, constructors, infer_ahead, type_text};

use crate::positions::line_start;

/// How many lines of a declaration are shown.
const LONGEST_DECLARATION: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Value,
    /// Bound here.
    Local(Span),
    Type,
    /// Of the type with this name.
    Constructor(Name),
    Field(Name),
    Module,
    TypeVariable,
    BuiltInType,
    BuiltInConstructor(u32),
    /// Of one of several records, in a definition whose error keeps the checker from telling which.
    UnknownField,
}

#[derive(Clone, Copy, Debug)]
pub struct Symbol {
    pub file: SourceFile,
    pub name: Name,
    pub kind: Kind,
}

impl Symbol {
    pub fn of(def: DefId, kind: Kind) -> Symbol {
        Symbol { file: def.file, name: def.name, kind }
    }

    /// `user` is the file that mentions it.
    pub fn constructor(id: CtorId, name: Name, user: SourceFile) -> Symbol {
        match id.family {
            Head::Data(def) => Symbol { file: def.file, name, kind: Kind::Constructor(def.name) },
            _ => Symbol { file: user, name, kind: Kind::BuiltInConstructor(id.index) },
        }
    }

    pub fn field(record: DefId, name: Name) -> Symbol {
        Symbol { file: record.file, name, kind: Kind::Field(record.name) }
    }

    /// What tells symbols apart. One path is several files if programs in several folders use it.
    pub fn identity(self, db: &dyn Db) -> (&str, Option<Name>, Kind) {
        match self.kind {
            Kind::BuiltInType | Kind::BuiltInConstructor(_) => ("", Some(self.name), self.kind),
            Kind::Module => (self.file.origin(db), None, self.kind),
            _ => (self.file.origin(db), Some(self.name), self.kind),
        }
    }

    fn def(self, name: Name) -> DefId {
        DefId { file: self.file, name }
    }

    fn constructors(self, db: &dyn Db, owner: Name) -> Option<(&TypeDecl, &[CtorDecl])> {
        let Written::Present(decl) = type_decl(db, self.def(owner)) else { return None };
        let TypeBody::Data(ctors) = &decl.body else { return None };
        Some((decl, ctors))
    }

    /// The nodes of a field's name and type.
    fn field_nodes(self, db: &dyn Db, owner: Name) -> Option<(Node, Node)> {
        let (decl, ctors) = self.constructors(db, owner)?;
        let CtorForm::Record(fields) = &ctors.first()?.form else { return None };
        let field = fields.iter().find(|field| decl.tree.idents[field.0] == self.name)?;
        Some((Node::Ident(field.0), Node::Type(field.1)))
    }

    /// Where its name is declared in its file. For a value, that is its first clause.
    pub fn site(self, db: &dyn Db) -> Option<Span> {
        let (part, node) = match self.kind {
            Kind::Local(span) => return Some(span),
            Kind::Module => return Some(Span::default()),
            Kind::Value => (Part::Body(self.name), None),
            Kind::Type => (Part::Type(self.name), None),
            Kind::Field(owner) => (Part::Type(owner), self.field_nodes(db, owner).map(|nodes| nodes.0)),
            Kind::Constructor(owner) => {
                let ident = self.constructors(db, owner).and_then(|(decl, ctors)| {
                    ctors.iter().map(|ctor| ctor.name).find(|&ident| decl.tree.idents[ident] == self.name)
                });
                (Part::Type(owner), ident.map(Node::Ident))
            }
            _ => return None,
        };
        Some(parse(db, self.file).span(Place { part, node: node.unwrap_or(Node::Name) }))
    }

    /// On one line, as it was written if it was. The type of a local variable is not known here.
    pub fn type_text(self, db: &dyn Db) -> Option<String> {
        let parsed = parse(db, self.file);
        let written = |part, node| on_one_line(&parsed.text[parsed.span(Place { part, node }).range()]);
        let printed = match self.kind {
            Kind::Value => {
                let def = self.def(self.name);
                if let Written::Present(signature) = signature(db, def) {
                    return Some(written(Part::Signature(self.name), Node::Type(signature.root)));
                }
                infer_ahead(db, &[def]);
                type_text(db, def)
            }
            Kind::Field(owner) => return Some(written(Part::Type(owner), self.field_nodes(db, owner)?.1)),
            Kind::Constructor(owner) => {
                let family = Head::Data(self.def(owner));
                let ctor = constructors(db, family)?.iter().find(|ctor| ctor.name == self.name)?;
                constructor_text(db, ctor)
            }
            Kind::BuiltInConstructor(0) => "a -> a + b".to_owned(),
            Kind::BuiltInConstructor(_) => "b -> a + b".to_owned(),
            _ => return None,
        };
        (printed != "_").then(|| without_forall(&printed).to_owned())
    }

    /// The source of a type's declaration.
    pub fn declaration(self, db: &dyn Db) -> Option<String> {
        let text = &parse(db, self.file).text;
        let rest = &text[line_start(text, self.site(db)?.start as usize)..];
        let end = item_tokens(rest).next()?.last()?.span.end as usize;
        let mut lines: Vec<&str> = rest[..end].lines().take(LONGEST_DECLARATION + 1).collect();
        lines.iter_mut().skip(LONGEST_DECLARATION).for_each(|line| *line = "  ...");
        Some(lines.join("\n"))
    }

    /// The comment above it that starts with `-- |`. For a module, the comment that starts its file.
    pub fn docs(self, db: &dyn Db) -> Option<String> {
        let parsed = parse(db, self.file);
        fn comment(line: &str) -> Option<&str> {
            line.trim_start().strip_prefix("--").map(|rest| rest.strip_prefix(' ').unwrap_or(rest))
        }
        let site = match self.kind {
            Kind::Local(_) => return None,
            Kind::Module => {
                let lines: Vec<&str> = parsed.text.lines().map_while(comment).collect();
                return lines.first().is_some_and(|first| !first.starts_with('|')).then(|| lines.join("\n"));
            }
            Kind::Value => parsed.span(Place { part: Part::Signature(self.name), node: Node::Name }),
            _ => self.site(db)?,
        };
        let above = &parsed.text[..line_start(&parsed.text, site.start as usize)];
        let mut lines: Vec<&str> = above.lines().rev().map_while(comment).collect();
        lines.truncate(lines.iter().position(|line| line.starts_with('|'))? + 1);
        lines.reverse();
        Some(lines.join("\n")[1..].trim().to_owned())
    }
}

/// A signature quantifies its free variables by itself.
pub fn without_forall(ty: &str) -> &str {
    ty.strip_prefix("forall ").and_then(|rest| rest.split_once(". ")).map_or(ty, |parts| parts.1)
}

/// Leaves out comments and line breaks.
fn on_one_line(source: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for token in item_tokens(source).flatten() {
        if token.span.start > end && token.kind != TokenKind::CloseParen {
            line.push(' ');
        }
        line += &source[token.span.range()];
        end = token.span.end;
    }
    line
}
