/* The counts and the digest of a stream, as the end of a .wpt file holds them. */
#ifndef FRONTEND_TRACE_TALLY_H
#define FRONTEND_TRACE_TALLY_H

#include "common/record.h"

struct tally {
    uint64_t instructions;
    uint64_t by_branch_kind[BRANCH_KIND_COUNT];
    uint64_t digest; /* Of where each instruction was, what it accessed, and where it led. */
};

void tally_add(struct tally *tally, const struct record *records, size_t count);
bool tally_equals(const struct tally *a, const struct tally *b);

#endif
