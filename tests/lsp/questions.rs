//! Requests that only read.

use serde_json::{Value, json};

use crate::editor::{Editor, each, list, position};

const PROGRAM: &str = r#"import Shapes (area)

-- | Typed terms.
data Expr : Type -> Type where
  -- | A number.
  | Lit : Int -> Expr Int
  | If : Expr Bool -> Expr a -> Expr a -> Expr a

data Point = Point { x : Int, y : Int }

-- | Runs a term.
-- It never fails.
eval : Expr a -> a
eval (Lit n) = n
eval (If c t e) = if eval c then eval t else eval e

rest : Vec (S n) a -> Vec n a
rest (_ :: xs) = xs

norm p = let rec same v = v in same p.x + p.y

main = List.map (\side -> area (Shapes.Square side)) [eval (Lit 1), norm (Point { x = 1, y = 2 })]
"#;

const SHAPES: &str = "-- Plane figures.\n\ndata Shape = Square Int\n\narea (Square s) = s * s\n\nprivate secret = 1\n";

fn start(extra: &str) -> Editor {
    Editor::with_files(
        &format!("{PROGRAM}{extra}"),
        &[("Shapes.gadt", SHAPES), ("other.gadt", "import Shapes\nf = Shapes.area\n")],
    )
}

fn hover(editor: &mut Editor, marked: &str) -> String {
    let text = editor.at("hover", marked)["contents"]["value"].take();
    text.as_str().unwrap_or_default().replace("```gadt\n", "").replace("\n```", "")
}

#[test]
fn hover_gives_types_docs_and_equations() {
    let mut editor = start("");
    for (place, expected) in [
        ("[^eval", "eval : Expr a -> a\n\nRuns a term.\nIt never fails."),
        ("n) = ^n", "n : Int\n\nKnown here: `a = Int`"),
        ("eval ^t", "t : Expr a"),
        ("(^Lit 1", "Lit : Int -> Expr Int\n\nA number."),
        ("^norm p", "norm : Point -> Int"),
        ("rec ^same", "same : forall a. a -> a"),
        ("p.^y", "y : Int"),
        ("\\^side", "side : Int"),
        ("same^ p.x", "same : forall a. a -> a"),
        ("^[eval", "List Int"),
        ("^Shapes.Square", "import Shapes\n\nPlane figures."),
        ("(^area)", "area : Shape -> Int"),
        ("Runs ^a term", ""),
    ] {
        assert_eq!(hover(&mut editor, place), expected, "at {place}");
    }
    let of_type = hover(&mut editor, "eval : ^Expr");
    assert!(of_type.starts_with("data Expr : Type") && of_type.ends_with("Expr a\n\nTyped terms."), "{of_type}");
    let with_index = hover(&mut editor, "= ^xs");
    assert!(with_index.starts_with("xs : Vec n' a\n\nKnown here: `"), "{with_index}");
}

#[test]
fn hover_and_definition_work_in_and_around_broken_code() {
    let mut editor = start("wrong (k : Int) = k + 'c'\nbroken w = eval (Lit (w +\n");
    assert_eq!(hover(&mut editor, "= ^k +"), "k : Int");
    assert!(hover(&mut editor, "w = ^eval").starts_with("eval : Expr a -> a"));
    assert_eq!(editor.at("definition", "(^w +")["range"]["start"], position(editor.text("main.gadt"), "broken ^w"));
}

