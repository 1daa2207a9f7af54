#include "tests/differential/generator.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "frontend/isa/x86/decoder/decoder.h"

/* An encoding, but for its registers, address and constants. */
struct form {
    uint8_t prefix, map, opcode, modrm;
    bool vex, wide, is_256_bit;
};

struct generator {
    struct family {
        struct form *forms;
        size_t count, capacity;
    } families[ZYDIS_MNEMONIC_MAX_VALUE + 1];
    /* To draw from. The integer instructions, which programs use most, are in it several times. */
    uint16_t deck[4 * ZYDIS_MNEMONIC_MAX_VALUE];
    size_t deck_size, mnemonic_count;
};

enum { REGISTER_MODRM = 0xc0, OPERAND_SIZE_PREFIX = 0x66 };

static uint64_t below(uint64_t *seed, uint64_t limit)
{
    return random_next(seed) % limit;
}

static bool one_in(uint64_t *seed, uint64_t odds)
{
    return below(seed, odds) == 0;
}

/* ---- Encodings ---- */

/* `extension` has REX's R, X and B bits, then VEX's extra register. Returns the end. */
static uint8_t *encode(const struct form *form, unsigned extension, bool with_rex, uint8_t *next)
{
    static const uint8_t prefixes[] = {0, OPERAND_SIZE_PREFIX, 0xf3, 0xf2};
    static const uint8_t escapes[] = {0, 0, 0x38, 0x3a};
    if (form->vex) {
        *next++ = 0xc4;
        *next++ = (uint8_t)(~extension << 5 | form->map);
        *next++ =
            (uint8_t)(form->wide << 7 | (~extension & 0x78) | form->is_256_bit << 2 | form->prefix);
    } else {
        if (form->prefix)
            *next++ = prefixes[form->prefix];
        if (form->wide || with_rex)
            *next++ = (uint8_t)(0x40 | form->wide << 3 | (extension & 7));
        if (form->map)
            *next++ = 0x0f;
        if (escapes[form->map])
            *next++ = escapes[form->map];
    }
    *next++ = form->opcode;
    *next++ = form->modrm;
    return next;
}

/* To the prefix of two bytes, which has only the R bit. `end` is what `encode` returned. */
static uint8_t *shorten_vex(uint8_t *end)
{
    uint8_t *prefix = end - 5;
    prefix[0] = 0xc5;
    prefix[1] = (prefix[1] & 0x80) | prefix[2];
    memmove(prefix + 2, prefix + 3, 2);
    return end - 1;
}

/* Left out: what tells processors apart, and the saving of whole states, which holds addresses. */
static bool is_comparable(const struct trial *trial, const struct x86_instruction *x86)
{
    struct decoded decoded;
    if (x86_decode(trial->code, INSTRUCTION_MAX_BYTES, TRIAL_PC, &decoded) != DECODE_OK ||
        (decoded.instruction.flags & INSTRUCTION_SYSTEM) ||
        is_one_of(x86, " cpuid fxsave fxsave64 fxrstor fxrstor64 fnsave frstor fnstenv fldenv ") ||
        is_one_of(x86, " clflushopt clwb xsave xsave64 xrstor xrstor64 xgetbv "))
        return false;
    for (unsigned i = 0; i < x86->info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &x86->operands[i];
        if (operand_is_memory(operand) && operand->mem.segment == ZYDIS_REGISTER_FS)
            return false;
        /* The last x87 register is kept empty, to leave room for a push. */
        if (operand_is_register(operand) &&
            (ZydisRegisterGetClass(operand->reg.value) == ZYDIS_REGCLASS_SEGMENT ||
             operand->reg.value == ZYDIS_REGISTER_ST7))
            return false;
    }
    uint64_t target = decoded.instruction.target;
    return target < TRIAL_PC || target >= (uint64_t)TRIAL_PC + x86->info.length;
}

/* A gather needs an index, and three different registers. */
static bool parse_form(struct form form, struct trial *scratch, struct x86_instruction *x86)
{
    enum { WITH_INDEX = 4, SECOND_REGISTER = 1 << 3 };
    memset(scratch->code, 0, sizeof scratch->code);
    encode(&form, 0, false, scratch->code);
    if (parse_trial(scratch, x86))
        return true;
    form.modrm |= WITH_INDEX;
    encode(&form, SECOND_REGISTER, false, scratch->code);
    return form.vex && parse_trial(scratch, x86) && is_gather(x86);
}

