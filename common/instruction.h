/* A static instruction: decoded once, into micro-ops that name no instruction set.
 *
 * A front end creates these and never changes or frees one while a simulation runs, so any thread
 * may keep a pointer to it. */
#ifndef COMMON_INSTRUCTION_H
#define COMMON_INSTRUCTION_H

#include <stdbool.h>
#include <stdint.h>

enum {
    /* Architectural registers, groups of flags and a decoder's temporaries share one numbering. */
    REGISTER_NONE = 0,
    REGISTER_COUNT = 128,

    UOP_MAX_SOURCES = 4,
    UOP_MAX_DESTINATIONS = 4,
    INSTRUCTION_MAX_UOPS = 12,
    INSTRUCTION_MAX_ACCESSES = 2,
    INSTRUCTION_MAX_BYTES = 15,
};

/* What executes a micro-op. The machine gives each class its ports and timing. */
/* clang-format off */
/*    constant         key              work */
#define UOP_CLASSES(X)                                                                            \
    X(ALU,             alu,             "an integer add, logic operation, compare or move")       \
    X(EXTEND,          extend,          "a sign extension, or a mask of the lowest set bit")      \
    X(LEA_SCALED,      lea_scaled,      "an address sum of two parts, one of them scaled")        \
    X(LEA_THREE_PART,  lea_three_part,  "an address sum of three parts, none of them scaled")     \
    X(LEA_COMPLEX,     lea_complex,     "an address sum of three parts, one of them scaled")      \
    X(SHIFT,           shift,           "a shift or rotation")                                    \
    X(SLOW_SHIFT,      slow_shift,      "a variable shift, or a conditional set")                 \
    X(CONDITIONAL,     conditional,     "a conditional move, or an add with carry")               \
    X(COMPOUND_MOVE,   compound_move,   "a conditional move that tests several flags")            \
    X(BIT_TEST,        bit_test,        "a bit test or byte swap")                                \
    X(BRANCH,          branch,          "a jump, call or return")                                 \
    X(MULTIPLY,        multiply,        "an integer multiply")                                    \
    X(MULTIPLY_HIGH,   multiply_high,   "the upper half of a wide integer multiply")              \
    X(BIT_COUNT,       bit_count,       "a bit count or scan")                                    \
    X(BIT_GATHER,      bit_gather,      "a bit gather, double shift or CRC")                      \
    X(DIVIDE,          divide,          "an integer divide of up to 32 bits")                     \
    X(DIVIDE_64,       divide_64,       "a 64-bit integer divide")                                \
    X(FP_ADD,          fp_add,          "a floating-point add")                                   \
    X(FP_MULTIPLY,     fp_multiply,     "a floating-point multiply or conversion")                \
    X(FP_FMA,          fp_fma,          "a fused multiply-add")                                   \
    X(FP_COMPARE,      fp_compare,      "a floating-point compare, minimum or maximum")           \
    X(FP_ESTIMATE,     fp_estimate,     "an estimate of a reciprocal")                            \
    X(FP_DIVIDE_32,    fp_divide_32,    "a single-precision divide")                              \
    X(FP_DIVIDE_64,    fp_divide_64,    "a double-precision divide")                              \
    X(FP_ROOT_32,      fp_root_32,      "a single-precision square root")                         \
    X(FP_ROOT_64,      fp_root_64,      "a double-precision square root")                         \
    X(WIDE_DIVIDE_32,  wide_divide_32,  "a 256-bit single-precision divide")                      \
    X(WIDE_DIVIDE_64,  wide_divide_64,  "a 256-bit double-precision divide")                      \
    X(WIDE_ROOT_32,    wide_root_32,    "a 256-bit single-precision square root")                 \
    X(WIDE_ROOT_64,    wide_root_64,    "a 256-bit double-precision square root")                 \
    X(VECTOR_ALU,      vector_alu,      "a vector add or logic operation")                        \
    X(VECTOR_SHIFT,    vector_shift,    "a vector shift or saturating operation")                 \
    X(VECTOR_COMPARE,  vector_compare,  "a vector compare, minimum or maximum")                   \
    X(VECTOR_MULTIPLY, vector_multiply, "a vector multiply")                                      \
    X(AES,             aes,             "a round of AES")                                         \
    X(SHUFFLE,         shuffle,         "a vector shuffle")                                       \
    X(FP_SHUFFLE,      fp_shuffle,      "a floating-point unpack, or a byte alignment")           \
    X(LANE_SHUFFLE,    lane_shuffle,    "a shuffle between the halves of a 256-bit vector")       \
    X(PACK,            pack,            "a vector pack, a carry-less multiply or an x87 add")     \
    X(MMX_ALU,         mmx_alu,         "a 64-bit vector add or logic operation")                 \
    X(MMX_SHIFT,       mmx_shift,       "a 64-bit vector shift or compare")                       \
    X(MMX_MULTIPLY,    mmx_multiply,    "a 64-bit vector multiply")                               \
    X(TO_VECTOR,       to_vector,       "a move to a vector register")                            \
    X(FROM_VECTOR,     from_vector,     "a move from a vector register")                          \
    X(MICROCODE,       microcode,       "a long microcoded operation")                            \
    X(SERIALIZE,       serialize,       "a system call or other instruction that runs alone")     \
    X(FENCE,           fence,           "a memory fence, once older stores have drained")         \
    X(LOAD,            load,            "an integer load")                                        \
    X(VECTOR_LOAD,     vector_load,     "a vector or floating-point load")                        \
    X(PREFETCH,        prefetch,        "a software prefetch")                                    \
    X(STORE_ADDRESS,   store_address,   "the address part of a store")                            \
    X(STORE_DATA,      store_data,      "the data part of a store")
