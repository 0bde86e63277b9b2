type v = { x : float; y : float; z : float }
type sphere = { centre : v; radius : float; shine : float }
type hit = Miss | Hit of float * sphere

let add a b = { x = a.x +. b.x; y = a.y +. b.y; z = a.z +. b.z }
let sub a b = { x = a.x -. b.x; y = a.y -. b.y; z = a.z -. b.z }
let scale k a = { x = k *. a.x; y = k *. a.y; z = k *. a.z }
let dot a b = (a.x *. b.x) +. (a.y *. b.y) +. (a.z *. b.z)
let unit a = scale (1.0 /. sqrt (dot a a)) a

let closer origin direction best sphere =
  let offset = sub sphere.centre origin in
  let along = dot offset direction in
  let square = (along *. along) -. dot offset offset +. (sphere.radius *. sphere.radius) in
  if square < 0.0 then best
  else
    let distance = along -. sqrt square in
    if distance < 0.0001 then best
    else match best with Hit (nearest, _) when nearest <= distance -> best | _ -> Hit (distance, sphere)

let shoot scene origin direction = List.fold_left (fun best sphere -> closer origin direction best sphere) Miss scene

let rec trace scene light depth origin direction =
  match shoot scene origin direction with
  | Miss -> 0.1
  | Hit (distance, sphere) ->
      let point = add origin (scale distance direction) in
      let normal = unit (sub point sphere.centre) in
      let facing = dot normal light in
      let lit = if facing <= 0.0 then 0.0 else match shoot scene point light with Miss -> facing | _ -> 0.0 in
      if depth = 0 then lit
      else
        let bounced = sub direction (scale (2.0 *. dot direction normal) normal) in
        ((1.0 -. sphere.shine) *. lit) +. (sphere.shine *. trace scene light (depth - 1) point bounced)

let ball i =
  let centre = { x = float (i mod 4) -. 1.5; y = float (i / 4) -. 1.5; z = 4.0 +. (0.5 *. float (i mod 3)) } in
  { centre; radius = 0.55; shine = 0.2 +. (0.1 *. float (i mod 5)) }

let () =
  let size = int_of_string Sys.argv.(1) in
  let scene = List.init 16 ball in
  let light = unit { x = 1.0; y = 2.0; z = -3.0 } in
  let across i = (float i /. float size) -. 0.5 in
  let total = ref 0 in
  for row = 0 to size - 1 do
    for column = 0 to size - 1 do
      let direction = unit { x = across column; y = across row; z = 1.0 } in
      total := !total + truncate (255.0 *. trace scene light 4 { x = 0.0; y = 0.0; z = 0.0 } direction)
    done
  done;
  Printf.printf "%d\n" !total