static void consider(struct generator *generator, const struct form *form, struct trial *scratch)
{
    struct x86_instruction x86;
    if (!parse_form(*form, scratch, &x86) || !is_comparable(scratch, &x86))
        return;
    if (getenv("WPSIM_WITHOUT") && is_one_of(&x86, getenv("WPSIM_WITHOUT")))
        return;
    struct family *family = &generator->families[x86.info.mnemonic];
    if (family->count == 0) {
        bool is_integer = !uses_x87(&x86) && !operand_is_vector(&x86.operands[0]) &&
                          !operand_is_vector(&x86.operands[1]);
        for (int copies = is_integer ? 4 : 1; copies > 0; copies--)
            generator->deck[generator->deck_size++] = x86.info.mnemonic;
        generator->mnemonic_count++;
    }
    family->forms = grow_array(family->forms, &family->capacity, family->count + 1, sizeof *form);
    family->forms[family->count++] = *form;
}

/* Only x87 opcodes choose the operation with the last three bits of their ModRM byte too. */
static void consider_opcode(struct generator *generator, struct form form, struct trial *scratch)
{
    bool is_x87 = !form.vex && form.map == 0 && (form.opcode & 0xf8) == 0xd8;
    for (unsigned modrm = 0; modrm <= UINT8_MAX; modrm++) {
        form.modrm = (uint8_t)modrm;
        if (modrm >= REGISTER_MODRM ? is_x87 || modrm % 8 == 0 : (modrm & 0xc7) == 0)
            consider(generator, &form, scratch);
    }
}

struct generator *generator_create(void)
{
    struct generator *generator = allocate(1, sizeof *generator);
    struct trial *scratch = allocate(1, sizeof *scratch);
    for (unsigned bits = 0; bits < 1 << 15; bits++) {
        struct form form = {.opcode = (uint8_t)bits,
                            .map = bits >> 8 & 3,
                            .prefix = bits >> 10 & 3,
                            .wide = bits >> 12 & 1,
                            .vex = bits >> 13 & 1,
                            .is_256_bit = bits >> 14};
        if (form.vex ? form.map > 0 : !form.is_256_bit)
            consider_opcode(generator, form, scratch);
    }
    free(scratch);
    return generator;
}

void generator_destroy(struct generator *generator)
{
    for (size_t i = 0; i < COUNT_OF(generator->families); i++)
        free(generator->families[i].forms);
    free(generator);
}

size_t generator_mnemonic_count(const struct generator *generator)
{
    return generator->mnemonic_count;
}

static void write_code(const struct family *family, uint64_t *seed, uint8_t *code)
{
    static const uint8_t extra_prefixes[] = {0xf0, 0xf0, 0x65, 0x67, 0x2e, OPERAND_SIZE_PREFIX};
    struct form form = family->forms[below(seed, family->count)];
    if (form.modrm < REGISTER_MODRM)
        form.modrm |= below(seed, 3) << 6;
    if (form.modrm % 8 == 0)
        form.modrm |= one_in(seed, 4) ? form.modrm >> 3 & 7 : below(seed, 8);

    uint8_t *next = code;
    if (one_in(seed, 3))
        *next++ = extra_prefixes[below(seed, COUNT_OF(extra_prefixes))];
    unsigned extension = (unsigned)below(seed, one_in(seed, 4) ? 8 : 128);
    if (form.vex && one_in(seed, 4)) /* Both sources are one register. */
        extension = (extension & 7) | ((extension & 1) << 3 | form.modrm % 8) << 3;
    next = encode(&form, extension, one_in(seed, 2), next);
    if (form.vex && form.map == 1 && !form.wide && one_in(seed, 2))
        next = shorten_vex(next);
    while (next < code + INSTRUCTION_MAX_BYTES)
        *next++ = (uint8_t)(one_in(seed, 4) ? below(seed, 4) - 1 : random_next(seed));
}

/* ---- Values ---- */

static uint64_t random_integer(uint64_t *seed)
{
    switch (below(seed, 6)) {
    case 0:
        return below(seed, 72) - 4;
    case 1: /* Around the sign bit of a byte, word or longer, where overflows begin. */
        return (UINT64_C(1) << ((8 << below(seed, 4)) - 1)) - below(seed, 2);
    case 2:
        return (UINT64_C(1) << below(seed, 64)) - below(seed, 2);
    case 3:
        return random_next(seed) >> below(seed, 64);
    default:
        return random_next(seed);
    }
}

