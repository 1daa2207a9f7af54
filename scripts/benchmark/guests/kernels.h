/* Small programs of different kinds. Each prepares its data and then runs passes for ever. A pass
 * takes about a million cycles, and has new data wherever a predictor could learn the old. */
#ifndef SCRIPTS_BENCHMARK_GUESTS_KERNELS_H
#define SCRIPTS_BENCHMARK_GUESTS_KERNELS_H

#include "support.h"

struct kernel {
    const char *name, *description;
    void (*run)(void);
};

/* Each list ends with a row of zeros. */
extern const struct kernel arithmetic_kernels[], control_kernels[], memory_kernels[];

#define EACH_PASS for (begin_pass();; begin_pass())
#define NEW_ARRAY(type, count) ((type *)touched_pages((count) * sizeof(type), false))

/* The compiler has to compute the value, and to finish its stores. */
#define KEEP(value) __asm__ volatile("" : : "g"(value) : "memory")
#define OUT_OF_LINE __attribute__((noinline))

#endif
