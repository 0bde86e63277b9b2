//! The standard library's sources, built into the binary.

macro_rules! modules {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../library/", $name, ".gadt")))),*] };
}

/// The name and text of each library module. There, a signature with no clause declares a primitive.
pub const LIBRARY: &[(&str, &str)] = modules![
    "Prelude", "Int", "Float", "Char", "String", "List", "Vec", "Fin", "SNat", "Option", "Result", "Array", "Map", "IO"
];
