{-# LANGUAGE Strict #-}
module Main (main) where

import Data.Bits (shiftR, (.&.))
import Data.Char (isDigit, ord)
import Data.List (foldl')
import System.Environment (getArgs)

data Reply a = Failed | Parsed a String

newtype Parser a = Parser {parse :: String -> Reply a}

unit :: a -> Parser a
unit x = Parser (Parsed x)

bind :: Parser a -> (a -> Parser b) -> Parser b
bind ~p f = Parser $ \input -> case parse p input of
  Parsed x rest -> parse (f x) rest
  Failed -> Failed

mapP :: (a -> b) -> Parser a -> Parser b
mapP f p = bind p (\x -> unit (f x))

orElse :: Parser a -> Parser a -> Parser a
orElse p q = Parser $ \input -> case parse p input of
  Failed -> parse q input
  reply -> reply

satisfy :: (Char -> Bool) -> Parser Char
satisfy test = Parser $ \input -> case input of
  c : rest | test c -> Parsed c rest
  _ -> Failed

char :: Char -> Parser Char
char wanted = satisfy (== wanted)

many, some :: Parser a -> Parser [a]
many p = orElse (some p) (unit [])
some p = bind p (\x -> mapP (x :) (many p))

chain :: Parser a -> Parser (a -> a -> a) -> Parser a
chain operand op = bind operand (chainFrom operand op)

chainFrom :: Parser a -> Parser (a -> a -> a) -> a -> Parser a
chainFrom operand op left =
  orElse (bind op (\f -> bind operand (\right -> chainFrom operand op (f left right)))) (unit left)

operator :: Char -> (Int -> Int -> Int) -> Parser (Int -> Int -> Int)
operator symbol f = mapP (\_ x y -> f x y .&. 0xfffffff) (char symbol)

number, factor, expression :: Parser Int
number = mapP (foldl' (\n c -> 10 * n + ord c - 48) 0) (some (satisfy isDigit))
factor = orElse number (bind (char '(') (\_ -> bind expression (\x -> mapP (const x) (char ')'))))
expression = chain (chain factor (operator '*' (*))) (orElse (operator '+' (+)) (operator '-' (-)))

next :: Int -> Int
next seed = (seed * 1103515245 + 12345) .&. 0x7fffffff

generate :: Int -> Int -> String -> String
generate depth seed rest
  | depth == 0 = show choice ++ rest
  | choice `rem` 4 == 0 = '(' : both (')' : rest)
  | otherwise = both rest
  where
    choice = seed `shiftR` 16
    symbol = "+-*" !! (choice `rem` 3)
    both after = generate (depth - 1) (next seed) (symbol : generate (depth - 1) (next (seed + 1)) after)

rounds :: Int -> String -> Int -> Int
rounds 0 _ hash = hash
rounds count text hash = case parse expression (show count ++ '*' : text) of
  Parsed value [] -> rounds (count - 1) text ((hash * 31 + value) .&. 0xffffffff)
  _ -> error "syntax error"

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  print (rounds size (generate 11 1 []) 0)
