//! The life of the server, documents and their diagnostics, and what goes wrong.

use std::io::{BufReader, pipe};
use std::path::Path;

use gadt_driver::Database;
use gadt_ide::Host;
use gadt_syntax::{Contents, Db, Diagnostic, LIBRARY, SourceFile};
use serde_json::{Value, json};

use crate::editor::{Editor, list, position};

const MAIN: &str = "main.gadt";
const NONE: [&str; 0] = [];

#[test]
fn the_exit_code_tells_whether_a_shutdown_came_first() {
    let mut editor = Editor::uninitialized();
    assert_eq!(editor.response("workspace/symbol", json!({ "query": "" }))["error"]["code"], -32002);
    let mut editor = editor.initialize();
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.response("workspace/symbol", json!({ "query": "" }))["error"]["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.leave().0, 0);
    assert_eq!(Editor::with("main = 1").leave().0, 1);
}

#[test]
fn bad_messages_are_refused_and_the_server_goes_on() {
    let mut editor = Editor::with("main = 1\n");
    editor.send_body("{ not json");
    assert_eq!(editor.receive(|it| it.get("error").is_some())["error"]["code"], -32700);
    assert_eq!(editor.response("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.response("textDocument/hover", json!({ "position": 3 }))["error"]["code"], -32602);
    editor.notify("textDocument/didChange", json!([]));
    let mut far = editor.place(MAIN, "^main");
    far["position"] = json!({ "line": u64::MAX, "character": u64::MAX });
    assert_eq!(editor.request("textDocument/hover", far.clone()), Value::Null);
    far["textDocument"]["uri"] = editor.uri("missing.gadt").into();
    assert_eq!(editor.request("textDocument/definition", far), Value::Null);
    assert!(editor.at("hover", "^main").is_object());

    editor.send_bytes(b"Content-Length: 99999999999999999\r\n\r\n{");
    assert_eq!(editor.leave().0, 1);
    let mut editor = Editor::uninitialized();
    editor.send_bytes(b"hello\n");
    assert_eq!(editor.leave().0, 2);
}

#[test]
fn diagnostics_follow_edits() {
    let mut editor = Editor::with("one = 1\ntwo = one\nmain = two + 1\n");
    assert_eq!(editor.errors(MAIN), NONE);
    for (old, new, errors) in [
        ("one = 1", "one = 'c'", &["type-mismatch"][..]),
        ("'c'", "(", &["syntax"]),
        ("(", "three", &["unbound-name"]),
        ("main", "three = ()\nmain", &["type-mismatch"]),
        ("()", "3", &[]),
    ] {
        editor.edit(MAIN, old, new);
        assert_eq!(editor.errors(MAIN), errors, "{}", editor.text(MAIN));
    }
}

#[test]
fn columns_count_utf16_units_whatever_the_line_ends_and_mark() {
    for start in ["", "\u{FEFF}", "-- é\r\n\r\n"] {
        let mut editor = Editor::with(&format!("{start}main = (\"😀é\", 𝑥oops)\r\n"));
        let text = editor.text(MAIN).to_owned();
        let range = json!({ "start": position(&text, "^𝑥oops"), "end": position(&text, "𝑥oops^") });
        assert_eq!(editor.diagnostics(MAIN)[0]["range"], range);
        editor.edit(MAIN, "𝑥oops", "'😀'");
        assert_eq!(editor.errors(MAIN), NONE);
        assert_eq!(editor.at("hover", "^'😀'")["contents"]["value"], "```gadt\n'😀' : Char\n```");
    }
}

#[test]
fn an_open_import_hides_the_saved_one_until_it_is_closed() {
    let mut editor = Editor::with_files(
        "import Lib.A\nmain = A.x + 1\n",
        &[("Lib/A.gadt", "import Lib.B\nx = B.y\n"), ("Lib/B.gadt", "y = 1\n")],
    );
    assert_eq!(editor.errors(MAIN), NONE);
    editor.open("Lib/A.gadt", "import Lib.B\nx = (B.y, 2)\n");
    assert_eq!(editor.errors("Lib/A.gadt"), NONE);
    assert_eq!(editor.errors(MAIN), ["type-mismatch"]);

    let uri = editor.uri("Lib/A.gadt");
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
    assert_eq!(editor.errors(MAIN), NONE);
    assert_eq!(editor.receive(|it| it["params"]["uri"] == uri)["params"]["diagnostics"], json!([]));

    editor.save("Lib/B.gadt", "y = 'c'\n");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.errors(MAIN), ["type-mismatch"]);
}

#[test]
fn a_burst_of_edits_and_cancellations_answers_each_request_once_and_ends_up_to_date() {
    let definitions: String = (0..3000).map(|at| format!("f{at} x = x + {at}\n")).collect();
    let mut editor = Editor::with(&format!("main = 0\n{definitions}"));
    let mut asked = Vec::new();
    for step in 0..40 {
        asked.push(editor.ask("textDocument/semanticTokens/full", editor.place(MAIN, "^main")));
        if step % 2 == 0 {
            editor.notify("$/cancelRequest", json!({ "id": asked[step] }));
        }
        editor.edit(MAIN, &format!("main = {step}"), &format!("main = {}", step + 1));
    }
    editor.edit(MAIN, "main = 40", "main = f7 'c'");
    assert_eq!(editor.errors(MAIN), ["type-mismatch"]);
    for id in asked {
        let response = editor.receive(|it| it["id"] == id);
        let was_dropped = [-32800, -32801].iter().any(|&code| response["error"]["code"] == code);
        assert!(was_dropped || response["result"].is_object(), "{response}");
    }
    assert!(editor.leave().1.iter().all(|message| message.get("id").is_none()));
}

#[test]
fn no_request_fails_anywhere_in_damaged_code() {
    const METHODS: &str = "hover definition references documentHighlight completion signatureHelp codeAction \
                           documentSymbol semanticTokens/full formatting prepareRename rename";
    const INSERTS: [&str; 14] = ["", "(", ")", ".", "\n", "😀", "\"", "{-", " | ", "λ", "{ x }", " : ", "?", "\ndata "];
    let (mut random, mut editor) = (fastrand::Rng::with_seed(8), Editor::with(""));
    for _ in 0..150 {
        let mut text = LIBRARY[random.usize(..LIBRARY.len())].1.replace('^', "");
        let at = text.floor_char_boundary(random.usize(..text.len()));
        let end = text.floor_char_boundary(at + random.usize(..4));
        text.replace_range(at..end, INSERTS[random.usize(..INSERTS.len())]);
        editor.open(MAIN, &text);
        editor.diagnostics(MAIN);
        for cursor in [at, at + random.usize(..8), at.saturating_sub(random.usize(..20))] {
            let mut params = editor.place(MAIN, &format!("{}^", &text[..text.floor_char_boundary(cursor)]));
            params["newName"] = "fresh".into();
            for method in METHODS.split(' ') {
                let response = editor.response(&format!("textDocument/{method}"), params.clone());
                let refused = response["error"]["code"] == -32803;
                assert!(response.get("result").is_some() || refused, "{method} {params} {response}\n{text}");
            }
        }
    }
}

/// A compiler with a bug: it panics on a file that has the word `boom`.
#[derive(Clone)]
struct Faulty(Database);

impl Host for Faulty {
    fn db(&self) -> &dyn Db {
        &self.0
    }

    fn db_mut(&mut self) -> &mut dyn Db {
        &mut self.0
    }

    fn handle(&self) -> Box<dyn Host> {
        Box::new(self.clone())
    }

    fn blank(&self) -> Box<dyn Host> {
        Box::new(Faulty(Database::new(false)))
    }

    fn file(&self, root: &Path, path: &Path, contents: &dyn Fn() -> Contents) -> SourceFile {
        self.0.file(root, path, contents)
    }

    fn files(&self) -> Vec<SourceFile> {
        self.0.files()
    }

    fn read(&self, _: &Path) -> Contents {
        Contents::Unreadable("there is no disk".to_owned())
    }

    fn diagnose(&self, file: SourceFile) -> Vec<Diagnostic> {
        assert!(!gadt_syntax::text(&self.0, file).contains("boom"));
        gadt_driver::diagnose(&self.0, file)
    }
}

#[test]
fn a_panic_loses_one_request() {
    let ((input, to_server), (from_server, output)) = (pipe().unwrap(), pipe().unwrap());
    let host = Box::new(Faulty(Database::new(false)));
    std::thread::spawn(move || gadt_ide::serve(host, &mut BufReader::new(input), output));
    let mut editor = Editor::over(to_server, from_server).initialize();
    editor.open(MAIN, "boom = 1\n");
    assert_eq!(editor.response("textDocument/codeAction", editor.place(MAIN, "^boom"))["error"]["code"], -32603);
    assert_eq!(editor.at("hover", "^boom")["contents"]["value"], "```gadt\nboom : Int\n```");
    editor.edit(MAIN, "boom = 1", "main = oops");
    assert_eq!(list(&editor.diagnostics(MAIN)).len(), 1);
}
