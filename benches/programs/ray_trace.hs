{-# LANGUAGE Strict #-}
module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

data V = V Double Double Double

data Sphere = Sphere {centre :: V, radius :: Double, shine :: Double}

data Hit = Miss | Hit Double Sphere

add, sub :: V -> V -> V
add (V a b c) (V x y z) = V (a + x) (b + y) (c + z)
sub (V a b c) (V x y z) = V (a - x) (b - y) (c - z)

scale :: Double -> V -> V
scale k (V x y z) = V (k * x) (k * y) (k * z)

dot :: V -> V -> Double
dot (V a b c) (V x y z) = a * x + b * y + c * z

unit :: V -> V
unit a = scale (1 / sqrt (dot a a)) a

closer :: V -> V -> Hit -> Sphere -> Hit
closer origin direction best sphere =
  let offset = sub (centre sphere) origin
      along = dot offset direction
      square = along * along - dot offset offset + radius sphere * radius sphere
   in if square < 0
        then best
        else
          let distance = along - sqrt square
           in case best of
                _ | distance < 0.0001 -> best
                Hit nearest _ | nearest <= distance -> best
                _ -> Hit distance sphere

shoot :: [Sphere] -> V -> V -> Hit
shoot scene origin direction = foldl' (closer origin direction) Miss scene

trace :: [Sphere] -> V -> Int -> V -> V -> Double
trace scene light depth origin direction = case shoot scene origin direction of
  Miss -> 0.1
  Hit distance sphere ->
    let point = add origin (scale distance direction)
        normal = unit (sub point (centre sphere))
        facing = dot normal light
        lit = if facing <= 0 then 0 else case shoot scene point light of Miss -> facing; _ -> 0
     in if depth == 0
          then lit
          else
            let bounced = sub direction (scale (2 * dot direction normal) normal)
             in (1 - shine sphere) * lit + shine sphere * trace scene light (depth - 1) point bounced

ball :: Int -> Sphere
ball i = Sphere (V (column - 1.5) (row - 1.5) (4 + 0.5 * modulo 3)) 0.55 (0.2 + 0.1 * modulo 5)
  where
    modulo n = fromIntegral (i `rem` n)
    column = modulo 4
    row = fromIntegral (i `quot` 4)

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  let scene = map ball [0 .. 15]
      light = unit (V 1 2 (-3))
      across i = fromIntegral i / fromIntegral (size :: Int) - 0.5
      pixel row column = truncate (255 * trace scene light 4 (V 0 0 0) (unit (V (across column) (across row) 1)))
      line total row = foldl' (\t column -> t + pixel row column) total [0 .. size - 1]
  print (foldl' line (0 :: Int) [0 .. size - 1])
