//! The names of the typing rules.

macro_rules! rules {
    (paper { $($rule:ident = $name:literal,)* } extensions { $($extension:ident = $its_name:literal,)* }) => {
        /// A rule of the paper, or of one of the extensions.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Rule { $($rule,)* $($extension,)* }

        impl Rule {
            pub const OF_THE_PAPER: &[Rule] = &[$(Rule::$rule,)*];
            pub const EXTENSIONS: &[Rule] = &[$(Rule::$extension,)*];

            pub fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name,)* $(Rule::$extension => $its_name,)* }
            }
        }
    };
}

rules! {
    paper {
        // Checking and synthesis.
        Var = "Var", Sub = "Sub", Anno = "Anno", Rec = "Rec", Case = "Case",
        UnitIntro = "1I", UnitIntroSolve = "1Iα̂", ForallIntro = "∀I", ExistsIntro = "∃I",
        GuardIntro = "⊃I", GuardIntroBottom = "⊃I⊥", AssertIntro = "∧I",
        ArrowIntro = "→I", ArrowIntroSolve = "→Iα̂", ArrowElim = "→E",
        SumIntro = "+I", SumIntroSolve = "+Iα̂", PairIntro = "×I", PairIntroSolve = "×Iα̂", Nil = "Nil", Cons = "Cons",
        // Spines.
        ForallSpine = "∀Spine", GuardSpine = "⊃Spine", EmptySpine = "EmptySpine", ArrowSpine = "→Spine",
        UnknownSpine = "α̂Spine", SpineRecover = "SpineRecover", SpinePass = "SpinePass",
        // Matching.
        MatchEmpty = "MatchEmpty", MatchSeq = "MatchSeq", MatchBase = "MatchBase", MatchUnit = "MatchUnit",
        MatchExists = "Match∃", MatchAssert = "Match∧", MatchPair = "Match×", MatchSum = "Match+",
        MatchNeg = "MatchNeg", MatchWild = "MatchWild", MatchNil = "MatchNil", MatchCons = "MatchCons",
        MatchBottom = "Match⊥", MatchUnify = "MatchUnify",
        // Subtyping.
        SubEquiv = "<:Equiv", SubForallLeft = "<:∀L", SubForallRight = "<:∀R",
        SubExistsLeft = "<:∃L", SubExistsRight = "<:∃R", SubToNegative = "<:+−", SubToPositive = "<:−+",
        // Equivalence, instantiation and propositions.
        EquivRefl = "≡Refl", EquivParts = "≡⊕", EquivVec = "≡Vec", EquivForall = "≡∀", EquivExists = "≡∃",
        EquivGuard = "≡⊃", EquivAssert = "≡∧", Instantiate = "Instantiate",
        Checkeq = "Checkeq", Checkprop = "CheckpropEq", Elimprop = "ElimpropEq",
    }
    extensions {
        Literal = "Literal", DataIntro = "DataI", MatchData = "MatchData", MatchLiteral = "MatchLiteral",
        MatchAnno = "MatchAnno", MatchUnknown = "Matchα̂", If = "If", Sequence = "Seq", LetRec = "LetRec",
        Field = "Field", Update = "Update", TupleSynth = "×⇒", SynthUnknown = "α̂⇒",
        Open = "Open", OrderedSpine = "OrderedSpine", Delay = "Delay", Generalise = "Generalise", Wait = "Wait",
        SubSame = "<:Same", SubBareLeft = "<:α̂L", SubBareRight = "<:α̂R", SubArrow = "<:→", SubOpenFirst = "<:∀→∃",
        SubAssertLeft = "<:∧L", SubAssertRight = "<:∧R", SubGuardLeft = "<:⊃L", SubGuardRight = "<:⊃R",
        Constructor = "Con", Operator = "Op", Logic = "Logic", Hole = "Hole", Erroneous = "Error",
        MatchInstance = "Match∀", EquivAgain = "≡Again", EquivChoose = "≡Choose",
    }
}

impl Rule {
    /// Whether the rule solves an unknown to the shape of the expression that meets it.
    pub(crate) fn solves_by_shape(self) -> bool {
        matches!(self, Rule::UnitIntroSolve | Rule::SumIntroSolve | Rule::PairIntroSolve)
    }
}
