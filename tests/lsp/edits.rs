//! Requests that give edits.

use serde_json::{Value, json};

use crate::editor::{Editor, list};

const MAIN: &str = "main.gadt";

fn rename(editor: &mut Editor, marked: &str, name: &str) -> Value {
    let mut params = editor.place(MAIN, marked);
    params["newName"] = name.into();
    editor.response("textDocument/rename", params)
}

/// The new text, or the reason for refusing.
fn renamed(marked: &str, name: &str) -> Result<String, String> {
    let mut editor = Editor::with(&marked.replace('^', ""));
    let response = rename(&mut editor, marked, name);
    match response["error"]["message"].as_str() {
        Some(reason) => Err(reason.to_owned()),
        None => Ok(editor.applied(MAIN, &response["result"]["changes"][editor.uri(MAIN)])),
    }
}

#[test]
fn rename_changes_exactly_the_uses() {
    for (before, name, after) in [
        (
            "f : Int -> Int\n^f 0 = 0\nf n = f (let f = 1 in (f))",
            "g",
            "g : Int -> Int\ng 0 = 0\ng n = g (let f = 1 in (f))",
        ),
        ("f v = case v of | Inl x | Inr ^x -> x end", "y", "f v = case v of | Inl y | Inr y -> y end"),
        ("f = let g (^a : Int) : Int = a in g", "b", "f = let g (b : Int) : Int = b in g"),
        ("data T = ^T\nf : T\nf = T", "U", "data T = U\nf : T\nf = U"),
        ("data P = P { x : Int }\nf (P { x }) = ^x", "y", "data P = P { x : Int }\nf (P { x = y }) = y"),
        (
            "data P = P { ^x : Int }\ndata Q = Q { x : Int }\nf x (p : P) (q : Q) = (P { x }, { p with x = q.x }, p.x)",
            "y",
            "data P = P { y : Int }\ndata Q = Q { x : Int }\nf x (p : P) (q : Q) = (P { y = x }, { p with y = q.x }, p.y)",
        ),
        ("^é = 1\nf = e\u{301}\nbroken = (", "e", "e = 1\nf = e\nbroken = ("),
    ] {
        assert_eq!(renamed(before, name).as_deref(), Ok(after));
    }
}

#[test]
fn rename_refuses_to_change_the_meaning() {
    for (before, name, reason) in [
        ("^f = 1\ng y = f + y", "y", "clash"),
        ("f ^x y = 1", "y", "clash"),
        ("^f = 1\ng = 2", "g", "clash"),
        ("^f x = \"\"\ng = show 1", "show", "clash"),
        ("^f = 1", "F", "not a name"),
        ("^f = 1", "let", "not a name"),
        ("^f = 1", "a b", "not a name"),
        ("f = ^show 1", "g", "library"),
        ("^f = 1\ng = (f", "h", "main.gadt:2"),
    ] {
        let refusal = renamed(before, name).expect_err(before);
        assert!(refusal.contains(reason), "{before}: {refusal}");
    }
}

#[test]
fn rename_reaches_imports_and_importers() {
    let saved = [("Lib/A.gadt", "data T = T\nold = T\n"), ("other.gadt", "import Lib.A as B\nf = (B.old : B.T)\n")];
    let mut editor = Editor::with_files("import Lib.A (old, T)\nmain = (old, T)\n", &saved);
    let mut texts = |marked, name| {
        let changes = rename(&mut editor, marked, name)["result"]["changes"].take();
        [MAIN, "Lib/A.gadt", "other.gadt"].map(|file| editor.applied(file, &changes[editor.uri(file)])).concat()
    };
    let expected =
        "import Lib.A (new, T)\nmain = (new, T)\ndata T = T\nnew = T\nimport Lib.A as B\nf = (B.new : B.T)\n";
    assert_eq!(texts("= (^old", "new"), expected);
    let expected =
        "import Lib.A (old, U)\nmain = (old, T)\ndata U = T\nold = T\nimport Lib.A as B\nf = (B.old : B.U)\n";
    assert_eq!(texts("^T)\nmain", "U"), expected);
}

/// The text after the first action of a kind.
fn acted(marked: &str, kind: &str) -> Option<String> {
    let saved = [("A.gadt", "data Open = Open\nprivate data Shut = Shut\nshut = Shut\n")];
    let mut editor = Editor::with_files(&marked.replace('^', ""), &saved);
    let mut params = editor.place(MAIN, marked);
    params["context"] = json!({ "only": [kind] });
    let actions = editor.request("textDocument/codeAction", params);
    Some(editor.applied(MAIN, &list(&actions).first()?["edit"]["changes"][editor.uri(MAIN)]))
}

#[test]
fn an_action_adds_a_signature_that_checks() {
    let added = |marked| acted(marked, "refactor");
    assert_eq!(
        added("-- | Docs.\nfirst (x, _) = ^x\n").unwrap(),
        "-- | Docs.\nfirst : (a, b) -> a\nfirst (x, _) = x\n"
    );
    assert_eq!(added("import A\n^f = A.Open\n").unwrap(), "import A\nf : A.Open\nf = A.Open\n");
    assert_eq!(added("import A\n^f = A.shut\n"), None);
    assert_eq!(added("f : Int\n^f = 1\n"), None);
    assert_eq!(added("^f = 1 + 'c'\n"), None);
}

#[test]
fn an_action_fills_in_only_the_cases_that_the_indices_allow() {
    let data = "data E : Type -> Type where\n  | One : E Int\n  | Two : E Int\n  | Yes : E Bool\n";
    for function in ["f : E Int -> Int\nf One = ^1\n", "f : E Int -> Int\nf e = ^case e of | One -> 1 end\n"] {
        let text = acted(&format!("{data}{function}"), "quickfix").unwrap();
        let new = text.strip_prefix(data).unwrap();
        assert!(new.contains("Two") && !new.contains("Yes"), "{new}");
        assert_eq!(Editor::with(&text).diagnostics(MAIN), json!([]));
    }
}

#[test]
fn formatting_leaves_alone_what_is_tidy_or_broken() {
    let mut editor = Editor::with("a = 1\n\nb   =  [ 1,2 ]\n\nc = 3\n");
    let edits = editor.at("formatting", "^a");
    assert_eq!(editor.applied(MAIN, &edits), "a = 1\n\nb = [1, 2]\n\nc = 3\n");
    assert_eq!(edits[0]["newText"], "b = [1, 2]\n");
    assert_eq!(Editor::with("a = 1\r\n").at("formatting", "^a"), json!([]));
    assert_eq!(Editor::with("a   = (\n").at("formatting", "^a"), Value::Null);
}
