//! Chooses where lines break.
//!
//! A document is a flat list, and each choice is one subtraction of running widths, so the time is linear and nothing
//! recurses. Indentation counts from the line on which a group opens, not from the groups around it: that is what lets
//! `for 0 n (\i ->` indent its body by one step. The usual Wadler-style printers offer neither.
//!
//! A *group* is a stretch whose `GroupBroken` breaks are taken all together, if it does not fit on its line. `[a, b]` is
//! `Open [ Break a , Break b IfBroken(",") Break ] Close`. At `Open`, the column plus the width from there to the first
//! break after the group is compared with the page's. If that is too much, each element gets a line and the last a
//! comma; otherwise the middle break is a space, and the others are nothing.

const WIDTH: usize = 120;
const STEP: usize = 2;
/// Deeper code is indented no further, or the size of the output would be quadratic in the depth.
const MAX_INDENT: usize = 80;
/// The width of anything that cannot be on one line.
const TOO_WIDE: usize = WIDTH + 1;

#[derive(Clone, Copy)]
pub(super) enum Op<'a> {
    Text(&'a str),
    /// A comment that ends its line. It takes no room, so that it never makes the code before it break.
    Remark(&'a str),
    Space,
    /// Starts a group, which is broken unless all up to the first break at or after `reach` fits on the line.
    Open {
        reach: usize,
    },
    Close,
    /// Punctuation that is written only in a broken group.
    IfBroken(&'static str),
    Break {
        when: When,
        indent: Indent,
        spaced: bool,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum When {
    Never,
    Always,
    /// Always, and with an empty line.
    Paragraph,
    GroupBroken,
    /// When what follows, up to `end`, does not fit. But if it would not fit on the next line either, then it is
    /// enough that the part up to `head` fits on this one.
    Needed {
        head: usize,
        end: usize,
    },
}

/// Steps from the indentation of the line on which the group opened.
#[derive(Clone, Copy)]
pub(super) enum Indent {
    By(usize),
    /// One step more if the group opened in the middle of its line.
    Hang(usize),
    /// No step, even if that means column 1.
    Margin,
}

#[derive(Clone, Copy, Default)]
struct Group {
    indent: usize,
    mid_line: bool,
    broken: bool,
}

struct Widths {
    /// The width of everything before each operation, if it were all on one line.
    before: Vec<usize>,
    /// The same, up to the first place at or after each operation where a line may end.
    to_break: Vec<usize>,
}

impl Widths {
    fn new(ops: &[Op]) -> Widths {
        let mut before = vec![0; ops.len() + 1];
        for (index, op) in ops.iter().enumerate() {
            let width = match *op {
                Op::Text(text) if text.contains('\n') => TOO_WIDE,
                Op::Text(text) => text.chars().count(),
                Op::Break { when: When::Always | When::Paragraph, .. } => TOO_WIDE,
                Op::Space | Op::Break { spaced: true, .. } => 1,
                _ => 0,
            };
            before[index + 1] = before[index] + width;
        }
        let mut to_break = before.clone();
        for (index, op) in ops.iter().enumerate().rev() {
            to_break[index] = match op {
                Op::IfBroken(",") => before[index] + 1,
                Op::Break { when, .. } if *when != When::Never => before[index],
                _ => to_break[index + 1],
            };
        }
        Widths { before, to_break }
    }

    fn fits(&self, column: usize, from: usize, reach: usize) -> bool {
        column + self.to_break[reach].saturating_sub(self.before[from]) <= WIDTH
    }
}

/// Blanks are written only when text follows them, so no line ends in one.
#[derive(Default)]
struct Page {
    text: String,
    indent: usize,
    column: usize,
    mid_line: bool,
    space: bool,
}

impl Page {
    fn write(&mut self, text: &str) {
        if !self.mid_line {
            self.text.extend(std::iter::repeat_n(' ', self.indent));
        } else if self.space {
            self.text.push(' ');
        }
        self.text.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.column + text.chars().count(),
        };
        (self.mid_line, self.space) = (true, false);
    }

    fn space(&mut self) {
        if self.mid_line && !self.space {
            (self.space, self.column) = (true, self.column + 1);
        }
    }

    fn new_line(&mut self, indent: usize, after_empty_line: bool) {
        if self.mid_line {
            self.text.push_str(if after_empty_line { "\n\n" } else { "\n" });
        }
        (self.indent, self.column, self.mid_line, self.space) = (indent, indent, false, false);
    }
}

pub(super) fn render(ops: &[Op]) -> String {
    let widths = Widths::new(ops);
    let mut page = Page::default();
    let (mut group, mut outer) = (Group::default(), Vec::new());
    for (index, op) in ops.iter().enumerate() {
        match *op {
            Op::Text(text) | Op::Remark(text) => page.write(text),
            Op::Space => page.space(),
            Op::Open { reach } => {
                outer.push(group);
                let broken = !widths.fits(page.column, index, reach);
                group = Group { indent: page.indent, mid_line: page.mid_line, broken };
            }
            Op::Close => group = outer.pop().unwrap_or_default(),
            Op::IfBroken(text) if group.broken => page.write(text),
            Op::IfBroken(_) => {}
            Op::Break { when, indent, spaced } => {
                // A token in column 1 would start a new item.
                let stepped = |steps: usize| (group.indent + steps * STEP).clamp(STEP, MAX_INDENT);
                let indent = match indent {
                    Indent::Hang(steps) if group.mid_line => stepped(steps + 1),
                    Indent::By(steps) | Indent::Hang(steps) => stepped(steps),
                    Indent::Margin => group.indent,
                };
                let breaks = match when {
                    When::Never => false,
                    When::Always | When::Paragraph => true,
                    When::GroupBroken => group.broken,
                    When::Needed { head, end } => {
                        !widths.fits(page.column, index, end)
                            && (widths.fits(indent, index + 1, end) || !widths.fits(page.column, index, head))
                    }
                };
                if breaks {
                    page.new_line(indent, when == When::Paragraph);
                } else if spaced {
                    page.space();
                }
            }
        }
    }
    page.new_line(0, false);
    page.text
}