/* clang-format on */

#define UOP_CLASS_CONSTANT(constant, ...) UOP_##constant,
enum uop_class {
    UOP_CLASSES(UOP_CLASS_CONSTANT)

    /* The classes from here on are finished by renaming, and need no scheduler entry or port. */
    UOP_EXECUTED_CLASS_COUNT,
    UOP_NOP = UOP_EXECUTED_CLASS_COUNT,
    UOP_ZERO,  /* A zeroing idiom: destinations and no sources. */
    UOP_MOVE,  /* A whole-register copy: one source, one destination. */
    UOP_STACK, /* The stack engine's adjustment: the stack pointer is source and destination. */
};

/* The file from which a result takes a physical register. */
enum register_file { FILE_NONE, FILE_INTEGER, FILE_VECTOR };

enum store_kind {
    STORE_PLAIN,
    STORE_NON_TEMPORAL, /* It goes to memory without taking a place in the caches. */
    /* These two change no byte. Their access is one byte of the line that they act on. */
    STORE_FLUSH,      /* The line leaves every cache, and is written to memory if it is dirty. */
    STORE_WRITE_BACK, /* A dirty line is written to memory, and may stay in the caches. */
};

/* The sources of a load, prefetch or store-address micro-op are its address registers and nothing
 * else. A store is a UOP_STORE_ADDRESS followed at once by its UOP_STORE_DATA. A branch has one
 * UOP_BRANCH. A temporary is written before it is read in each instruction. */
struct uop {
    uint8_t class;  /* enum uop_class */
    bool fused;     /* Shares the slot of the micro-op before it. Never set on the first. */
    uint8_t access; /* For a memory micro-op, which of the instruction's accesses it makes. */
    /* enum register_file. FILE_NONE if it writes only flags, or nothing, or a temporary for a
     * micro-op in its own slot; and for UOP_STACK. */
    uint8_t result_file;
    uint8_t store_kind; /* enum store_kind, for a UOP_STORE_ADDRESS. */
    /* A UOP_ALU whose result is one whole register plus the constant of its formula. */
    bool adds_constant;
    bool has_complex_address; /* A load's has a scaled index, or three parts. */
    uint8_t source_count;
    uint8_t destination_count;
    uint8_t sources[UOP_MAX_SOURCES];           /* Distinct; REGISTER_NONE after the last. */
    uint8_t destinations[UOP_MAX_DESTINATIONS]; /* Likewise. */
};

