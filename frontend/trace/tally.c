#include "frontend/trace/tally.h"

#include <string.h>

#define DIGEST_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

/* Traces of version 1 lack the address of a flush, so no digest has it. */
static uint64_t address_or_zero(const struct record *record, unsigned access)
{
    bool counts = record_has_address(record, access) && !uop_is_flush(record->instruction->uops);
    return counts ? record->addresses[access] : 0;
}

void tally_add(struct tally *tally, const struct record *records, size_t count)
{
    uint64_t digest = tally->digest, instructions = 0, branches = 0;
    for (const struct record *record = records; record < records + count; record++) {
        if (!record_retires(record))
            continue;
        uint64_t sum = record->instruction->pc + 3 * record->next_pc +
                       5 * address_or_zero(record, 0) + 7 * address_or_zero(record, 1);
        digest = (digest + sum) * DIGEST_MULTIPLIER;
        digest ^= digest >> 32;
        instructions++;
        if (record->instruction->branch != BRANCH_NONE) {
            tally->by_branch_kind[record->instruction->branch]++;
            branches++;
        }
    }
    tally->digest = digest;
    tally->instructions += instructions;
    tally->by_branch_kind[BRANCH_NONE] += instructions - branches;
}

bool tally_equals(const struct tally *a, const struct tally *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}
