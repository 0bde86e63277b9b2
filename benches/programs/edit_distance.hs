{-# LANGUAGE Strict #-}
module Main (main) where

import Control.Monad (forM, when)
import Data.Array.IO (IOUArray, newArray, newListArray, readArray, writeArray)
import Data.Array.Unboxed (UArray, listArray, (!))
import Data.Bits (shiftR, (.&.))
import System.Environment (getArgs)

type Row = IOUArray Int Int

next :: Int -> Int
next seed = (seed * 1103515245 + 12345) .&. 0x7fffffff

strand :: Int -> Int -> [String] -> String
strand 0 _ parts = concat parts
strand count seed parts =
  strand (count - 1) (next seed) (take 3 (drop ((seed `shiftR` 16) `rem` 13) "ACGTTGCAAGTCCAT") : parts)

distance :: String -> String -> IO Int
distance first second = do
  let height = length first
      width = length second
      a = listArray (0, height - 1) first :: UArray Int Char
      b = listArray (0, width - 1) second :: UArray Int Char
      rows :: Int -> Row -> Row -> IO Int
      rows i old new
        | i == height = readArray old width
        | otherwise = do
            let c = a ! i
                cells :: Int -> IO ()
                cells j = when (j < width) $ do
                  diagonal <- readArray old j
                  up <- readArray old (j + 1)
                  left <- readArray new j
                  writeArray new (j + 1) (min (diagonal + if c == b ! j then 0 else 1) (min up left + 1))
                  cells (j + 1)
            writeArray new 0 (i + 1)
            cells 0
            rows (i + 1) new old
  above <- newListArray (0, width) [0 ..]
  below <- newArray (0, width) 0
  rows 0 above below

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  print . sum =<< forM [0 .. size - 1] (\pair -> distance (strand 300 (2 * pair) []) (strand 320 (2 * pair + 1) []))
