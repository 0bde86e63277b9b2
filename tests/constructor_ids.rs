//! Uses up the numbers of constructors, which last as long as the process, so no other test can share this one.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::path::Path;

use gadt_driver::{Database, main_of};
use gadt_jit::Error;
use gadt_runtime::{Config, CtorDescription, Description, Family, Io};
use gadt_syntax::Contents;

const IDS: u32 = 1 << 24;

/// Takes this many numbers, and gives the first that is left.
fn take(count: u32) -> u32 {
    let ctor = CtorDescription { name: String::new(), arity: 0, fields: Vec::new() };
    let ctors = vec![ctor; count as usize];
    Family::register(Description { origin: String::new(), name: String::new(), ctors }).first_id + count
}

/// Runs a program that needs two new numbers as native code.
fn run(name: &str) -> Result<String, Error> {
    let source = format!(
        "data {name} = Few Int | Many Int
flip (Few n) = Many n
flip (Many n) = Few n
main = Array.toList (Array.map flip (Array.fromList [Few 1, Many 2]))"
    );
    let db = Database::without_files();
    let file = db.file(Path::new(""), Path::new("main.gadt"), || Contents::Bytes(source.as_bytes().into()));
    let mut config = Config::new(Io::captured(""));
    gadt_jit::compile(&db, main_of(&db, file).unwrap())?.run(&mut config);
    Ok(config.io.take_captured().stdout)
}

#[test]
fn the_last_number_works_and_the_next_is_refused() {
    let expected = Ok("[Many 1, Few 2]\n".to_owned());
    assert_eq!(run("First"), expected);
    assert_eq!(take(IDS - 2 - take(1)), IDS - 2);
    assert_eq!(run("Last"), expected);
    assert_eq!(run("Beyond"), Err(Error::TooLarge("the set of constructors in this process".into())));
}
