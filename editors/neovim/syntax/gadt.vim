if exists("b:current_syntax")
  finish
endif

syntax iskeyword @,48-57,_,',192-255
syntax keyword gadtKeyword abstract and as case data else end exists forall if import in let of private rec then type where with
syntax keyword gadtReserved class do instance try

" Of two matches that start at one place the later wins, so comments come after operators.
syntax match gadtOperator "[-+*/%<>=!:|&@\\λ→∀∃⊃∧×]"
syntax match gadtType "\<\u\k*\|[ℕ★]"
syntax match gadtDefinition "^[a-z_]\k*"
syntax match gadtNumber "\<\%(0x[0-9a-fA-F_]\+\|0b[01_]\+\|\d[0-9_]*\%(\.\d[0-9_]*\)\=\%([eE][-+]\=\d\+\)\=\)"
syntax match gadtHole "?\k*"
syntax match gadtEscape contained "\\\%([ntr0\\'"]\|u{\x\+}\)"
syntax match gadtChar "\k\@1<!'\%([^'\\]\|\\u{\x\+}\|\\.\)'" contains=gadtEscape
syntax region gadtString start=+"+ skip=+\\.+ end=+"\|$+ contains=gadtEscape
syntax match gadtComment "--.*\|\%^#!.*" contains=@Spell
syntax match gadtDoc "-- |.*" contains=@Spell
syntax region gadtBlockComment start="{-" end="-}" contains=gadtBlockComment,@Spell
syntax sync fromstart

highlight default link gadtKeyword Keyword
highlight default link gadtReserved Error
highlight default link gadtOperator Operator
highlight default link gadtType Type
highlight default link gadtDefinition Function
highlight default link gadtNumber Number
highlight default link gadtHole Todo
highlight default link gadtEscape SpecialChar
highlight default link gadtChar Character
highlight default link gadtString String
highlight default link gadtComment Comment
highlight default link gadtDoc SpecialComment
highlight default link gadtBlockComment Comment

let b:current_syntax = "gadt"
