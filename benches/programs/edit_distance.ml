let next seed = ((seed * 1103515245) + 12345) land 0x7fffffff

let rec strand count seed parts =
  if count = 0 then String.concat "" parts
  else strand (count - 1) (next seed) (String.sub "ACGTTGCAAGTCCAT" ((seed asr 16) mod 13) 3 :: parts)

let least (a : int) b = if a <= b then a else b

let distance first second =
  let a = Array.of_seq (String.to_seq first) in
  let b = Array.of_seq (String.to_seq second) in
  let width = Array.length b in
  let above = ref (Array.init (width + 1) Fun.id) in
  let below = ref (Array.make (width + 1) 0) in
  let i = ref 0 in
  while !i < Array.length a do
    let old, fresh = (!above, !below) in
    let c = a.(!i) in
    let j = ref 0 in
    fresh.(0) <- !i + 1;
    while !j < width do
      let change = old.(!j) + if c = b.(!j) then 0 else 1 in
      fresh.(!j + 1) <- least change (least old.(!j + 1) fresh.(!j) + 1);
      incr j
    done;
    above := fresh;
    below := old;
    incr i
  done;
  !above.(width)

let () =
  let total = ref 0 in
  for pair = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + distance (strand 300 (2 * pair) []) (strand 320 ((2 * pair) + 1) [])
  done;
  Printf.printf "%d\n" !total