#[test]
fn definitions_are_found_in_the_file_its_imports_and_the_library() {
    let mut editor = start("");
    for (from, name, to) in [
        ("[^eval", "main.gadt", "^eval (Lit n)"),
        ("eval ^t", "main.gadt", "If c ^t"),
        ("(^Lit 1", "main.gadt", "| ^Lit"),
        ("eval : ^Expr", "main.gadt", "data ^Expr"),
        ("p.^y", "main.gadt", "^y : Int"),
        ("{ ^x = 1", "main.gadt", "^x : Int"),
        ("-> ^area", "Shapes.gadt", "^area"),
        ("Shapes.^Square", "Shapes.gadt", "^Square"),
        ("import ^Shapes", "Shapes.gadt", "^-- Plane"),
    ] {
        let found = editor.at("definition", from);
        assert_eq!(found["uri"], editor.uri(name), "from {from}");
        assert_eq!(found["range"]["start"], position(editor.text(name), to), "from {from}");
    }
    let found = editor.at("definition", "List.^map");
    let path = found["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    let line = text.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert!(line.starts_with("map ") && line.contains(" = "), "{line}");
    let inside = json!({ "textDocument": { "uri": found["uri"] }, "position": found["range"]["start"] });
    assert!(editor.request("textDocument/hover", inside).to_string().contains("map : (a -> b)"));
    editor.leave();
    assert!(!std::path::Path::new(path).exists());
}

#[test]
fn references_reach_files_that_are_not_open() {
    let mut editor = start("shadow area = area\n");
    let expected = ["main.gadt", "main.gadt", "Shapes.gadt", "other.gadt"].map(|name| editor.uri(name));
    assert_eq!(each(&editor.at("references", "-> ^area"), "uri"), expected);
    let mut params = editor.place("main.gadt", "[^eval");
    params["context"] = json!({ "includeDeclaration": false });
    assert_eq!(list(&editor.request("textDocument/references", params)).len(), 4);
    assert_eq!(list(&editor.at("documentHighlight", "[^eval")).len(), 7);
}

#[test]
fn symbols_list_what_is_declared() {
    let mut editor = start("broken = (\n");
    let symbols = editor.at("documentSymbol", "^import");
    assert_eq!(each(&symbols, "name"), ["Expr", "Point", "eval", "rest", "norm", "main", "broken"]);
    assert_eq!(each(&symbols[1]["children"], "name"), ["Point", "x", "y"]);
    assert_eq!(symbols[2]["range"]["end"], position(PROGRAM, "else eval e^"));
    assert_eq!(each(&editor.request("workspace/symbol", json!({ "query": "sq" })), "name"), ["Square"]);
}

/// `line` is added to the program, and has the cursor.
fn after(line: &str, method: &str) -> Value {
    start(&line.replace('^', "")).at(method, line)
}

#[test]
fn completion_offers_what_fits_the_place() {
    for (line, first, absent) in [
        ("g even = let every = 1 in ev^", &["every", "even", "eval"][..], "Expr"),
        ("g even = (ev^", &["even", "eval"], "Expr"),
        ("g = (\\evil -> 1, ev^)", &["eval"], "evil"),
        ("g = Shapes.^", &["area", "Square"], "secret"),
        ("g = List.fil^", &["filter"], "eval"),
        ("g : Ex^", &["Expr"], "eval"),
        ("g (Li^", &["Lit"], "filter"),
        ("g p = p.^", &["x", "y"], "eval"),
        ("data Q = Q { z : Int }\ng (q : Q) = q.^z", &["z"], "x"),
        ("impo^\n", &["import"], "eval"),
    ] {
        let found = after(line, "completion");
        let labels = each(&found["items"], "label");
        assert!(labels.starts_with(first) && !labels.contains(&absent), "{line}: {labels:?}");
    }
    let found = after("g (count : Int) = cou^", "completion");
    assert_eq!(found["items"][0]["detail"], "Int");
    assert_eq!(after("g = \"ev^\"", "completion"), Value::Null);
    assert_eq!(after("-- ev^", "completion"), Value::Null);
}

#[test]
fn signature_help_marks_the_parameter_at_the_cursor() {
    for (line, expected) in [
        ("g = List.map ^", "(a -> b)"),
        ("g = List.map (\\v -> v) ^", "List a"),
        ("g = List.map (\\v -> v) [1, ^", "List a"),
        ("g = If (eval ^", "Expr a"),
        ("g b = If b^", "Expr Bool"),
        ("g (f : Char -> Int) = f ^'c'", "Char"),
    ] {
        let help = after(line, "signatureHelp");
        let (signature, active) = (&help["signatures"][0], help["activeParameter"].as_u64().expect(line) as usize);
        let [start, end] = [0, 1].map(|at| signature["parameters"][active]["label"][at].as_u64().unwrap() as usize);
        assert_eq!(&signature["label"].as_str().unwrap()[start..end], expected, "{line}");
    }
    assert_eq!(after("g = eval 1 + ^", "signatureHelp"), Value::Null);
}

#[test]
fn semantic_tokens_classify_names() {
    let mut editor = Editor::with("f : a -> Option a\nf 𝑥 = Some (List.map 𝑥\n");
    let (namespace, ty, parameter, member, function, variable) = (0, 1, 2, 3, 5, 6);
    let expected = [
        [0, 0, 1, function, 1],
        [0, 4, 1, parameter, 0],
        [0, 5, 6, ty, 2],
        [0, 7, 1, parameter, 0],
        [1, 0, 1, function, 1],
        [0, 2, 2, variable, 1],
        [0, 5, 4, member, 2],
        [0, 6, 4, namespace, 2],
        [0, 5, 3, function, 2],
        [0, 4, 2, variable, 0],
    ];
    assert_eq!(editor.at("semanticTokens/full", "^f")["data"], json!(expected.concat()));
    assert_eq!(editor.at("semanticTokens/range", "^f")["data"], json!(expected[..4].concat()));
}
