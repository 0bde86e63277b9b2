//! Which requests there are, and how their parameters are read.

use gadt_syntax::Span;
use lsp_server::{ErrorCode, Request};
use serde_json::{Value, json};

use crate::features::{actions, completion, highlighting, hover, navigation, rename, signature, symbols};
use crate::positions::Position;
use crate::uri;
use crate::view::View;
use crate::workspace::Workspace;

const INCREMENTAL: u8 = 2;

pub type Refusal = (ErrorCode, String);

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": { "prepareProvider": true },
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "signatureHelpProvider": { "triggerCharacters": [" "] },
        "semanticTokensProvider": { "legend": highlighting::legend(), "full": true, "range": true },
        "documentFormattingProvider": true,
        "codeActionProvider": { "codeActionKinds": [actions::QUICK_FIX, actions::REWRITE] },
    })
}

/// Whether the answer points into files that may have changed on disk without the editor's knowing.
pub fn reads_closed_files(method: &str) -> bool {
    matches!(method, "textDocument/rename" | "textDocument/references" | "workspace/symbol")
}

/// `client` is what the editor said it can do.
pub fn answer(workspace: &Workspace, client: &Value, request: &Request) -> Result<Value, Refusal> {
    let params = &request.params;
    let missing = |what: &str| (ErrorCode::InvalidParams, format!("`{what}` is missing or malformed"));
    let text = |value: &Value, what: &str| value[what].as_str().map(str::to_owned).ok_or_else(|| missing(what));
    let view = || -> Result<View, Refusal> {
        Ok(View::new(workspace, workspace.file(&uri::to_path(&text(&params["textDocument"], "uri")?))))
    };
    let offset = |view: &View, value: &Value, what: &str| {
        Position::read(&value[what]).map(|position| view.positions.offset(position)).ok_or_else(|| missing(what))
    };
    let at_cursor = |feature: &dyn Fn(&View, u32) -> Option<Value>| {
        let view = view()?;
        Ok(feature(&view, offset(&view, params, "position")?).into())
    };
    let may_refuse = |feature: &dyn Fn(&View, u32) -> Result<Value, String>| {
        let view = view()?;
        feature(&view, offset(&view, params, "position")?).map_err(|reason| (ErrorCode::RequestFailed, reason))
    };
    let in_range = |feature: &dyn Fn(&View, Span) -> Option<Value>| {
        let (view, range) = (view()?, &params["range"]);
        Ok(feature(&view, Span { start: offset(&view, range, "start")?, end: offset(&view, range, "end")? }).into())
    };
    match request.method.as_str() {
        "textDocument/hover" => at_cursor(&hover::hover),
        "textDocument/definition" => at_cursor(&navigation::definition),
        "textDocument/documentHighlight" => at_cursor(&navigation::highlights),
        "textDocument/references" => {
            at_cursor(&|view, at| navigation::references(view, at, params["context"]["includeDeclaration"] != false))
        }
        "textDocument/completion" => at_cursor(&completion::completions),
        "textDocument/signatureHelp" => at_cursor(&signature::signature_help),
        "textDocument/prepareRename" => may_refuse(&rename::prepare),
        "textDocument/rename" => {
            let name = text(params, "newName")?;
            may_refuse(&|view, at| rename::rename(view, at, &name))
        }
        "textDocument/codeAction" => in_range(&|view, range| actions::actions(view, range, &params["context"]["only"])),
        "textDocument/semanticTokens/range" => in_range(&|view, range| Some(highlighting::tokens(view, range))),
        "textDocument/semanticTokens/full" => Ok(highlighting::tokens(&view()?, Span { start: 0, end: u32::MAX })),
        "textDocument/formatting" => Ok(actions::formatting(&view()?).into()),
        "textDocument/documentSymbol" => {
            let nested = client["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
            Ok(symbols::in_document(&view()?, nested))
        }
        "workspace/symbol" => Ok(symbols::in_workspace(workspace, &text(params, "query")?)),
        other => Err((ErrorCode::MethodNotFound, format!("there is no method `{other}`"))),
    }
}
