use super::{MAX_NESTING, parse_file};
use crate::{Code, Expr, ExprId, LIBRARY, Lines, Literal, Name, Parsed, Tree, Written};

fn parse(text: &str) -> Parsed {
    parse_file(text.as_bytes(), false)
}

fn reports(text: &str) -> Vec<(usize, Code)> {
    let parsed = parse(text);
    let lines = Lines::new(&parsed.text);
    parsed.diagnostics.iter().map(|error| (lines.position(error.span.start).line, error.code)).collect()
}

fn shape(tree: &Tree, id: ExprId) -> String {
    let list = |head: &str, parts: &[ExprId]| {
        format!("({head} {})", parts.iter().map(|&part| shape(tree, part)).collect::<Vec<_>>().join(" "))
    };
    match &tree.exprs[id] {
        Expr::Var(path) | Expr::Ctor(path) => path.to_string(),
        Expr::Literal(Literal::Int(value)) => value.to_string(),
        Expr::Operator(operator) => format!("{operator:?}"),
        Expr::Call { callee, args, piped } => list(&(shape(tree, *callee) + if *piped { "|" } else { "" }), args),
        Expr::And(left, right) => list("&&", &[*left, *right]),
        Expr::Or(left, right) => list("||", &[*left, *right]),
        Expr::Cons(left, right) => list("::", &[*left, *right]),
        Expr::Sequence(left, right) => list(";", &[*left, *right]),
        Expr::Field(record, field) => list(&format!(".{}", tree.idents[*field]), &[*record]),
        Expr::Annotated(inner, _) => list(":", &[*inner]),
        Expr::Lambda { body, .. } => list("\\", &[*body]),
        Expr::Let { binding, body } => list("let", &[binding.value, *body]),
        Expr::Clauses(arms) | Expr::Case { arms, .. } => list("arms", &Vec::from_iter(arms.iter().map(|arm| arm.body))),
        Expr::If { condition, then, otherwise } => {
            list("if", &Vec::from_iter([*condition, *then].into_iter().chain(*otherwise)))
        }
        other => format!("{other:?}"),
    }
}

#[test]
fn expressions_group_as_the_grammar_says() {
    for (text, expected) in [
        ("a - b - c * d", "(Subtract (Subtract a b) (Multiply c d))"),
        ("a || b && c || d", "(|| a (|| (&& b c) d))"),
        ("a :: b ++ c :: d", "(:: a (Append b (:: c d)))"),
        ("f -1 - -2", "(Subtract (Subtract f 1) -2)"),
        ("- f !r.x M.y.z", "(Negate (f (Read (.x r)) (.z M.y)))"),
        ("(f a) b", "((f a) b)"),
        ("x |> f a |> (g b) |> h", "(h| ((g b)| (f| a x)))"),
        ("if a then b; c", "(; (if a b) c)"),
        ("if a then if b then c else d", "(if a (if b c d))"),
        ("f a \\x -> b; c;", "(f a (\\ (; b c)))"),
        ("let f x : T = a in b", "(let (arms (: a)) b)"),
        ("let f (x : A) : T = a in b", "(let (: (arms a)) b)"),
        ("case x of | A | B -> a | C -> b end", "(arms a a b)"),
    ] {
        let parsed = parse(&format!("it = {text}"));
        let Written::Present(body) = parsed.body(Name::new("it")) else { panic!("{text}: {:?}", parsed.diagnostics) };
        assert_eq!(shape(&body.tree, body.root), expected, "{text}");
    }
}

#[test]
fn the_library_parses() {
    for (module, text) in LIBRARY {
        assert_eq!(parse_file(text.as_bytes(), true).diagnostics, [], "{module}");
    }
}

#[test]
fn moving_a_definition_leaves_its_tree_equal() {
    let (plain, moved) = (parse("f x = x + 1"), parse("-- A note.\ng = 2\nf  x =\n  x {- two -} + 1"));
    assert_eq!(plain.body(Name::new("f")), moved.body(Name::new("f")));
    let comments: Vec<_> = moved.comments.iter().map(|span| &moved.text[span.range()]).collect();
    assert_eq!(comments, ["-- A note.", "{- two -}"]);
}

