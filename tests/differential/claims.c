#include "tests/differential/claims.h"

#include <string.h>

#include "common/base/basics.h"
#include "tests/differential/generator.h"

/* Marks the bytes of the data that the recorded loads, or stores, cover. */
static void mark_accesses(const struct comparison *comparison, bool stores, bool *marks)
{
    const struct instruction *instruction = &comparison->decoded.instruction;
    memset(marks, 0, DATA_BYTES);
    for (const struct record *record = comparison->records;
         record < comparison->records + comparison->record_count; record++)
        for (const struct uop *uop = instruction->uops;
             uop < instruction->uops + instruction->uop_count; uop++) {
            bool wanted =
                stores ? uop->class == UOP_STORE_ADDRESS && !uop_is_flush(uop) : uop_is_load(uop);
            if (!wanted || !record_has_address(record, uop->access))
                continue;
            uint64_t offset = record->addresses[uop->access] - DATA_START;
            for (unsigned i = 0; i < instruction->access_bytes[uop->access]; i++)
                if (offset + i < DATA_BYTES)
                    marks[offset + i] = true;
        }
}

/* Passes the marks from sources to destinations. Returns whether one reached an address or a
 * branch; `stored` says whether one reached memory. */
static bool spread(const struct instruction *instruction, bool *marks, bool *stored)
{
    bool steered = false;
    *stored = false;
    for (const struct uop *uop = instruction->uops;
         uop < instruction->uops + instruction->uop_count; uop++) {
        bool marked = false;
        for (unsigned i = 0; i < uop->source_count; i++)
            marked |= marks[uop->sources[i]];
        for (unsigned i = 0; i < uop->destination_count; i++)
            marks[uop->destinations[i]] = marked;
        steered |= marked && (uop_has_address(uop) || uop->class == UOP_BRANCH);
        *stored |= marked && uop->class == UOP_STORE_DATA;
    }
    return steered;
}

static bool is_in_some_uop(const struct instruction *instruction, unsigned number, bool as_source)
{
    for (const struct uop *uop = instruction->uops;
         uop < instruction->uops + instruction->uop_count; uop++)
        if (memchr(as_source ? uop->sources : uop->destinations, (int)number,
                   as_source ? uop->source_count : uop->destination_count))
            return true;
    return false;
}

static void choose_scrambled(struct comparison *comparison, uint64_t *seed)
{
    const struct instruction *instruction = &comparison->decoded.instruction;
    struct register_list inputs = {0};
    memset(comparison->scrambled, 0, sizeof comparison->scrambled);
    for (unsigned number = DECODER_RAX; number < DECODER_MXCSR; number++) {
        comparison->scrambled[number] = !is_in_some_uop(instruction, number, true);
        bool marks[REGISTER_COUNT] = {0};
        bool stored;
        marks[number] = true;
        if (!comparison->scrambled[number] && !spread(instruction, marks, &stored))
            register_list_add(&inputs, number);
    }
    /* The micro-ops of a string instruction tell of one iteration only. */
    if (inputs.count > 0 && !is_repeated(&comparison->x86) && random_next(seed) % 2)
        comparison->scrambled[inputs.numbers[random_next(seed) % inputs.count]] = true;
}

void make_twin(struct comparison *comparison, uint64_t *seed)
{
    struct trial *twin = &comparison->twin;
    *twin = comparison->before;
    choose_scrambled(comparison, seed);
    for (unsigned number = DECODER_RAX; number < DECODER_MXCSR; number++)
        if (comparison->scrambled[number])
            scramble_register(&comparison->x86, number, seed, twin);

    bool loaded[DATA_BYTES];
    mark_accesses(comparison, false, loaded);
    scramble_data(seed, twin);
    for (size_t i = 0; i < DATA_BYTES; i++)
        if (loaded[i])
            twin->data[i] = comparison->before.data[i];
}

