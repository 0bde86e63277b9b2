//! `gadt fmt`, `gadt completions` and the examples in `--help`.

mod support;

use std::fs;
use std::path::Path;

use support::{Output, capture, gadt};
use tempfile::TempDir;

const UNTIDY: &str = "main=1+2";
const TIDY: &str = "main = 1 + 2\n";

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn fmt(folder: &TempDir, args: &[&str]) -> Output {
    capture(gadt().current_dir(folder).arg("fmt").args(args), UNTIDY)
}

fn read(folder: &TempDir, name: impl AsRef<Path>) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_folder_is_checked_and_then_formatted() {
    let folder = folder(&[("a/b.gadt", UNTIDY.as_bytes()), ("c.gadt", TIDY.as_bytes()), ("d.txt", UNTIDY.as_bytes())]);
    let checked = fmt(&folder, &["--check", "a", "c.gadt"]);
    assert_eq!((checked.code, Path::new(checked.stdout.trim())), (1, Path::new("a/b.gadt")));
    assert_eq!(read(&folder, "a/b.gadt"), UNTIDY.as_bytes());
    assert_eq!(fmt(&folder, &["."]).code, 0);
    assert_eq!(read(&folder, "a/b.gadt"), TIDY.as_bytes());
    assert_eq!(read(&folder, "d.txt"), UNTIDY.as_bytes());
    assert_eq!(fs::read_dir(folder.path().join("a")).unwrap().count(), 1);
    assert_eq!(fmt(&folder, &["--check", "."]).code, 0);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let (formatted, checked) = (fmt(&folder(&[]), &["-"]), fmt(&folder(&[]), &["--check", "-"]));
    assert_eq!((formatted.code, &*formatted.stdout), (0, TIDY));
    assert_eq!((checked.code, &*checked.stdout), (1, "<stdin>\n"));
}

#[test]
fn a_bad_file_is_left_alone_and_stops_no_other() {
    let bad: [(&str, &[u8]); 2] = [("a.gadt", b"main=(1"), ("b.gadt", b"main=1 -- caf\xE9\nx=2")];
    let folder = folder(&[bad[0], bad[1], ("c.gadt", UNTIDY.as_bytes())]);
    let output = fmt(&folder, &["--format", "short", "."]);
    assert_eq!((output.code, output.stderr.matches("error[syntax]").count()), (1, 2), "{output:?}");
    for (name, bytes) in bad {
        assert_eq!(read(&folder, name), bytes);
    }
    assert_eq!(read(&folder, "c.gadt"), TIDY.as_bytes());
    assert_eq!(fmt(&folder, &["missing.gadt", "a.gadt"]).code, 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = folder(&[("real.gadt", UNTIDY.as_bytes()), ("locked.gadt", UNTIDY.as_bytes())]);
    let [real, link, locked] = ["real.gadt", "link.gadt", "locked.gadt"].map(|name| folder.path().join(name));
    fs::set_permissions(&real, fs::Permissions::from_mode(0o751)).unwrap();
    fs::set_permissions(&locked, fs::Permissions::from_mode(0o444)).unwrap();
    symlink("real.gadt", &link).unwrap();
    assert_eq!(fmt(&folder, &["link.gadt"]).code, 0);
    assert!(link.is_symlink());
    assert_eq!(read(&folder, &real), TIDY.as_bytes());
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o751);
    assert_eq!(fmt(&folder, &["locked.gadt"]).code, 2);
    assert_eq!(read(&folder, &locked), UNTIDY.as_bytes());
}

#[test]
fn completions_name_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let output = capture(gadt().args(["completions", shell]), "");
        assert!(output.code == 0 && output.stdout.contains("fmt") && output.stdout.contains("max-heap"), "{shell}");
    }
    assert_eq!(capture(gadt().args(["completions", "cmd"]), "").code, 2);
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = folder(&["hello.gadt", "sum.gadt", "src/a.gadt"].map(|name| (name, TIDY.as_bytes())));
    let help = capture(gadt().arg("--help"), "").stdout;
    let examples: Vec<_> = help.lines().filter_map(|line| line.strip_prefix("  gadt ")?.split("  ").next()).collect();
    assert!(!examples.is_empty(), "{help}");
    for example in examples {
        assert_eq!(capture(gadt().current_dir(&folder).args(example.split(' ')), "").code, 0, "{example}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_commands_flags_and_values() {
    let script = capture(gadt().args(["completions", "bash"]), "").stdout;
    let offered = |words: &str| {
        let ask = r#"COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
                     _gadt gadt "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
                     echo "${COMPREPLY[*]}""#;
        capture(&mut std::process::Command::new("bash"), &format!("{script}\nCOMP_WORDS=({words})\n{ask}\n")).stdout
    };
    assert_eq!(offered("gadt che"), "check\n");
    assert_eq!(offered("gadt explain type"), "type-mismatch\n");
    assert_eq!(offered("gadt derive --format l"), "latex\n");
    assert_eq!(offered("gadt run --p"), "--paper\n", "the hidden `--prepared` is not offered");
}
