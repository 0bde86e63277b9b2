// Tokens only: that is all that highlighting needs, and it stays right while the code is half written.
const keywords = "abstract and as case data else end exists forall if import in let of private rec then type where with";

module.exports = grammar({
  name: "gadt",
  extras: () => [/[\s\p{Zs}\uFEFF]/],
  word: ($) => $.name,
  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.comment, $.block_comment, $.keyword, $.name, $.capital_name, $.hole,
          $.number, $.string, $.character, $.operator, $.punctuation,
        ),
      ),
    comment: () => /(--|#!)[^\n]*/,
    block_comment: ($) => seq("{-", repeat(choice($.block_comment, /[^{\-]+/, /\{/, /-/)), "-}"),
    keyword: () => choice(...keywords.split(" ")),
    // `λ` and `ℕ` are letters, but never part of a name.
    name: () => /[_\p{Ll}\p{Lo}&&[^λ]][\p{L}\p{N}\p{M}_'&&[^λℕ]]*/,
    capital_name: () => /[ℕ★]|[\p{Lu}\p{Lt}&&[^ℕ]][\p{L}\p{N}\p{M}_'&&[^λℕ]]*/,
    hole: () => /\?([_\p{Ll}][\p{L}\p{N}_']*)?/,
    number: () => /0x[0-9a-fA-F_]+|0b[01_]+|[0-9][0-9_]*(\.[0-9][0-9_]*)?([eE][-+]?[0-9]+)?/,
    string: () => /"([^"\\\n]|\\.)*"/,
    character: () => /'([^'\\\n]|\\u\{[0-9a-fA-F]+\}|\\.)'/,
    operator: () => /[-+*\/%<>=!:|&@\\λ→∀∃⊃∧×]/,
    punctuation: () => /[()\[\]{},;.]/,
  },
});
