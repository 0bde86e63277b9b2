{-# LANGUAGE Strict #-}
module Main (main) where

import Control.Monad (foldM)
import Data.Array.IO (IOArray, newArray, readArray, writeArray)
import Data.Bits (shiftR)
import Data.Maybe (isJust)
import System.Environment (getArgs)

data Cell = Cell Int Int

data Entry = Entry Cell Int

type Table = IOArray Int [Entry]

side, slots :: Int
side = 200
slots = 16381

slot :: Cell -> Int
slot (Cell x y) = (x * 7919 + y * 104729) `rem` slots

search :: Cell -> [Entry] -> Maybe Int
search _ [] = Nothing
search cell@(Cell x y) (Entry (Cell u v) value : rest) = if x == u && y == v then Just value else search cell rest

find :: Table -> Cell -> IO (Maybe Int)
find table cell = search cell <$> readArray table (slot cell)

add :: Table -> Cell -> Int -> IO ()
add table cell value = do
  let i = slot cell
      entry = Entry cell value
  rest <- readArray table i
  writeArray table i (entry : rest)

isOpen :: Int -> Cell -> Bool
isOpen seed (Cell x y) =
  x >= 0 && y >= 0 && x < side && y < side && (((x * 31 + seed) * (y * 17 + 3) * 40503) `shiftR` 9) `rem` 5 /= 0

neighbours :: Cell -> [Cell]
neighbours (Cell x y) = [Cell (x + 1) y, Cell x (y + 1), Cell (x - 1) y, Cell x (y - 1)]

explore :: Int -> IO Int
explore seed = do
  let start = Cell (side `quot` 2) (side `quot` 2)
  table <- newArray (0, slots - 1) []
  queue <- newArray (0, side * side - 1) (Entry start 0) :: IO (IOArray Int Entry)
  let visit distance count cell = do
        skip <- if isOpen seed cell then isJust <$> find table cell else pure True
        if skip
          then pure count
          else do
            add table cell distance
            writeArray queue count $! Entry cell distance
            pure (count + 1)
      drain first count total
        | first == count = pure total
        | otherwise = do
            Entry cell distance <- readArray queue first
            later <- foldM (visit (distance + 1)) count (neighbours cell)
            drain (first + 1) later (total + distance)
  add table start 0
  drain 0 1 0

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  print . sum =<< mapM explore [0 .. size - 1]
