type 'a reply = Failed | Parsed of 'a * char list
type 'a parser = Parser of (char list -> 'a reply) [@@unboxed]

let parse (Parser p) input = p input
let pure x = Parser (fun input -> Parsed (x, input))
let bind p f = Parser (fun input -> match parse p input with Parsed (x, rest) -> parse (f x) rest | Failed -> Failed)
let map f p = bind p (fun x -> pure (f x))
let or_else p q = Parser (fun input -> match parse p input with Failed -> parse q input | reply -> reply)
let satisfy test = Parser (function c :: rest when test c -> Parsed (c, rest) | _ -> Failed)
let char (wanted : char) = satisfy (fun c -> c = wanted)

let rec many p = or_else (some p) (pure [])
and some p = bind p (fun x -> map (fun xs -> x :: xs) (many p))

let rec chain_from operand operator left =
  or_else (bind operator (fun f -> bind operand (fun right -> chain_from operand operator (f left right)))) (pure left)

let chain operand operator = bind operand (chain_from operand operator)
let operator symbol f = map (fun _ -> fun x y -> f x y land 0xfffffff) (char symbol)

let number =
  map (List.fold_left (fun n c -> (10 * n) + Char.code c - 48) 0) (some (satisfy (fun c -> '0' <= c && c <= '9')))

let rec factor =
  lazy (or_else number (bind (char '(') (fun _ -> bind (Lazy.force expression) (fun x -> map (fun _ -> x) (char ')')))))

and expression =
  lazy (chain (chain (Lazy.force factor) (operator '*' ( * ))) (or_else (operator '+' ( + )) (operator '-' ( - ))))

let next seed = ((seed * 1103515245) + 12345) land 0x7fffffff
let digits n = List.of_seq (String.to_seq (string_of_int n))

let rec generate depth seed rest =
  let choice = seed asr 16 in
  if depth = 0 then digits choice @ rest
  else
    let symbol = if choice mod 3 = 0 then '+' else if choice mod 3 = 1 then '-' else '*' in
    let both after = generate (depth - 1) (next seed) (symbol :: generate (depth - 1) (next (seed + 1)) after) in
    if choice mod 4 = 0 then '(' :: both (')' :: rest) else both rest

let rec rounds count text hash =
  if count = 0 then hash
  else
    match parse (Lazy.force expression) (digits count @ ('*' :: text)) with
    | Parsed (value, []) -> rounds (count - 1) text (((hash * 31) + value) land 0xffffffff)
    | _ -> failwith "syntax error"

let () = Printf.printf "%d\n" (rounds (int_of_string Sys.argv.(1)) (generate 11 1 []) 0)
