# Calling a closure with more or fewer arguments than it takes.
#
# Arguments come in the six argument registers, numbered from 0, and the closure follows the last of them. A closure's
# arity is the byte at its word. Where these stubs have a frame, its first word counts the roots in it.

# Moves the arguments numbered `from` up to `to` to consecutive words of memory, or back.
.macro STORE_ARGS from, to, offset, base
    .set .Lindex, 0
    .irp reg, rdi, rsi, rdx, rcx, r8, r9
        .if (.Lindex >= (\from)) && (.Lindex < (\to))
            mov %\reg, \offset + 8 * (.Lindex - (\from))(\base)
        .endif
        .set .Lindex, .Lindex + 1
    .endr
.endm

.macro LOAD_ARGS count, offset, base
    .set .Lindex, 0
    .irp reg, rdi, rsi, rdx, rcx, r8, r9
        .if .Lindex < (\count)
            mov \offset + 8 * .Lindex(\base), %\reg
        .endif
        .set .Lindex, .Lindex + 1
    .endr
.endm

.macro GET_ARG number, to
    .set .Lindex, 0
    .irp reg, rdi, rsi, rdx, rcx, r8, r9
        .if .Lindex == (\number)
            mov %\reg, \to
        .endif
        .set .Lindex, .Lindex + 1
    .endr
.endm

.macro SET_ARG from, number
    .set .Lindex, 0
    .irp reg, rdi, rsi, rdx, rcx, r8, r9
        .if .Lindex == (\number)
            mov \from, %\reg
        .endif
        .set .Lindex, .Lindex + 1
    .endr
.endm

.macro ROOT_FRAME from, to
    FRAME
    sub $64, %rsp
    movq $((\to) - (\from)), -8(%rbp)
    STORE_ARGS \from, \to, {apply_roots}, %rbp
.endm

# The closure in %rax takes only `taken` of the arguments: call it, and apply its result to the `rest`.
.macro OVER_APPLY taken, rest
    ROOT_FRAME \taken, \taken+\rest
    SET_ARG %rax, \taken
    call *{field_0}(%rax)
    LOAD_ARGS \rest, {apply_roots}, %rbp
    SET_ARG %rax, \rest
    leave
    jmp .Lapply_\rest
.endm

# The closure in %rax still lacks `missing` arguments: return a new closure that holds it and the `given` ones.
.macro UNDER_APPLY given, missing
    sub $(8 * (\given + 3)), %r15
    test %r15d, %r15d
    js .Lmake_room_\given
    movq $((\missing << 8) | ((\given + 2) << 1)), (%r15)
    lea .Lpartial_\given\()_\missing(%rip), %r10
    mov %r10, 8(%r15)
    mov %rax, 16(%r15)
    STORE_ARGS 0, \given, 24, %r15
    lea 1(%r15), %rax
    ret

    # The code of that closure. It is aligned, as all code is, so that its address looks like an `Int`.
    .p2align 4
.Lpartial_\given\()_\missing:
    GET_ARG \missing, %rax
    .irp moved, 3, 2, 1, 0
        .if \moved < \missing
            GET_ARG \moved, %r10
            SET_ARG %r10, \moved+\given
        .endif
    .endr
    LOAD_ARGS \given, {field_2}, %rax
    mov {field_1}(%rax), %rax
    SET_ARG %rax, \given+\missing
    jmp *{field_0}(%rax)
.endm

.macro APPLY given
STUB gadt_apply_\given
.Lapply_\given:
    GET_ARG \given, %rax
    movzbl (%rax), %r10d
    .irp arity, 1, 2, 3, 4, 5
        cmp $\arity, %r10d
        jne 1f
        .if \arity == \given
            jmp *{field_0}(%rax)
        .endif
        .irp difference, 1, 2, 3, 4
            .if \arity + \difference == \given
                OVER_APPLY \arity, \difference
            .elseif \given + \difference == \arity
                UNDER_APPLY \given, \difference
            .endif
        .endr
1:
    .endr
    ud2

    .if \given < {max_arity}
.Lmake_room_\given:
        ROOT_FRAME 0, \given+1
        mov $(8 * (\given + 3)), %edi
        call .Lcollect
        add %rdi, %r15
        LOAD_ARGS \given+1, {apply_roots}, %rbp
        leave
        jmp .Lapply_\given
    .endif
.endm

.irp count, 1, 2, 3, 4, 5
    APPLY \count
.endr
STUB gadt_apply_end
    ud2
