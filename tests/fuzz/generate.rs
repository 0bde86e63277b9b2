//! Makes well-typed programs that end, by filling the holes of the forms in `forms.txt`.

use std::sync::LazyLock;

use fastrand::Rng;

use crate::ty::{Bindings, Ty, wants_data};

pub const SUPPORT: &str = include_str!("support.gadt");

struct Form {
    weight: usize,
    is_leaf: bool,
    result: Ty,
    template: &'static str,
}

static FORMS: LazyLock<Vec<Form>> = LazyLock::new(|| {
    let form = |line: &'static str| {
        let (head, template) = line.split_once(" ⊢ ").expect("a template");
        let (weight, result) = head.split_once(' ').expect("a type");
        let is_leaf = weight.ends_with('*');
        Form { weight: weight.trim_end_matches('*').parse().unwrap(), is_leaf, result: Ty::parse(result), template }
    };
    include_str!("forms.txt").lines().filter(|line| line.starts_with(|c: char| c.is_ascii_digit())).map(form).collect()
});

const SIMPLE_TYPES: &[&str] =
    &["Int", "Int", "Int", "Int", "Float", "Float", "Float", "Bool", "String", "Char", "()", "Point", "Shape"];
const DATA_TYPES: &[&str] = &[
    "(d, e)",
    "(d, Float)",
    "(d, e, Int)",
    "List d",
    "Option d",
    "Result d e",
    "Ref d",
    "Array d",
    "Array Float",
    "Tree d",
    "Counted d",
    "SomeVec d",
];
const OTHER_TYPES: &[&str] = &[
    "a -> b",
    "a -> a",
    "a -> b -> c",
    "(a, b)",
    "List a",
    "Option a",
    "Counted a",
    "Expr d",
    "State d",
    "Packed",
    "Chooser",
];

/// The definitions that follow [`SUPPORT`] in the program of a seed.
pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    // Most are small, as those are quick and easy to read. Faults in register use need the large ones.
    let size = if rng.u8(..32) == 0 { rng.usize(30..100) } else { rng.usize(3..14) };
    let definitions = rng.usize(..3);
    Generator { rng, scope: Vec::new(), names: 0, definitions }.definitions(size)
}

struct Generator {
    rng: Rng,
    scope: Vec<(String, Ty)>,
    /// How many forms have been used. Each has its number in its names.
    names: usize,
    /// How many more definitions to make before `main`.
    definitions: usize,
}

impl Generator {
    fn definitions(&mut self, size: usize) -> String {
        if self.definitions > 0 {
            self.definitions -= 1;
            return self.form(&Ty::new("Program", Vec::new()), size);
        }
        let mut main = "main =\n".to_owned();
        for (name, ty) in self.scope.clone() {
            main += &format!("  say {};\n", self.call(&name, &ty, usize::MAX, size / 3).0);
        }
        let ty = self.random_type(2, true);
        main + &format!("  {}\n", self.expression(&ty, size))
    }

    /// An atom. It has an annotation, so that it needs nothing from where it stands.
    fn expression(&mut self, goal: &Ty, size: usize) -> String {
        let variables: Vec<&String> = self.scope.iter().filter(|(_, ty)| ty == goal).map(|(name, _)| name).collect();
        let text = if !variables.is_empty() && (size == 0 && (goal.is_variable() || self.rng.u8(..8) > 0)) {
            // The later of two picks favours the nearest bindings.
            variables[self.rng.usize(..variables.len()).max(self.rng.usize(..variables.len()))].clone()
        } else if let Some(call) = (size > 0 && self.rng.u8(..3) == 0).then(|| self.use_function(goal, size)).flatten()
        {
            call
        } else {
            self.form(goal, size)
        };
        let is_plain = ["Int", "Float", "Bool", "String", "Char"].contains(&&*goal.name);
        match (is_plain, text.chars().all(char::is_alphanumeric)) {
            (true, true) => text,
            (true, false) if size == 0 => format!("({text})"),
            _ => format!("(({text}) : {goal})"),
        }
    }

    /// Calls a function that is in scope, with some or all of its arguments.
    fn use_function(&mut self, goal: &Ty, size: usize) -> Option<String> {
        let functions: Vec<_> = self.scope.iter().filter(|(_, ty)| ty.as_function().is_some()).collect();
        let (name, ty) = self.rng.choice(functions)?.clone();
        let results = || std::iter::successors(Some(&ty), |ty| Some(ty.as_function()?.1)).skip(1);
        if let Some(last) = results().position(|result| result == goal) {
            return Some(self.call(&name, &ty, last + 1, size - 1).0);
        }
        let count = if self.rng.bool() { usize::MAX } else { self.rng.usize(1..=results().count()) };
        let (call, result) = self.call(&name, &ty, count, size / 2);
        self.names += 1;
        let variable = format!("y{}", self.names);
        self.scope.push((variable.clone(), result));
        let body = self.expression(goal, (size - 1) / 2);
        self.scope.pop();
        Some(format!("let {variable} = {call} in {body}"))
    }

