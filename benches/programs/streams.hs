{-# LANGUAGE Strict #-}
module Main (main) where

import Data.Bits (xor, (.&.))
import System.Environment (getArgs)
import Prelude hiding (filter, iterate, map, odd, zipWith)

-- A lazy field is Haskell's own way to compute a tail on demand.
data Stream a = Stream a ~(Stream a)

iterate :: (a -> a) -> a -> Stream a
iterate f x = Stream x (iterate f (f x))

map :: (a -> b) -> Stream a -> Stream b
map f (Stream x rest) = Stream (f x) (map f rest)

filter :: (a -> Bool) -> Stream a -> Stream a
filter test (Stream x rest) = if test x then Stream x (filter test rest) else filter test rest

zipWith :: (a -> b -> c) -> Stream a -> Stream b -> Stream c
zipWith f (Stream x xs) (Stream y ys) = Stream (f x y) (zipWith f xs ys)

scan :: (b -> a -> b) -> b -> Stream a -> Stream b
scan f total (Stream x rest) = Stream total (scan f (f total x) rest)

union :: Stream Int -> Stream Int -> Stream Int
union left@(Stream x xs) right@(Stream y ys)
  | x < y = Stream x (union xs right)
  | y < x = Stream y (union left ys)
  | otherwise = Stream x (union xs ys)

nth :: Int -> Stream a -> a
nth position (Stream x rest) = if position == 0 then x else nth (position - 1) rest

multiples :: Int -> Stream Int
multiples k = map (* k) (iterate (+ 1) 1)

main :: IO ()
main = do
  [size] <- fmap read <$> getArgs
  let odd = filter (\n -> n .&. 1 == 1) (union (multiples 3) (union (multiples 5) (multiples 7)))
      noise = iterate (\seed -> (seed * 1103515245 + 12345) .&. 0x7fffffff) 1
  print (nth size (scan (\h x -> (h * 31 + x) .&. 0xffffffff) 0 (zipWith xor odd noise)))
