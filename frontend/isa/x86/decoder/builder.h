/* Appends micro-ops and their formulas to an instruction, within the limits of instruction.h. */
#ifndef FRONTEND_ISA_X86_DECODER_BUILDER_H
#define FRONTEND_ISA_X86_DECODER_BUILDER_H

#include "frontend/isa/isa.h"
#include "frontend/isa/x86/decoder/numbering.h"

/* Distinct registers in order. `pattern` sums up every addition, repeated ones too, so that
 * f(a, a, b) and f(a, b, b) do not get one name. */
struct register_list {
    uint8_t count;
    uint8_t numbers[32];
    uint64_t pattern;
};

void register_list_add(struct register_list *list, unsigned number); /* Ignores REGISTER_NONE. */
void register_list_join(struct register_list *list, const struct register_list *more);
bool register_list_has(const struct register_list *list, unsigned number);
struct register_list register_list_of(unsigned number);

#define NOT_LINEAR ((struct formula){0})

/* constant + the register, which may be REGISTER_NONE. */
struct formula formula_of(unsigned number, int64_t constant);
/* a + scale * b. It is not linear unless both are, and a formula can hold the result. */
struct formula formula_sum(struct formula a, int64_t scale, struct formula b);

/* A micro-op that is yet to be added. If the formula is not linear, the builder names it. */
struct uop_draft {
    enum uop_class class;
    bool fused;
    struct register_list sources, destinations;
    struct formula formula;
};

struct operand_address {
    struct register_list registers;
    struct formula formula;
    unsigned bytes;
    bool is_scaled, has_three_parts; /* The parts are a base, an index and a displacement. */
};

struct builder {
    struct decoded *decoded;
    uint64_t name; /* Of the instruction's work: mnemonic, operand widths and immediates. */
    enum store_kind store_kind;
    unsigned temporary_count;
    unsigned named_count;
};

unsigned builder_temporary(struct builder *builder);

/* Sources and destinations beyond one micro-op's room pass through further micro-ops. */
void builder_add(struct builder *builder, struct uop_draft operation);
/* destination = formula, which is linear and gives the sources. */
void builder_add_linear(struct builder *builder, enum uop_class class, bool fused,
                        unsigned destination, struct formula formula);
/* The instruction's next access: a load, a prefetch, or a store's address. */
void builder_add_access(struct builder *builder, enum uop_class class,
                        const struct operand_address *address, unsigned destination);
/* `source` may be REGISTER_NONE. `data` is linear if it tells every byte that is stored. */
void builder_add_store(struct builder *builder, const struct operand_address *address,
                       unsigned source, struct formula data);
/* After the last micro-op: gives each its `result_file`. */
void builder_finish(struct builder *builder);

#endif