static double random_real(uint64_t *seed)
{
    static const double special[] = {0.0,
                                     -0.0,
                                     1,
                                     -1,
                                     0.5,
                                     2.5,
                                     0x1p31,
                                     -0x1p63,
                                     1e-40,
                                     1e-310,
                                     0x1p127,
                                     -3e38,
                                     0x1p-126,
                                     1.3e-38,
                                     0x1p1023,
                                     -1.7e308,
                                     0x1p-1022,
                                     3e-308,
                                     __builtin_inf(),
                                     __builtin_nan("")};
    if (one_in(seed, 3))
        return special[below(seed, COUNT_OF(special))];
    return (double)(int64_t)random_next(seed) / (double)(UINT64_C(1) << below(seed, 64)) / 8;
}

/* Eight bytes that are an integer, a double, two floats or text. */
static uint64_t random_lane(uint64_t *seed, uint64_t kind)
{
    union {
        uint64_t bits;
        double real;
        float singles[2];
    } lane;
    switch (kind % 4) {
    case 0:
        return random_integer(seed);
    case 1:
        lane.real = random_real(seed);
        return lane.bits;
    case 2:
        lane.singles[0] = (float)random_real(seed);
        lane.singles[1] = (float)random_real(seed);
        return lane.bits;
    default:
        return random_next(seed) & UINT64_C(0x0303830307030303);
    }
}

static struct x87_slot random_x87(uint64_t *seed)
{
    long double value = random_real(seed) * (one_in(seed, 2) ? 1 : 1 / 3.0L);
    struct x87_slot slot = {0};
    memcpy(&slot, &value, offsetof(struct x87_slot, padding));
    return slot;
}

/* Exceptions are masked. The rounding is mostly the usual one. */
static uint16_t random_x87_control(uint64_t *seed)
{
    return (uint16_t)(0x37f | (one_in(seed, 4) ? below(seed, 4) << 10 : 0));
}

static uint32_t random_mxcsr(uint64_t *seed)
{
    return (uint32_t)(0x1f80 | (one_in(seed, 4) ? below(seed, 4) << 13 : 0));
}

static void scramble_half(uint64_t *half, uint64_t kind, uint64_t *seed)
{
    half[0] = random_lane(seed, kind);
    half[1] = random_lane(seed, kind);
}

/* To an SSE instruction, the upper half is no part of a register. */
void scramble_register(const struct x86_instruction *x86, unsigned number, uint64_t *seed,
                       struct trial *trial)
{
    struct fxsave_area *area = fxsave_of(trial);
    uint64_t kind = random_next(seed);
    if (number <= DECODER_R15) {
        trial->registers.integer[number - DECODER_RAX] = random_integer(seed);
    } else if (number >= DECODER_CARRY && number <= DECODER_DIRECTION) {
        trial->registers.integer[X86_RFLAGS] ^= random_next(seed) & flags_of_group(number);
    } else if (number >= DECODER_XMM0 && number < DECODER_MM0) {
        scramble_half(area->xmm[number - DECODER_XMM0], kind, seed);
        if (x86_is_avx(x86))
            scramble_half(upper_half_of(trial, number), kind, seed);
    } else if (number >= DECODER_MM0 && number < DECODER_X87 && uses_mmx(x86)) {
        area->stack[number - DECODER_MM0] = (struct x87_slot){random_lane(seed, kind), 0xffff, {0}};
    } else if (number == DECODER_X87 && !uses_mmx(x86)) {
        for (size_t i = 0; i < COUNT_OF(area->stack); i++)
            area->stack[i] = random_x87(seed);
    }
}

void scramble_data(uint64_t *seed, struct trial *trial)
{
    uint64_t kind = random_next(seed);
    uint64_t lanes[61];
    for (size_t i = 0; i < COUNT_OF(lanes); i++)
        lanes[i] = random_lane(seed, kind);
    for (size_t done = 0; done < DATA_BYTES; done += sizeof lanes)
        memcpy(trial->data + done, lanes, MIN(sizeof lanes, DATA_BYTES - done));
}

static void write_state(const struct x86_instruction *x86, uint64_t *seed, struct trial *trial)
{
    trial->registers.integer[X86_RIP] = TRIAL_PC;
    trial->registers.integer[X86_RFLAGS] = ZYDIS_CPUFLAG_IF | 2;
    trial->registers.integer[X86_GS_BASE] = TRIAL_GS_BASE;
    struct fxsave_area *area = fxsave_of(trial);
    unsigned top = uses_mmx(x86) ? 0 : (unsigned)below(seed, 8);
    area->control = random_x87_control(seed);
    area->status = (uint16_t)(top << X87_TOP_SHIFT);
    area->tags = uses_mmx(x86) ? 0xff : (uint8_t) ~(1 << (top + 7) % 8);
    area->mxcsr = random_mxcsr(seed);
    for (size_t i = 0; i < sizeof trial->registers.upper_halves; i++)
        trial->registers.upper_halves[i] = (uint8_t)i;
    for (unsigned number = DECODER_RAX; number <= DECODER_MXCSR; number++)
        scramble_register(x86, number, seed, trial);
    scramble_data(seed, trial);
}

