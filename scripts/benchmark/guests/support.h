/* Random numbers and touched memory, for the probes and the kernels. */
#ifndef SCRIPTS_BENCHMARK_GUESTS_SUPPORT_H
#define SCRIPTS_BENCHMARK_GUESTS_SUPPORT_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "passes.h"

enum { KIB = 1 << 10, MIB = 1 << 20, PAGE_BYTES = 4 * KIB, HUGE_PAGE_BYTES = 2 * MIB };

static inline uint32_t next_random(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*seed >> 32);
}

static inline uint32_t random_below(uint64_t *seed, uint32_t limit)
{
    return (uint32_t)((uint64_t)next_random(seed) * limit >> 32);
}

/* Zeros. Every page is written once, so that no pass has a page fault. */
static inline void *touched_pages(size_t bytes, bool are_huge)
{
    char *start = mmap(NULL, bytes + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        perror("mmap");
        exit(EXIT_FAILURE);
    }
    start += -(uintptr_t)start % HUGE_PAGE_BYTES;
    madvise(start, bytes, are_huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    for (size_t at = 0; at < bytes; at += PAGE_BYTES)
        ((volatile char *)start)[at] = 0;
    return start;
}

#endif
