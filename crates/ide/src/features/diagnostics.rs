//! Errors and warnings.

use gadt_syntax::{Code, Diagnostic, Span};
use serde_json::{Value, json};

use crate::view::View;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
/// The tag that makes an editor fade the text.
const UNNECESSARY: u8 = 1;

pub fn all(view: &View) -> Value {
    // What the editor shows of the library is a copy, which no program uses.
    if view.file.library(view.db).is_some() {
        return json!([]);
    }
    view.workspace.host.diagnose(view.file).iter().map(|diagnostic| render(view, diagnostic)).collect()
}

pub fn render(view: &View, diagnostic: &Diagnostic) -> Value {
    let lines: Vec<&str> = std::iter::once(&diagnostic.message).chain(&diagnostic.notes).map(String::as_str).collect();
    let related = |(span, label): &(Span, String)| Some(json!({ "location": view.location(*span)?, "message": label }));
    let tags = Vec::from_iter(matches!(diagnostic.code, Code::Unused | Code::Unreachable).then_some(UNNECESSARY));
    json!({
        "range": view.positions.range(diagnostic.span),
        "severity": if diagnostic.code.is_warning() { WARNING } else { ERROR },
        "code": diagnostic.code.as_str(),
        "source": "gadt",
        "message": lines.join("\n"),
        "relatedInformation": diagnostic.labels.iter().filter_map(related).collect::<Value>(),
        "tags": tags,
    })
}