#[test]
fn a_broken_item_keeps_its_names() {
    let parsed = parse("import A.B as (\ndata T = A ] | B Int\ndata P = P { x : Int, y : }\nf 0 = (\nf n = n\ng = 1");
    assert_eq!(parsed.diagnostics.len(), 4);
    assert_eq!(parsed.items.broken_imports, [Name::new("B")]);
    assert_eq!(parsed.items.types[0].ctors, ["A", "B"].map(Name::new));
    assert_eq!(parsed.items.types[1].fields, ["x", "y"].map(Name::new));
    assert_eq!(parsed.body(Name::new("f")), Written::Broken);
    assert!(matches!(parsed.body(Name::new("g")), Written::Present(_)));
}

#[test]
fn one_mistake_gives_one_error() {
    assert_eq!(reports("main =\nprintln a;\nprintln b"), [(1, Code::Syntax)]);
    assert_eq!(reports("f x = 1\nf = 2\nf = 3"), [(2, Code::Syntax)]);
    assert_eq!(reports("x = 1\nx = 2"), [(2, Code::DuplicateName)]);
    assert_eq!(reports("f 0 = 1\ng = 2\nf n = 3"), [(3, Code::DuplicateName)]);
    assert_eq!(reports("f : Int\nf : Int\nf = 1"), [(2, Code::DuplicateName)]);
    assert_eq!(reports("f : Int\ng : Int ->"), [(2, Code::Syntax), (1, Code::UnboundName)]);
    assert_eq!(reports("a = \"open\nb = 12ab\nc = 'ab'\nd = 1 {- {- -}").len(), 4);
}

#[test]
fn a_statement_that_seems_to_leave_an_if_gets_a_warning() {
    assert_eq!(reports("f =\n  if a then\n    let x = 1 in\n    b;\n  c"), [(5, Code::Indentation)]);
    assert_eq!(reports("f =\n  if a then\n    (let x = 1 in b);\n  c"), []);
    assert_eq!(reports("f =\n  if a then () else\n  let x = 1 in\n  b;\n  c"), []);
}

#[test]
fn chains_are_not_nesting() {
    for link in ["a; ", "let x = 1 in ", "let x = 1 in a; ", "if a then b else ", "a + ", "a :: ", "a && ", "a |> "] {
        assert_eq!(reports(&format!("f = {}a", link.repeat(100_000))), [], "{link}");
    }
    for link in ["a -> ", "a + ", "a × ", "forall a. "] {
        assert_eq!(reports(&format!("type T = {}a", link.repeat(100_000))), [], "{link}");
    }
    assert_eq!(reports(&format!("f ({}a) = [{}]", "_ :: ".repeat(100_000), "1, ".repeat(100_000))), []);
}

#[test]
fn nesting_has_a_limit() {
    for (start, open, close, end) in [
        ("f = ", "(", ")", ""),
        ("f = ", "[", "]", ""),
        ("f = ", "!", "", ""),
        ("f = ", "\\x -> ", "", ""),
        ("f = ", "let x = ", " in x", ""),
        ("f ", "(", ")", " = 1"),
        ("f ", "x@", "", " = 1"),
        ("type T = ", "(", ")", ""),
        ("type T = ", "(a, ", ")", ""),
    ] {
        let nest = |depth| reports(&format!("{start}{}a{}{end}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nest(MAX_NESTING), [], "{open}");
        assert_eq!(nest(MAX_NESTING + 1), [(1, Code::Limit)], "{open}");
    }
}

#[test]
fn copies_of_arms_have_a_limit() {
    let text =
        format!("f = {}1{}\ng = case x of | A | B -> 1 end", "case x of | A | B -> ".repeat(60), " end".repeat(60));
    assert_eq!(reports(&text), [(1, Code::Limit)]);
}

#[test]
fn any_cut_of_a_program_gives_errors_inside_the_text() {
    let text = "import A.B as C (x, T)\nprivate data V (n : ℕ) : ★ → ★ where\n | N : ∀ a. (n = 0) ⊃ V (2 * n + 1) a ∧ (a = a)\n\
        data P = P { x : Int × é }\nf (P { x = y@[-1, 'a'] }) if ?h = { p with x = (+) 1.5e-3 \"\\u{41}\".z } {- c -}\n\
        g = let rec h (a : T) : T = rec r. λb -> !a in case M.x of | _ :: _ | () -> if a then b else c end";
    assert_eq!(reports(text), []);
    let cuts: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
    for (index, &from) in cuts.iter().enumerate() {
        for to in cuts[index..].iter().copied().take(12).chain([text.len()]) {
            let parsed = parse(&[&text[..from], &text[to..]].concat());
            assert!(parsed.diagnostics.iter().all(|error| parsed.text.get(error.span.range()).is_some()));
        }
    }
}
