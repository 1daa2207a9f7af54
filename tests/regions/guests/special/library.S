/* A shared library with one function, of three instructions. */
        .globl in_library
        .type in_library, @function
in_library:
        nop
        nop
        ret
        .size in_library, . - in_library
        .section .note.GNU-stack, "", @progbits
