//! A missing case, written as the patterns of an arm.

use gadt_syntax::{Db, Literal, SourceFile};
use gadt_types::{CtorId, Head, Test, written_name};

use crate::search::Column;

/// About how many bytes of one case a message shows.
const READABLE_LENGTH: usize = 400;

#[derive(Clone, Copy)]
pub(crate) enum Choice {
    Made(Test),
    /// A literal that no row names.
    Other,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Whole,
    Application,
    Atom,
}

struct Writer<'a> {
    db: &'a dyn Db,
    file: SourceFile,
    columns: &'a [Column],
    out: String,
}

/// The first `width` columns are the values that are matched.
pub(crate) fn describe(db: &dyn Db, file: SourceFile, columns: &[Column], width: usize, is_clause: bool) -> String {
    let mut writer = Writer { db, file, columns, out: String::new() };
    writer.each(0..width, " ", if is_clause { Level::Atom } else { Level::Whole });
    writer.out
}

impl Writer<'_> {
    fn each(&mut self, columns: impl IntoIterator<Item = usize>, between: &str, level: Level) {
        for (at, column) in columns.into_iter().enumerate() {
            self.out += if at == 0 { "" } else { between };
            if self.out.len() > READABLE_LENGTH {
                return self.out.push('…');
            }
            self.column(column, level);
        }
    }

    fn bracketed(&mut self, brackets: Option<(char, char)>, inside: impl FnOnce(&mut Self)) {
        self.out.extend(brackets.map(|pair| pair.0));
        inside(self);
        self.out.extend(brackets.map(|pair| pair.1));
    }

    fn sequence_at(&self, column: usize) -> Option<(u32, usize)> {
        match self.columns[column].chosen? {
            (Choice::Made(Test::Ctor(CtorId { family: Head::Vec | Head::List, index })), first) => Some((index, first)),
            _ => None,
        }
    }

    fn column(&mut self, mut column: usize, level: Level) {
        let parentheses = |needed: bool| needed.then_some(('(', ')'));
        let Some((Choice::Made(test), first)) = self.columns[column].chosen else { return self.out.push('_') };
        match test {
            Test::Ctor(CtorId { family: Head::Vec | Head::List, .. }) => {
                let mut heads = Vec::new();
                while let Some((1, first)) = self.sequence_at(column) {
                    heads.push(first);
                    column = first + 1;
                }
                if self.sequence_at(column).is_some() {
                    return self.bracketed(Some(('[', ']')), |this| this.each(heads, ", ", Level::Whole));
                }
                heads.push(column);
                self.bracketed(parentheses(level > Level::Whole), |this| this.each(heads, " :: ", Level::Application));
            }
            Test::Ctor(id) => {
                let named =
                    id.get(self.db).and_then(|ctor| Some((ctor, written_name(self.db, self.file, id, ctor.name)?)));
                let Some((ctor, path)) = named else { return self.out.push('_') };
                self.bracketed(parentheses(level == Level::Atom && ctor.arity > 0), |this| {
                    this.out += &path.to_string();
                    this.out += if ctor.arity > 0 { " " } else { "" };
                    this.each(first..first + ctor.arity, " ", Level::Atom);
                });
            }
            Test::Tuple(width) => {
                self.bracketed(parentheses(true), |this| this.each(first..first + width, ", ", Level::Whole))
            }
            Test::Literal(Literal::Int(n)) => {
                self.bracketed(parentheses(n < 0 && level == Level::Atom), |this| this.out += &n.to_string())
            }
            Test::Literal(Literal::Char(c)) => self.out += &format!("{c:?}"),
            Test::Literal(Literal::String(text)) => self.out += &format!("{:?}", text.as_str()),
            Test::Literal(Literal::Float(_)) => self.out.push('_'),
        }
    }
}
