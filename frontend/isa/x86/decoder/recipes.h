/* How Golden Cove carries out each x86-64 instruction that wpsim runs. */
#ifndef FRONTEND_ISA_X86_DECODER_RECIPES_H
#define FRONTEND_ISA_X86_DECODER_RECIPES_H

#include "frontend/isa/x86/decoder/operands.h"

/* Which function of crack.c lays out the micro-ops. */
enum recipe_shape {
    SHAPE_COMPUTE,  /* Load, take the recipe's steps, store. */
    SHAPE_COPY,     /* Likewise, but a load or a store needs no step. */
    SHAPE_TRANSFER, /* A copy that may cross between integer and vector registers. */
    SHAPE_SHIFT,
    SHAPE_VECTOR_SHIFT,
    SHAPE_MULTIPLY,
    SHAPE_ADDRESS,
    SHAPE_PUSH,
    SHAPE_POP,
    SHAPE_CALL,
    SHAPE_RETURN,
    SHAPE_ENTER,
    SHAPE_LEAVE,
    SHAPE_STRING,
    SHAPE_STATE,
    SHAPE_GATHER,
    SHAPE_ZERO_VECTORS,
    SHAPE_PREFETCH,
    SHAPE_FLUSH,
    SHAPE_BARE,   /* The steps alone: its operands are ignored. */
    SHAPE_SYSTEM, /* An INSTRUCTION_SYSTEM. */
    SHAPE_COUNT,
};

/* The result as a linear function of the operands a, b and c, where they have 32 bits or more. */
enum algebra {
    ALGEBRA_NONE,
    ALGEBRA_COPY,       /* b */
    ALGEBRA_SUM,        /* a + b */
    ALGEBRA_DIFFERENCE, /* a - b */
    ALGEBRA_INCREMENT,  /* a + 1 */
    ALGEBRA_DECREMENT,  /* a - 1 */
    ALGEBRA_NEGATION,   /* -a */
    ALGEBRA_COMPLEMENT, /* -a - 1 */
    ALGEBRA_LEFT_SHIFT, /* a << b, for a constant b */
    ALGEBRA_PRODUCT,    /* b * c, for a constant c */
};

/* What renaming knows of the result when both operands are one register. */
enum idiom {
    IDIOM_NONE,
    IDIOM_ZERO,
    IDIOM_INDEPENDENT, /* It still takes a unit, but waits for nothing. */
};

/* The kinds of condition, for macro-fusion. */
enum condition {
    ON_SIGNED_ORDER = 1 << 0, /* Equality too. */
    ON_UNSIGNED_ORDER = 1 << 1,
    ON_ONE_FLAG = 1 << 2, /* Sign, parity or overflow. */
    ON_ORDER = ON_SIGNED_ORDER | ON_UNSIGNED_ORDER,
    ON_ANY = ON_ORDER | ON_ONE_FLAG,
};

/* What tells apart the forms of one mnemonic that are carried out differently. */
enum form {
    FORM_8_BIT = 1 << 0,
    FORM_64_BIT = 1 << 1,
    FORM_MMX = 1 << 2,
    FORM_IMMEDIATE = 1 << 3,     /* The last operand is a constant. */
    FORM_BY_ONE = 1 << 4,        /* That constant is 1. */
    FORM_SAME_REGISTER = 1 << 5, /* The two sources are one register. */
    FORM_SCALED = 1 << 6,        /* The address has a scaled index. */
    FORM_THREE_PART = 1 << 7,    /* It has a base, an index and a displacement. */
    FORM_256_BIT = 1 << 8,
    FORM_MEMORY = 1 << 9,
};

enum { RECIPE_MAX_STEPS = 5 };

/* Micro-ops that run one after the other: the first reads the operands, the last writes. */
struct steps {
    uint8_t count;
    uint8_t classes[RECIPE_MAX_STEPS]; /* enum uop_class */
    bool forks; /* The first two both read the operands, and the third joins their results. */
};

struct recipe {
    const char *mnemonics; /* As Zydis spells them, with spaces between. */
    struct steps steps;
    enum recipe_shape shape;
    enum algebra algebra;
    enum idiom idiom;
    enum store_kind store_kind;
    uint16_t only_for;            /* enum form: all of these must hold. */
    uint8_t fuses_with, fuses_as; /* enum condition */
};

/* NULL for an instruction that wpsim does not run. */
const struct recipe *recipe_for(const struct x86_instruction *x86);
unsigned forms_of(const struct x86_instruction *x86); /* enum form */
/* The steps of the recipe, on the units that this form of the instruction uses. */
struct steps recipe_steps(const struct recipe *recipe, const struct x86_instruction *x86);

#endif