/* ---- Making it work ---- */

static uint64_t *integer_register(struct trial *trial, ZydisRegister name)
{
    name = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    bool is_integer = name >= ZYDIS_REGISTER_RAX && name <= ZYDIS_REGISTER_R15;
    return is_integer ? &trial->registers.integer[name - ZYDIS_REGISTER_RAX] : NULL;
}

/* Mostly aligned; sometimes across the two pages, or off their end. */
static uint64_t random_address(uint64_t *seed)
{
    if (one_in(seed, 8))
        return DATA_START + (one_in(seed, 4) ? DATA_BYTES : DATA_BYTES / 2) - below(seed, 16);
    return DATA_START + 512 + 16 * below(seed, 400) + (one_in(seed, 4) ? below(seed, 16) : 0);
}

/* Sets the operand's base, or else its displacement, so that it lies at or just below `address`.
 * Returns where. */
static uint64_t aim(const struct x86_instruction *x86, const ZydisDecodedOperandMem *memory,
                    uint64_t address, uint64_t *seed, struct trial *trial)
{
    uint64_t *base = integer_register(trial, memory->base);
    uint64_t *index = integer_register(trial, memory->index);
    uint64_t rest = address - (memory->segment == ZYDIS_REGISTER_GS ? TRIAL_GS_BASE : 0);
    if (index && index != base) {
        *index = base ? random_integer(seed) : below(seed, 1000);
        rest -= *index * memory->scale;
    }
    if (!base) {
        rest -= memory->base != ZYDIS_REGISTER_NONE ? TRIAL_PC + trial->length : 0;
        memcpy(trial->code + x86->info.raw.disp.offset, &rest, x86->info.raw.disp.size / 8);
        return address;
    }
    int64_t share = (int64_t)(rest - (uint64_t)memory->disp.value);
    int64_t scale = index == base ? memory->scale + 1 : 1;
    int64_t remainder = (share % scale + scale) % scale;
    *base = (uint64_t)((share - remainder) / scale);
    /* Makers differ on whether a string instruction that does nothing clears this half. */
    if (x86->info.address_width == 32 && !is_repeated(x86))
        *base += random_next(seed) << 32;
    return address - (uint64_t)remainder;
}

/* For an instruction that accepts only some values, puts one in its memory operand. */
static void supply_operand(const struct x86_instruction *x86, const ZydisDecodedOperand *operand,
                           uint64_t address, uint64_t *seed, struct trial *trial)
{
    struct x87_slot value = {0};
    if (is_one_of(x86, " ldmxcsr vldmxcsr "))
        value.significand = random_mxcsr(seed);
    else if (is_one_of(x86, " fldcw "))
        value.significand = random_x87_control(seed);
    else if (is_one_of(x86, " popf popfq "))
        value.significand = random_next(seed) & (CARRY_FLAG | STATUS_FLAGS | DIRECTION_FLAG);
    else if (is_one_of(x86, " fbld "))
        value.significand = random_next(seed) & UINT64_C(0x7777777777777777);
    else if (is_one_of(x86, " fld ") && operand->size == 80)
        value = random_x87(seed);
    else if (is_one_of(x86, " cmpxchg cmpxchg8b cmpxchg16b ") && one_in(seed, 2))
        memcpy(&value, &trial->registers.integer[X86_RAX], sizeof(uint64_t));
    else if (is_one_of(x86, " jmp call ret "))
        value.significand = CODE_PAGE + below(seed, CODE_BYTES / 4);
    else
        return;
    memcpy(trial->data + (address - DATA_START), &value,
           MIN(operand->size / 8U, DATA_START + DATA_BYTES - address));
}

