//! After any sequence of edits, a rebuild gives exactly what a cold build does.

use crate::project::Project;

/// A stretch of a file, and the ways to write it. The first is how it starts; those marked `!` are mistakes.
type Slot = &'static [&'static str];

const MAIN: &[Slot] = &[
    &["import Lib (Shape, area, scale)", "import Lib (scale, area, Shape)\nimport List", "!import Lib (Shape)", "!"],
    &["", "-- A comment.\n\n", "spare = 1", "data Spare = Spare Int", "max a b = a + b", "!spare = (", "!{-"],
    &["data Tone = Low | High", "data Tone = High | Low", "data Tone = Mid | Low | High", "!data Tone = Low"],
    &["type Count = Int", "type Count = Int\ntype Other = Bool", "!type Count = Bool"],
    &[
        "base : Count\nbase = 7",
        "base = 8",
        "base = scale 2",
        "base = List.length [1, 2]",
        "!base = base",
        "!base x = x",
    ],
    &[
        "step x = x + base",
        "step x = max x 3",
        "step : Int -> Int\nstep x = 9 / (x - 4)",
        "step = \\x -> x",
        "!step x = y",
    ],
    &[
        "label x = x",
        "label x = [x] ++ [x]",
        "label x = (x, High)",
        "label x = Int.toFloat x",
        "label x = show x ++ \"!\"",
    ],
    &[
        "even n = if n == 0 then True else odd (n - 1)\nodd n = if n == 0 then False else even (n - 1)",
        "odd n = if n == 0 then False else even (n - 1)\neven n = if n == 0 then True else odd (n - 1)",
        "even n = n % 2 == 0",
        "even _ = True\neven 0 = False",
        "!even 0 = True",
    ],
    &[
        "total : List Int -> Count\ntotal xs = List.foldl (\\sum x -> sum + step x) 0 xs",
        "total : List Int -> Count\ntotal [] = 0\ntotal (x :: xs) = step x + total xs",
        "total : List Int -> Count\ntotal xs = List.foldl (\\sum x -> sum * 2 + step x) 1 xs",
        "!total : List Bool -> Count\ntotal _ = 0",
    ],
    &[
        "main = (label (total [1, base, 4]), area (Square 2), even 6, Low < High, scale 1)",
        "main = (label (step 5), area (Circle 1), [Circle base], High)",
        "main = println (show (total [scale 3])); List.map label [1, 2]",
    ],
];

const LIB: &[Slot] = &[
    &["", "\n\n-- Moves.", "!import Missing"],
    &[
        "data Shape = Square Int | Circle Int",
        "data Shape = Circle Int | Square Int",
        "!abstract data Shape = Circle Int",
    ],
    &[
        "private unit x = x * 1",
        "private unit x = x * 2",
        "unit : Int -> Int\nunit x = if x < 1 then 0 else unit (x - 1) + 3",
    ],
    &[
        "scale x = unit x + 1",
        "scale : Int -> Int\nscale x = unit (unit x)",
        "scale = unit",
        "!private scale x = x",
        "!",
    ],
    &[
        "area : Shape -> Int\narea (Square n) = scale n * n\narea (Circle r) = 3 * r",
        "area : Shape -> Int\narea (Square n) = n\narea _ = panic \"round\"",
        "area shape = case shape of\n  | Square n -> n + 100\n  | _ -> 0\n  end",
    ],
];

struct File {
    name: &'static str,
    slots: &'static [Slot],
    choices: Vec<usize>,
}

impl File {
    fn text(&self) -> String {
        let written = self.slots.iter().zip(&self.choices).map(|(slot, &choice)| slot[choice].trim_start_matches('!'));
        written.flat_map(|text| [text, "\n\n"]).collect()
    }

    /// Mistakes are mended sooner than they are made, so that most versions run.
    fn edit(&mut self, random: &mut fastrand::Rng) {
        let before = self.text();
        while self.text() == before {
            let mistake = (0..self.slots.len()).find(|&at| self.slots[at][self.choices[at]].starts_with('!'));
            let at = mistake.filter(|_| random.u8(..4) > 0).unwrap_or_else(|| random.usize(..self.slots.len()));
            let choice = random.usize(..self.slots[at].len());
            if !self.slots[at][choice].starts_with('!') || random.u8(..3) == 0 {
                self.choices[at] = choice;
            }
        }
    }
}

/// Calls `after_edit` on each version, with what a cold build gives: its exit code, and its two streams.
fn for_versions(seed: u64, edits: usize, mut after_edit: impl FnMut(&Project, (i32, &str, &str), &str)) {
    let mut random = fastrand::Rng::with_seed(seed);
    let file = |(name, slots): (_, &'static [Slot])| File { name, slots, choices: vec![0; slots.len()] };
    let mut files = [("main.gadt", MAIN), ("Lib.gadt", LIB)].map(file);
    let project = Project::with_main(&files[0].text());
    project.save(files[1].name, &files[1].text());
    let mut codes = Vec::new();
    for edit in 0..edits {
        let cold = project.gadt("run --no-cache main.gadt");
        let version = format!("seed {seed}, edit {edit}:\n{}\n{}", files[0].text(), files[1].text());
        after_edit(&project, (cold.code, &cold.stdout, &cold.stderr), &version);
        codes.push(cold.code);
        let imports = files[0].text().contains("import Lib");
        let file = &mut files[usize::from(imports && random.u8(..3) == 0)];
        file.edit(&mut random);
        project.save(file.name, &file.text());
    }
    let runs = codes.iter().filter(|&&code| code != 1).count();
    assert!(runs > edits / 3 && runs < edits && codes.iter().all(|code| [0, 1, 3].contains(code)), "{codes:?}");
}

#[test]
fn the_cache_agrees_with_a_cold_build() {
    for seed in 0..3 {
        for_versions(seed, 120, |project, cold, version| {
            let output = project.gadt("run main.gadt");
            assert_eq!((output.code, &*output.stdout, &*output.stderr), cold, "{version}");
        });
    }
}

#[test]
fn a_watch_agrees_with_a_cold_build() {
    let sorted = |text: &str| {
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        lines.sort();
        lines
    };
    let mut watch = None;
    for_versions(7, 200, |project, (code, stdout, stderr), version| {
        let ending = if code == 1 { "there are errors".to_owned() } else { format!("exit code {code}") };
        let expected = format!("{stderr}{stdout}[{ending}; watching for changes]");
        let found = watch.get_or_insert_with(|| project.watch("run --watch main.gadt")).round();
        // The two streams share a pipe here, so their order is not known.
        assert_eq!(sorted(&found), sorted(&expected), "{version}");
    });
}
