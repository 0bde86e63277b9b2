module Ledger = Map.Make (Int)

let next seed = ((seed * 1103515245) + 12345) land 0x7fffffff

let rec post count seed ledger =
  if count = 0 then ledger
  else
    let account = seed asr 17 in
    let amount = (seed asr 7) land 1023 in
    let later =
      if amount < 128 then Ledger.remove account ledger
      else Ledger.add account (Option.value (Ledger.find_opt account ledger) ~default:0 + amount) ledger
    in
    post (count - 1) (next seed) later

let rank hash seed =
  Ledger.bindings (post 40000 seed Ledger.empty)
  |> List.stable_sort (fun (_, a) (_, b) -> Int.compare b a)
  |> List.fold_left (fun h (account, balance) -> ((h * 31) + account + balance) land 0xffffffff) hash

let () = Printf.printf "%d\n" (List.fold_left rank 0 (List.init (int_of_string Sys.argv.(1)) Fun.id))
