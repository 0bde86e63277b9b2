type 'a stream = Stream of 'a * (unit -> 'a stream)

let rec iterate f x = Stream (x, fun () -> iterate f (f x))
let rec map f (Stream (x, rest)) = Stream (f x, fun () -> map f (rest ()))

let rec filter test (Stream (x, rest)) =
  if test x then Stream (x, fun () -> filter test (rest ())) else filter test (rest ())

let rec zip_with f (Stream (x, xs)) (Stream (y, ys)) = Stream (f x y, fun () -> zip_with f (xs ()) (ys ()))
let rec scan f total (Stream (x, rest)) = Stream (total, fun () -> scan f (f total x) (rest ()))

let rec union (Stream ((x : int), xs) as left) (Stream (y, ys) as right) =
  if x < y then Stream (x, fun () -> union (xs ()) right)
  else if y < x then Stream (y, fun () -> union left (ys ()))
  else Stream (x, fun () -> union (xs ()) (ys ()))

let rec nth position (Stream (x, rest)) = if position = 0 then x else nth (position - 1) (rest ())
let multiples k = map (fun n -> n * k) (iterate (fun n -> n + 1) 1)

let () =
  let odd = filter (fun n -> n land 1 = 1) (union (multiples 3) (union (multiples 5) (multiples 7))) in
  let noise = iterate (fun seed -> ((seed * 1103515245) + 12345) land 0x7fffffff) 1 in
  let hashes = scan (fun h x -> ((h * 31) + x) land 0xffffffff) 0 (zip_with ( lxor ) odd noise) in
  Printf.printf "%d\n" (nth (int_of_string Sys.argv.(1)) hashes)