    fn call(&mut self, name: &str, mut ty: &Ty, count: usize, size: usize) -> (String, Ty) {
        let mut parameters = Vec::new();
        while let Some((parameter, result)) = ty.as_function().filter(|_| parameters.len() < count) {
            parameters.push(parameter);
            ty = result;
        }
        let share = size / parameters.len().max(1);
        let arguments: Vec<String> = parameters.iter().map(|parameter| self.expression(parameter, share)).collect();
        (format!("({name} {} : {ty})", arguments.join(" ")), ty.clone())
    }

    fn form(&mut self, goal: &Ty, size: usize) -> String {
        let fits = |form: &&Form| {
            (size > 0 || form.is_leaf || goal.name == "Program")
                && (form.result.is_variable() || form.result.name == goal.name)
                && form.result.matches(goal, &mut Bindings::new())
        };
        let forms: Vec<&Form> = FORMS.iter().filter(fits).collect();
        let mut ticket = self.rng.usize(..forms.iter().map(|form| form.weight).sum::<usize>());
        let form =
            forms.iter().find(|form| ticket.checked_sub(form.weight).map(|rest| ticket = rest).is_none()).unwrap();
        let mut bindings = Bindings::new();
        form.result.matches(goal, &mut bindings);
        let template = self.choose(form.template);
        self.fill(&template, bindings, size)
    }

    /// Settles each `⟨p¦q⟩`, from the innermost.
    fn choose(&mut self, template: &str) -> String {
        let mut text = template.to_owned();
        while let Some((before, rest)) = text.rsplit_once('⟨') {
            let (options, after) = rest.split_once('⟩').expect("a closed choice");
            text = [before, self.rng.choice(options.split('¦').collect::<Vec<_>>()).unwrap(), after].concat();
        }
        text
    }

    fn fill(&mut self, template: &str, mut bindings: Bindings, size: usize) -> String {
        self.names += 1;
        let number = self.names;
        bindings.insert("t".to_owned(), Ty::new(&format!("t{number}"), Vec::new()));
        let mut sizes = vec![0; template.matches('«').count().max(1)];
        for _ in 1..size {
            let hole = self.rng.usize(..sizes.len());
            sizes[hole] += 1;
        }
        let mut text = String::new();
        let mut characters = template.chars();
        while let Some(character) = characters.next() {
            let mut until = |end| characters.by_ref().take_while(|&c| c != end).collect::<String>();
            match character {
                '¶' => text.push('\n'),
                '‹' => text += &self.instantiate(&Ty::parse(&until('›')), &mut bindings, 2).to_string(),
                '«' => {
                    let hole = until('»');
                    let share = sizes.pop().unwrap();
                    text +=
                        &self.hole(&hole, number, &mut bindings, if hole.ends_with("Program") { size } else { share });
                }
                '$' => text += &format!("{}{number}", characters.next().expect("a name")),
                _ => text.push(character),
            }
        }
        text
    }

    fn hole(&mut self, hole: &str, number: usize, bindings: &mut Bindings, size: usize) -> String {
        let (variables, goal) = hole.split_once(" ⊢ ").unwrap_or(("", hole));
        let mut bound = Vec::new();
        for (name, ty) in variables.split("; ").filter_map(|variable| variable.split_once(" : ")) {
            bound.push((format!("{name}{number}"), self.instantiate(&Ty::parse(ty), bindings, 2)));
        }
        // Types are chosen before the new variables come into scope, as the form may use them outside it too.
        let goal = self.instantiate(&Ty::parse(goal), bindings, 2);
        let outer = self.scope.len();
        self.scope.extend(bound);
        let text = if goal.name == "Program" { self.definitions(size) } else { self.expression(&goal, size) };
        self.scope.truncate(outer);
        text
    }

    /// Replaces the variables of a form's type, choosing a type for each that has none yet.
    fn instantiate(&mut self, ty: &Ty, bindings: &mut Bindings, depth: usize) -> Ty {
        if ty.is_variable() {
            let chosen = bindings.entry(ty.name.clone());
            return chosen.or_insert_with(|| self.random_type(depth, wants_data(&ty.name))).clone();
        }
        Ty::new(&ty.name, ty.args.iter().map(|part| self.instantiate(part, bindings, depth)).collect())
    }

    fn random_type(&mut self, depth: usize, only_data: bool) -> Ty {
        // Reusing the types that are in scope, and their parts, is what gets the variables used.
        if !self.scope.is_empty() && self.rng.u8(..5) < 2 {
            let ty = &self.scope[self.rng.usize(self.scope.len().saturating_sub(4)..self.scope.len())].1;
            let ty = ty.args.get(self.rng.usize(..2)).unwrap_or(ty);
            if !only_data || ty.is_data() {
                return ty.clone();
            }
        }
        let table = match self.rng.u8(..10) {
            _ if depth == 0 => SIMPLE_TYPES,
            0..5 => SIMPLE_TYPES,
            8.. if !only_data => OTHER_TYPES,
            _ => DATA_TYPES,
        };
        let ty = Ty::parse(table[self.rng.usize(..table.len())]);
        self.instantiate(&ty, &mut Bindings::new(), depth.saturating_sub(1))
    }
}
