let side = 200
let slot table (x, y) = ((x * 7919) + (y * 104729)) mod Array.length table

let rec search ((x, y) as cell : int * int) = function
  | [] -> None
  | ((u, v), value) :: rest -> if x = u && y = v then Some value else search cell rest

let find table cell = search cell table.(slot table cell)

let add table cell value =
  let i = slot table cell in
  table.(i) <- (cell, value) :: table.(i)

let is_open seed (x, y) =
  x >= 0 && y >= 0 && x < side && y < side && ((((x * 31) + seed) * ((y * 17) + 3) * 40503) asr 9) mod 5 <> 0

let neighbours (x, y) = [ (x + 1, y); (x, y + 1); (x - 1, y); (x, y - 1) ]

let explore seed =
  let start = (side / 2, side / 2) in
  let table = Array.make 16381 [] in
  let queue = Array.make (side * side) (start, 0) in
  let visit distance count cell =
    if is_open seed cell && not (Option.is_some (find table cell)) then (
      add table cell distance;
      queue.(count) <- (cell, distance);
      count + 1)
    else count
  in
  let rec drain first count total =
    if first = count then total
    else
      let cell, distance = queue.(first) in
      drain (first + 1) (List.fold_left (visit (distance + 1)) count (neighbours cell)) (total + distance)
  in
  add table start 0;
  drain 0 1 0

let () = Printf.printf "%d\n" (List.fold_left ( + ) 0 (List.init (int_of_string Sys.argv.(1)) explore))