static const char *check_writes(struct comparison *comparison)
{
    if (is_one_of(&comparison->x86, " vzeroupper ")) /* Nothing waits for it. */
        return NULL;
    for (unsigned number = DECODER_RAX; number <= DECODER_MXCSR; number++)
        if (!is_in_some_uop(&comparison->decoded.instruction, number, false) &&
            !register_agrees(&comparison->x86, &comparison->leeway, number, &comparison->before,
                             comparison->host)) {
            comparison->culprit = number;
            return "it writes a register that the decoder does not list";
        }
    bool stored[DATA_BYTES];
    mark_accesses(comparison, true, stored);
    for (size_t i = 0; i < DATA_BYTES; i++)
        if (!stored[i] && comparison->before.data[i] != comparison->host->data[i])
            return "it writes memory outside its stores";
    return NULL;
}

static const char *check_reads(struct comparison *comparison)
{
    const struct trial *host = comparison->host;
    const struct trial *twin = comparison->host_twin;
    bool marks[REGISTER_COUNT];
    bool marks_stored;
    memcpy(marks, comparison->scrambled, sizeof marks);
    spread(&comparison->decoded.instruction, marks, &marks_stored);
    if (twin->signal != 0)
        return is_one_of(&comparison->x86, " div idiv clflush clflushopt clwb ") ||
                       is_masked_move(&comparison->x86)
                   ? NULL
                   : "its twin faults";
    if (twin->registers.integer[X86_RIP] != host->registers.integer[X86_RIP])
        return "where it goes depends on something that the decoder does not list";

    /* With no iterations, a string instruction keeps what its micro-ops are said to replace. */
    if (is_repeated(&comparison->x86) && comparison->before.registers.integer[X86_RCX] == 0)
        return NULL;
    for (unsigned number = DECODER_RAX; number <= DECODER_MXCSR; number++)
        if (!marks[number] &&
            !register_agrees(&comparison->x86, &comparison->leeway, number, host, twin)) {
            comparison->culprit = number;
            return "a result depends on something that the decoder does not list";
        }

    if (marks_stored || comparison->leeway.result || is_masked_move(&comparison->x86))
        return NULL;
    bool stored[DATA_BYTES];
    mark_accesses(comparison, true, stored);
    for (size_t i = 0; i < DATA_BYTES; i++)
        if (stored[i] && host->data[i] != twin->data[i])
            return "what it stores depends on something that the decoder does not list";
    return NULL;
}

/* ---- Formulas ---- */

/* The low 64 bits of each register, where the formulas so far tell them. */
struct evaluation {
    uint64_t values[REGISTER_COUNT];
    bool known[REGISTER_COUNT];
    uint64_t mask; /* Of the bits that a formula must get right. */
};

static uint64_t low_bits(const struct trial *trial, unsigned number)
{
    if (number == DECODER_GS_BASE)
        return TRIAL_GS_BASE;
    if (number >= DECODER_XMM0 && number < DECODER_MM0)
        return fxsave_of(trial)->xmm[number - DECODER_XMM0][0];
    return number >= DECODER_RAX && number <= DECODER_R15
               ? trial->registers.integer[number - DECODER_RAX]
               : 0;
}

static bool has_low_bits(unsigned number)
{
    return number <= DECODER_GS_BASE || (number >= DECODER_XMM0 && number < DECODER_MM0);
}

static bool evaluate(const struct evaluation *evaluation, const struct formula *formula,
                     uint64_t *value)
{
    bool known = formula->linear;
    *value = (uint64_t)formula->constant;
    for (size_t i = 0; i < COUNT_OF(formula->registers); i++) {
        known &= evaluation->known[formula->registers[i]];
        *value += (uint64_t)formula->scales[i] * evaluation->values[formula->registers[i]];
    }
    return known;
}

/* False if the access is not in the data, or has fewer than the 32 bits that formulas need. */
static bool data_at(const struct trial *trial, uint64_t address, unsigned bytes, uint64_t *value)
{
    *value = 0;
    if (bytes < 4 || address < DATA_START || address + bytes > DATA_START + DATA_BYTES)
        return false;
    memcpy(value, trial->data + (address - DATA_START), MIN(bytes, sizeof *value));
    return true;
}