/* What a micro-op computes, as far as address recovery can use it.
 *
 * When `linear`, the value is constant + scales[0] * registers[0] + scales[1] * registers[1], where
 * REGISTER_NONE counts as 0: the address of a load, prefetch or store-address micro-op, and the
 * first destination of any other. Wrapping at 32 bits, and extension from 32, may be ignored.
 * Otherwise `constant` names the operation: two micro-ops with the same name give the same results
 * for the same sources, taken in order. */
struct formula {
    int64_t constant;
    int32_t scales[2];
    uint8_t registers[2];
    bool linear;
};

enum branch_kind {
    BRANCH_NONE,
    BRANCH_CONDITIONAL,
    BRANCH_DIRECT_JUMP,
    BRANCH_INDIRECT_JUMP,
    BRANCH_DIRECT_CALL,
    BRANCH_INDIRECT_CALL,
    BRANCH_RETURN,
    BRANCH_KIND_COUNT,
};

enum instruction_flag {
    /* Enters the kernel, traps, or reads machine state such as the clock. Ends a wrong path. */
    INSTRUCTION_SYSTEM = 1 << 0,
    /* A repeated string instruction: the micro-ops are those of one iteration. */
    INSTRUCTION_REPEATS = 1 << 1,
    /* From a trace with no lengths: the next instruction is somewhere in the following 15 bytes. */
    INSTRUCTION_LENGTH_GUESSED = 1 << 2,
    /* From a trace with no instruction bytes. */
    INSTRUCTION_FOREIGN = 1 << 3,
    /* An INSTRUCTION_REPEATS that copies or fills memory, so that its iterations can be merged. */
    INSTRUCTION_FAST_STRING = 1 << 4,
};

struct instruction {
    uint64_t pc;
    uint64_t target; /* Of a direct or conditional branch; 0 if a trace has not shown it yet. */
    uint32_t id;     /* Dense from 0 in one stream. Which one it gets must not affect any result. */
    uint8_t length;
    uint8_t branch;    /* enum branch_kind */
    uint8_t flags;     /* enum instruction_flag */
    uint8_t uop_count; /* At least 1. */
    uint8_t access_count;
    /* Macro-fusion: an instruction fuses with the conditional branch after it when the first's
     * `fuses_with` and the branch's `fuses_as` share a bit. The first's last micro-op is then a
     * UOP_ALU, and the branch is a single micro-op. */
    uint8_t fuses_with;
    uint8_t fuses_as;
    uint16_t access_bytes[INSTRUCTION_MAX_ACCESSES];
    struct uop uops[INSTRUCTION_MAX_UOPS];
    uint8_t bytes[INSTRUCTION_MAX_BYTES];
    const struct formula *formulas; /* One for each micro-op. */
};

static inline bool uop_is_load(const struct uop *uop)
{
    return uop->class == UOP_LOAD || uop->class == UOP_VECTOR_LOAD;
}

static inline bool uop_is_flush(const struct uop *uop)
{
    return uop->store_kind == STORE_FLUSH || uop->store_kind == STORE_WRITE_BACK;
}

static inline bool uop_class_gives_vector(enum uop_class class)
{
    return (class >= UOP_FP_ADD && class <= UOP_TO_VECTOR) || class == UOP_VECTOR_LOAD;
}

static inline bool uop_class_has_address(enum uop_class class)
{
    return class >= UOP_LOAD && class <= UOP_STORE_ADDRESS;
}

static inline bool uop_has_address(const struct uop *uop)
{
    return uop_class_has_address(uop->class);
}

static inline bool branch_is_call(enum branch_kind kind)
{
    return kind == BRANCH_DIRECT_CALL || kind == BRANCH_INDIRECT_CALL;
}

#endif
