/* Small helpers that C lacks. */
#ifndef COMMON_BASE_BASICS_H
#define COMMON_BASE_BASICS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN and MAX */
#include <time.h>

#include "common/base/error.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline))

/* Also compiles a hot function for newer hosts; one version is chosen when wpsim starts, which is
 * too early for a sanitizer. The function must not compute in floating point. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) && \
    !defined(__SANITIZE_THREAD__)
#define HOST_TUNED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define HOST_TUNED
#endif

/* Claims a host line from the processor that has read it, before it is written. */
static inline void host_prefetch_for_writing(const void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* The cycle of something that is not going to happen, or not yet scheduled. */
#define NEVER UINT64_MAX
static const uint64_t never_cycle = NEVER; /* For a pointer to a cycle. */

enum { HOST_LINE_BYTES = 64 };

_Noreturn void out_of_memory(void);

/* None of these returns NULL: a host that is out of memory ends the run with status 125. Release
 * with free(). Sizes that come from a file are bounded before they get here. */
void *allocate(size_t count, size_t size);         /* Zeroed. */
void *allocate_aligned(size_t count, size_t size); /* Zeroed, and aligned to HOST_LINE_BYTES. */
void *reallocate(void *memory, size_t count, size_t size);
char *text_format(const char *format, ...) PRINTF_LIKE(1);

/* Makes room for `needed` elements in an array of `*capacity`. The new ones are zeroed. */
void *grow_array(void *array, size_t *capacity, size_t needed, size_t size);

/* The host's monotonic clock. Nothing under `stats` may depend on it. */
double host_seconds(void);

/* It wraps for a time beyond the year 2262, which a file may claim. */
static inline int64_t timespec_ns(struct timespec time)
{
    uint64_t ns = (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
    return (int64_t)ns;
}

static inline bool is_power_of_two(uint64_t value)
{
    return value && !(value & (value - 1));
}

static inline uint64_t round_up_to_power_of_two(uint64_t value)
{
    return value <= 1 ? 1 : UINT64_C(1) << (64 - __builtin_clzll(value - 1));
}

/* A bijection in which every input bit affects every output bit. */
static inline uint64_t hash_mix(uint64_t value)
{
    value = (value ^ value >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    return value ^ value >> 32;
}

/* A seeded generator; any seed will do. */
static inline uint64_t random_next(uint64_t *state)
{
    return hash_mix(*state += UINT64_C(0x9e3779b97f4a7c15));
}

#endif
