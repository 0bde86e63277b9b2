//! The table of natives: the library's primitives that are calls into the runtime.

/// What the optimiser may assume of a native.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// Floats to a float, with no effect.
    Float,
    /// No effect, and a result no larger than a multiple of its arguments.
    Pure,
    /// As `Pure`, and the result is never a pointer.
    PureScalar,
    Effect,
    EffectScalar,
    Diverges,
}

macro_rules! natives {
    ($($variant:ident = $name:literal / $arity:literal $class:ident,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[repr(u8)]
        pub enum Native {
            $($variant,)+
        }

        impl Native {
            /// In declaration order, so `ALL[native as usize]` is `native`.
            pub const ALL: &[Native] = &[$(Native::$variant,)+];

            /// The native behind a library signature, such as `String.length` or `Prelude.show`.
            pub fn named(name: &str) -> Option<Native> {
                match name {
                    $($name => Some(Native::$variant),)+
                    _ => None,
                }
            }

            pub const fn name(self) -> &'static str {
                match self {
                    $(Native::$variant => $name,)+
                }
            }

            /// From 1 to [`Native::MAX_ARITY`].
            pub const fn arity(self) -> usize {
                match self {
                    $(Native::$variant => $arity,)+
                }
            }

            const fn class(self) -> Class {
                match self {
                    $(Native::$variant => Class::$class,)+
                }
            }
        }
    };
}

// A native whose result can dwarf its arguments counts as an effect, as it is expected to meet the heap limit.
natives! {
    Show = "Prelude.show" / 1 Effect,
    Print = "Prelude.print" / 1 EffectScalar,
    Println = "Prelude.println" / 1 EffectScalar,
    Eprintln = "Prelude.eprintln" / 1 EffectScalar,
    Panic = "Prelude.panic" / 1 Diverges,
    Assert = "Prelude.assert" / 1 EffectScalar,
    Exit = "Prelude.exit" / 1 Diverges,
    IntParse = "Int.parse" / 1 Pure,
    FloatSin = "Float.sin" / 1 Float,
    FloatCos = "Float.cos" / 1 Float,
    FloatExp = "Float.exp" / 1 Float,
    FloatLog = "Float.log" / 1 Float,
    FloatPow = "Float.pow" / 2 Float,
    FloatParse = "Float.parse" / 1 Pure,
    FloatFormat = "Float.format" / 2 Effect,
    CharFromCode = "Char.fromCode" / 1 Pure,
    CharIsAlpha = "Char.isAlpha" / 1 PureScalar,
    CharIsSpace = "Char.isSpace" / 1 PureScalar,
    CharIsUpper = "Char.isUpper" / 1 PureScalar,
    StringAppend = "String.append" / 2 Pure,
    StringLength = "String.length" / 1 PureScalar,
    StringSlice = "String.slice" / 3 Pure,
    StringChars = "String.chars" / 1 Pure,
    StringFromChars = "String.fromChars" / 1 Pure,
    StringFromChar = "String.fromChar" / 1 Pure,
    StringJoin = "String.join" / 2 Effect,
    StringSplit = "String.split" / 2 Pure,
    StringLines = "String.lines" / 1 Pure,
    StringWords = "String.words" / 1 Pure,
    StringTrim = "String.trim" / 1 Pure,
    StringToUpper = "String.toUpper" / 1 Pure,
    StringToLower = "String.toLower" / 1 Pure,
    StringContains = "String.contains" / 2 PureScalar,
    StringStartsWith = "String.startsWith" / 2 PureScalar,
    StringEndsWith = "String.endsWith" / 2 PureScalar,
    StringRepeat = "String.repeat" / 2 Effect,
    StringIndexOf = "String.indexOf" / 2 Pure,
    StringReplace = "String.replace" / 3 Effect,
    ArrayMake = "Array.make" / 2 Effect,
    ArrayEmpty = "Array.empty" / 1 Effect,
    ArrayAdmit = "Array.admit" / 2 Effect,
    IoArgs = "IO.args" / 1 Effect,
    IoReadLine = "IO.readLine" / 1 Effect,
    IoReadAll = "IO.readAll" / 1 Effect,
    IoReadFile = "IO.readFile" / 1 Effect,
    IoWriteFile = "IO.writeFile" / 2 Effect,
    IoClock = "IO.clock" / 1 Effect,
}

impl Native {
    pub const MAX_ARITY: usize = 3;

    /// Whether it takes and gives only floats, and can neither fail nor allocate.
    pub fn is_float_function(self) -> bool {
        self.class() == Class::Float
    }

    /// Whether a call may be removed if its result is unused.
    pub fn is_pure(self) -> bool {
        matches!(self.class(), Class::Float | Class::Pure | Class::PureScalar)
    }

    /// Whether the result is an `Int`, a `Char` or a constructor without fields. Such a native does not allocate.
    pub fn returns_scalar(self) -> bool {
        matches!(self.class(), Class::PureScalar | Class::EffectScalar)
    }

    pub fn diverges(self) -> bool {
        self.class() == Class::Diverges
    }

    /// The code of a float function. One with a single parameter ignores the second.
    pub(crate) fn float_function(self) -> Option<extern "C" fn(f64, f64) -> f64> {
        macro_rules! function {
            (|$x:ident, $y:pat_param| $body:expr) => {{
                extern "C" fn function($x: f64, $y: f64) -> f64 {
                    $body
                }
                Some(function)
            }};
        }
        match self {
            Native::FloatSin => function!(|x, _| x.sin()),
            Native::FloatCos => function!(|x, _| x.cos()),
            Native::FloatExp => function!(|x, _| x.exp()),
            Native::FloatLog => function!(|x, _| x.ln()),
            Native::FloatPow => function!(|x, y| x.powf(y)),
            _ => None,
        }
    }
}