static void choose_indexes(const struct x86_instruction *x86, uint64_t *seed, struct trial *trial)
{
    unsigned number = DECODER_XMM0 + ZydisRegisterGetId(x86->operands[1].mem.index);
    bool are_long = strstr(ZydisMnemonicGetString(x86->info.mnemonic), "gatherq");
    uint64_t *halves[] = {fxsave_of(trial)->xmm[number - DECODER_XMM0],
                          upper_half_of(trial, number)};
    for (unsigned i = 0; i < 4; i++) {
        uint64_t index = below(seed, 64) - 32;
        halves[i / 2][i % 2] = are_long ? index : (uint32_t)index | (below(seed, 64) - 32) << 32;
    }
}

static void suit_registers(const struct x86_instruction *x86, uint64_t *seed, struct trial *trial)
{
    uint64_t *integer = trial->registers.integer;
    const ZydisDecodedOperand *operands = x86->operands;
    if (is_repeated(x86))
        integer[X86_RCX] = below(seed, 6);
    if (is_gather(x86))
        choose_indexes(x86, seed, trial);
    if (is_one_of(x86, " enter ")) /* Hardware also probes the far end of the frame. */
        trial->code[x86->info.raw.imm[0].offset + 1] = 0;
    if (is_one_of(x86, " div idiv ") && !one_in(seed, 4))
        integer[X86_RDX] = below(seed, 3) - 1;
    if (is_one_of(x86, " cmpxchg8b cmpxchg16b ") && one_in(seed, 2))
        integer[X86_RDX] = 0;
    if (is_one_of(x86, " bt btc btr bts ") && operand_is_memory(&operands[0]) &&
        operand_is_register(&operands[1]))
        *integer_register(trial, operands[1].reg.value) = below(seed, 4000) - 2000;
    if (is_one_of(x86, " jmp call ") && operand_is_register(&operands[0]))
        *integer_register(trial, operands[0].reg.value) = CODE_PAGE + below(seed, CODE_BYTES / 4);
}

void generate_trial(const struct generator *generator, uint64_t *seed, struct trial *trial)
{
    ZydisMnemonic mnemonic = generator->deck[below(seed, generator->deck_size)];
    struct x86_instruction x86;
    memset(trial, 0, offsetof(struct trial, data));
    do
        write_code(&generator->families[mnemonic], seed, trial->code);
    while (!parse_trial(trial, &x86) || x86.info.mnemonic != mnemonic ||
           !is_comparable(trial, &x86));
    trial->length = x86.info.length;

    write_state(&x86, seed, trial);
    suit_registers(&x86, seed, trial);
    for (unsigned i = 0; i < x86.info.operand_count; i++) {
        const ZydisDecodedOperand *operand = &x86.operands[i];
        if (!operand_is_memory(operand) || operand->mem.type == ZYDIS_MEMOP_TYPE_AGEN)
            continue;
        uint64_t address = aim(&x86, &operand->mem, random_address(seed), seed, trial);
        if (operand_is_read(operand))
            supply_operand(&x86, operand, address, seed, trial);
    }
}

static bool uses_floating_point(const struct x86_instruction *x86)
{
    const char *name = ZydisMnemonicGetString(x86->info.mnemonic);
    return uses_x87(x86) || uses_mmx(x86) ||
           (name[name[0] == 'v'] != 'p' &&
            (operand_is_vector(&x86->operands[0]) || operand_is_vector(&x86->operands[1])));
}

void generate_unmasked_trial(const struct generator *generator, uint64_t *seed, struct trial *trial)
{
    struct x86_instruction x86;
    /* The order of a dot product's steps, and so of its exceptions, is the vendor's choice. */
    do
        generate_trial(generator, seed, trial);
    while (!parse_trial(trial, &x86) || !uses_floating_point(&x86) ||
           is_one_of(&x86, " dpps dppd vdpps vdppd "));
    if (one_in(seed, 8))
        return;

    struct fxsave_area *area = fxsave_of(trial);
    unsigned unmasked = one_in(seed, 2) ? 1U << below(seed, 6) : 1 + below(seed, EXCEPTION_FLAGS);
    area->control &= ~unmasked;
    area->mxcsr &= ~(unmasked << MXCSR_MASKS_SHIFT);
    if (one_in(seed, 4))
        area->mxcsr |= random_next(seed) & (EXCEPTION_FLAGS | MXCSR_FLUSHING);
    if (one_in(seed, 4))
        area->status |= random_next(seed) & EXCEPTION_FLAGS;
    if (area->status & unmasked)
        area->status |= X87_PENDING;
    /* Unicorn returns a denormal source as it is, though it compares it as zero. */
    if (is_one_of(&x86, " minss minsd minps minpd maxss maxsd maxps maxpd "))
        area->mxcsr &= ~MXCSR_FLUSHING;
}