static const char *evaluate_uop(const struct comparison *comparison, unsigned index,
                                struct evaluation *evaluation)
{
    const struct instruction *instruction = &comparison->decoded.instruction;
    const struct uop *uop = &instruction->uops[index];
    uint64_t address = comparison->records[0].addresses[uop->access];
    unsigned bytes = instruction->access_bytes[uop->access];
    uint64_t address_mask = comparison->x86.info.address_width == 32 ? UINT32_MAX : UINT64_MAX;
    uint64_t value;
    uint64_t stored;
    bool known = evaluate(evaluation, &comparison->decoded.formulas[index], &value);

    if (uop_has_address(uop) && !record_has_address(&comparison->records[0], uop->access))
        return "an access has no address";
    if (uop_has_address(uop) && known && ((value ^ address) & address_mask))
        return "an address differs from its formula";
    if (uop->class == UOP_STORE_DATA && known &&
        data_at(comparison->host, address, bytes, &stored) &&
        ((value ^ stored) & (bytes == 4 ? UINT32_MAX : evaluation->mask)))
        return "what it stores differs from its formula";
    if (uop_is_load(uop))
        known = data_at(&comparison->before, address, bytes, &value) &&
                !is_one_of(&comparison->x86,
                           " movshdup movsldup vmovshdup vmovsldup vbroadcastss vpbroadcastd ");
    for (unsigned i = 0; i < uop->destination_count; i++) {
        evaluation->known[uop->destinations[i]] = known && i == 0;
        evaluation->values[uop->destinations[i]] = value;
    }
    return NULL;
}

static const char *check_formulas(struct comparison *comparison)
{
    const struct x86_instruction *x86 = &comparison->x86;
    if (is_gather(x86) || (is_repeated(x86) && comparison->before.registers.integer[X86_RCX] != 1))
        return NULL;
    bool wraps = x86->info.address_width == 32 || x86->operands[0].size == 32 ||
                 is_one_of(x86, " movsxd cdqe ");
    struct evaluation evaluation = {.mask = wraps ? UINT32_MAX : UINT64_MAX};
    for (unsigned number = 0; number < DECODER_FIRST_TEMPORARY; number++) {
        evaluation.known[number] = has_low_bits(number);
        evaluation.values[number] = low_bits(&comparison->before, number);
    }
    for (unsigned i = 0; i < comparison->decoded.instruction.uop_count; i++) {
        const char *fault = evaluate_uop(comparison, i, &evaluation);
        if (fault)
            return fault;
    }
    for (unsigned number = DECODER_RAX; number < DECODER_FIRST_TEMPORARY; number++)
        if (has_low_bits(number) && evaluation.known[number] &&
            ((evaluation.values[number] ^ low_bits(comparison->host, number)) & evaluation.mask)) {
            comparison->culprit = number;
            return "a result differs from its formula";
        }
    return NULL;
}

static const char *check_control(struct comparison *comparison)
{
    const struct instruction *instruction = &comparison->decoded.instruction;
    if (comparison->record_count == 0)
        return "it has no record";
    const struct record *last = &comparison->records[comparison->record_count - 1];
    uint64_t next_pc = comparison->host->registers.integer[X86_RIP];
    bool taken = last->flags & RECORD_TAKEN;
    if (!record_retires(last) || last->next_pc != next_pc)
        return "its record does not lead where it goes";
    if (taken ? instruction->target && next_pc != instruction->target
              : next_pc != instruction->pc + instruction->length)
        return "it goes neither to its target nor to the next instruction";
    return NULL;
}

const char *check_claims(struct comparison *comparison)
{
    static const char *(*const checks[])(struct comparison *) = {check_control, check_writes,
                                                                 check_reads, check_formulas};
    const char *fault = NULL;
    for (size_t i = 0; i < COUNT_OF(checks) && !fault; i++)
        fault = checks[i](comparison);
    return fault;
}
