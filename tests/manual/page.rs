//! What the tests need of a Markdown file.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

#[derive(Default)]
pub struct Page {
    pub path: PathBuf,
    pub text: String,
    pub blocks: Vec<Block>,
    pub headings: Vec<String>,
    /// Where each link or image leads.
    pub links: Vec<String>,
    /// Each piece of text between backticks.
    pub quotes: Vec<String>,
}

pub struct Block {
    /// What follows the opening fence. An indented block is `sh`.
    pub info: String,
    pub text: String,
    /// Where the text is in the page.
    pub range: Range<usize>,
    /// The last heading above it.
    pub heading: String,
}

impl Page {
    pub fn read(path: &Path) -> Page {
        let source = fs::read_to_string(path).unwrap();
        let mut page = Page { path: path.to_owned(), text: source.clone(), ..Page::default() };
        // The text since the last heading or block began.
        let (mut text, mut range) = (String::new(), 0..0);
        let mut info = String::new();
        for (event, place) in Parser::new_ext(&source, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::End(TagEnd::Heading(_)) => page.headings.push(text.clone()),
                Event::Start(Tag::CodeBlock(kind)) => {
                    (text, range) = (String::new(), place.start..place.start);
                    info = match kind {
                        CodeBlockKind::Fenced(info) => info.into_string(),
                        CodeBlockKind::Indented => "sh".to_owned(),
                    };
                }
                Event::End(TagEnd::CodeBlock) => {
                    let heading = page.headings.last().cloned().unwrap_or_default();
                    page.blocks.push(Block { info: info.clone(), text: text.clone(), range: range.clone(), heading });
                }
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Code(quote) => {
                    text += &quote;
                    page.quotes.push(quote.into_string());
                }
                Event::Text(piece) => {
                    range = if text.is_empty() { place } else { range.start..place.end };
                    text += &piece;
                }
                _ => {}
            }
        }
        page
    }

    pub fn line_of(&self, block: &Block) -> usize {
        self.text[..block.range.start].lines().count()
    }
}
