//! Runs one program in every way that there is, and compares.

use std::path::Path;

use fastrand::Rng;
use gadt_driver::{Database, diagnose};
use gadt_jit::Memo;
use gadt_lower::{PASS_NAMES, Site, disable_passes};
use gadt_runtime::{Config, Io, Outcome};
use gadt_syntax::{Contents, DefId, Diagnostic, Name, SourceFile};
use salsa::Setter;

/// One file that is edited from each program into the next, so that the library is compiled only once.
pub struct Workspace {
    pub db: Database,
    pub file: SourceFile,
    disabled: Vec<&'static str>,
    memo: Memo,
}

impl Workspace {
    pub fn new(paper: bool, disabled: Vec<&'static str>) -> Workspace {
        let db = Database::new(paper);
        disable_passes(&db, &disabled).unwrap();
        let file = db.file(Path::new("no modules"), Path::new("main.gadt"), || Contents::Bytes([].into()));
        Workspace { db, file, disabled, memo: Memo::default() }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.file.set_contents(&mut self.db).to(Contents::Bytes(bytes.into()));
        self.memo.doubt(|def| def.file == self.file);
    }

    pub fn first_error(&self) -> Option<Diagnostic> {
        diagnose(&self.db, self.file).into_iter().find(|diagnostic| !diagnostic.code.is_warning())
    }

    fn main(&self) -> DefId {
        DefId { file: self.file, name: Name::new("main") }
    }
}

/// All that a user sees of a run, except where it failed: inlining and tail calls change which frames there are.
#[derive(Debug, PartialEq)]
pub struct Behaviour {
    pub output: gadt_runtime::Captured,
    pub outcome: Outcome<Site>,
}

fn observe(gc_stress: bool, run: impl FnOnce(&mut Config) -> Outcome<Site>) -> Behaviour {
    let limit = Some(256 << 20);
    let mut config = Config { gc_stress, max_heap: limit, max_stack: limit, ..Config::new(Io::captured("")) };
    let mut outcome = run(&mut config);
    if let Outcome::Failed { sites, .. } = &mut outcome {
        sites.clear();
    }
    Behaviour { output: config.io.take_captured(), outcome }
}

/// The compiler with all passes, with none, and with a random choice of them.
pub struct Engines([Workspace; 3]);

impl Engines {
    pub fn new(seed: u64) -> Engines {
        let mut rng = Rng::with_seed(seed);
        let some = PASS_NAMES.iter().copied().filter(|_| rng.u8(..3) == 0).collect();
        Engines([Vec::new(), PASS_NAMES.to_vec(), some].map(|disabled| Workspace::new(false, disabled)))
    }

    /// Makes this the current program, and gives the first error in it.
    pub fn load(&mut self, text: &str) -> Option<Diagnostic> {
        self.0.iter_mut().for_each(|workspace| workspace.write(text.as_bytes()));
        self.0[0].first_error()
    }

    /// What the current program does, or how the engines disagree about that.
    pub fn compare(&mut self) -> Result<Behaviour, String> {
        let first = &self.0[0];
        let expected = observe(false, |config| gadt_interp::compile(&first.db, first.main()).run(config));
        if let Outcome::Internal(message) = &expected.outcome {
            return Err(format!("the interpreter is stuck: {message}"));
        }
        for workspace in &mut self.0 {
            let without = workspace.disabled.join(",");
            let main = workspace.main();
            let code = (workspace.memo.build(&workspace.db, main, |_| {}).and_then(|(image, _)| image.load()))
                .map_err(|error| format!("without [{without}]: {error}"))?;
            for stress in [false, true] {
                let found = observe(stress, |config| code.run(config));
                if found != expected {
                    return Err(format!(
                        "without [{without}], stress {stress}:\n{found:?}\ninterpreted:\n{expected:?}"
                    ));
                }
            }
        }
        Ok(expected)
    }
}
