{-# LANGUAGE Strict #-}
module Main (main) where

import Data.Bits (shiftR, (.&.))
import Data.List (foldl', sortBy)
import Data.Map.Strict (Map)
import qualified Data.Map.Strict as Map
import System.Environment (getArgs)

next :: Int -> Int
next seed = (seed * 1103515245 + 12345) .&. 0x7fffffff

post :: Int -> Int -> Map Int Int -> Map Int Int
post 0 _ ledger = ledger
post count seed ledger =
  let account = seed `shiftR` 17
      amount = (seed `shiftR` 7) .&. 1023
      later
        | amount < 128 = Map.delete account ledger
        | otherwise = Map.insert account (Map.findWithDefault 0 account ledger + amount) ledger
   in post (count - 1) (next seed) later

rank :: Int -> Int -> Int
rank hash seed =
  foldl' (\h (account, balance) -> (h * 31 + account + balance) .&. 0xffffffff) hash $
    sortBy (\(_, a) (_, b) -> compare b a) (Map.toList (post 40000 seed Map.empty))

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  print (foldl' rank 0 [0 .. size - 1])
