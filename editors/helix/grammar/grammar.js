// Tokens only: that is all that highlighting needs, and it stays right while the code is half written.
const keywords = "abstract and as case data else end exists forall if import in let of private rec then type where with";

module.exports = grammar({
  name: "gadt",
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
    name: () => /[_\p{Ll}\p{Lo}][\p{L}\p{N}\p{M}_']*/,
    capital_name: () => /[\p{Lu}\p{Lt}★][\p{L}\p{N}\p{M}_']*/,
    hole: () => /\?([_\p{Ll}][\p{L}\p{N}_']*)?/,
    number: () => /0x[0-9a-fA-F_]+|0b[01_]+|[0-9][0-9_]*(\.[0-9][0-9_]*)?([eE][-+]?[0-9]+)?/,
    string: () => /"([^"\\\n]|\\.)*"/,
    character: () => /'([^'\\\n]|\\u\{[0-9a-fA-F]+\}|\\.)'/,
    operator: () => /[-+*\/%<>=!:|&@\\→∀∃⊃∧×]/,
    punctuation: () => /[()\[\]{},;.]/,
  },
});
