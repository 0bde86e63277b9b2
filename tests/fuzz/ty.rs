//! The types that the generator knows, in the syntax of the language.

use std::collections::HashMap;
use std::fmt;

/// An applied name. Functions are named `->`, tuples and the unit `,`, and variables start with a small letter.
#[derive(Clone, Debug, PartialEq)]
pub struct Ty {
    pub name: String,
    pub args: Vec<Ty>,
}

/// What the one-letter variables of a form stand for.
pub type Bindings = HashMap<String, Ty>;

impl Ty {
    pub fn new(name: &str, args: Vec<Ty>) -> Ty {
        Ty { name: name.to_owned(), args }
    }

    pub fn parse(text: &str) -> Ty {
        let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " , ");
        let mut tokens: Vec<&str> = spaced.split_whitespace().rev().collect();
        let ty = arrow(&mut tokens);
        assert!(tokens.is_empty(), "`{text}` is not a type");
        ty
    }

    pub fn is_variable(&self) -> bool {
        self.name.starts_with(char::is_lowercase)
    }

    /// Whether no value of this type can hold a function.
    pub fn is_data(&self) -> bool {
        !self.is_variable()
            && !["->", "Packed", "Chooser", "State", "Expr"].contains(&&*self.name)
            && self.args.iter().all(Ty::is_data)
    }

    /// The parameter and the result.
    pub fn as_function(&self) -> Option<(&Ty, &Ty)> {
        (self.name == "->").then(|| (&self.args[0], &self.args[1]))
    }

    /// Whether `self`, a form's type, can be `goal`.
    pub fn matches(&self, goal: &Ty, bindings: &mut Bindings) -> bool {
        if self.is_variable() {
            return goal.name != "Program"
                && (!wants_data(&self.name) || goal.is_data())
                && bindings.entry(self.name.clone()).or_insert_with(|| goal.clone()) == goal;
        }
        self.name == goal.name
            && self.args.len() == goal.args.len()
            && self.args.iter().zip(&goal.args).all(|(part, goal)| part.matches(goal, bindings))
    }
}

pub fn wants_data(variable: &str) -> bool {
    matches!(variable, "d" | "e")
}

fn arrow(tokens: &mut Vec<&str>) -> Ty {
    let mut head = atom(tokens);
    while tokens.last().is_some_and(|token| !["->", ",", ")"].contains(token)) {
        head.args.push(atom(tokens));
    }
    if tokens.pop_if(|token| *token == "->").is_some() { Ty::new("->", vec![head, arrow(tokens)]) } else { head }
}

fn atom(tokens: &mut Vec<&str>) -> Ty {
    let token = tokens.pop().expect("a whole type");
    if token != "(" {
        return Ty::new(token, Vec::new());
    }
    let mut parts = Vec::new();
    while tokens.pop_if(|token| *token == ")").is_none() {
        parts.push(arrow(tokens));
        tokens.pop_if(|token| *token == ",");
    }
    if parts.len() == 1 { parts.remove(0) } else { Ty::new(",", parts) }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<String> = self.args.iter().map(Ty::to_string).collect();
        match &*self.name {
            "->" => write!(f, "({})", parts.join(" -> ")),
            "," => write!(f, "({})", parts.join(", ")),
            name if parts.is_empty() => f.write_str(name),
            name => write!(f, "({name} {})", parts.join(" ")),
        }
    }
}
