/* The loops with which people measure real memory systems. Each runs until the simulator stops it.
 *
 *     measure chase NODES STRIDE CHAINS    follows 1, 2, 4 or 8 chains through shuffled nodes
 *     measure read|write LINES             touches one word of each line, in order */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <wpsim/roi.h>

enum { LINE_BYTES = 64, PAGE_BYTES = 4096, MAX_CHAINS = 8 };

static _Alignas(PAGE_BYTES) char memory[32 << 20];

/* Nodes that are a page apart still spread over a cache's sets. */
static void **node_at(size_t index, size_t stride)
{
    return (void **)&memory[index * stride + index * LINE_BYTES % stride];
}

#define STEP(node) ((node) = *(void *volatile *)(node))

/* Inlined, so that the chains are in registers and the loop holds nothing but their loads. */
static inline __attribute__((always_inline)) void follow(void **const starts[], int chains)
{
    void *a = starts[0], *b = starts[1], *c = starts[2], *d = starts[3];
    void *e = starts[4], *f = starts[5], *g = starts[6], *h = starts[7];
    wpsim_roi_begin();
    for (;;) {
        STEP(a);
        if (chains >= 2)
            STEP(b);
        if (chains >= 4)
            STEP(c), STEP(d);
        if (chains >= 8)
            STEP(e), STEP(f), STEP(g), STEP(h);
    }
}

static void chase(size_t count, size_t stride, size_t chains)
{
    /* A step that is prime, and larger than any count, visits every node. */
    const size_t step = 2654435761;
    for (size_t i = 0; i < count; i++)
        *node_at(i * step % count, stride) = node_at((i + 1) * step % count, stride);
    void **starts[MAX_CHAINS];
    for (size_t chain = 0; chain < MAX_CHAINS; chain++)
        starts[chain] = node_at(chain * (count / MAX_CHAINS) * step % count, stride);
    if (chains == 1)
        follow(starts, 1);
    if (chains == 2)
        follow(starts, 2);
    if (chains == 4)
        follow(starts, 4);
    follow(starts, MAX_CHAINS);
}

static void stream(size_t lines, int writes)
{
    volatile char *bytes = memory;
    wpsim_roi_begin();
    for (size_t line = 0;; line = (line + 1) % lines) {
        if (writes)
            bytes[line * LINE_BYTES] = 1;
        else
            (void)bytes[line * LINE_BYTES];
    }
}

int main(int count, char **words)
{
    if (count == 5)
        chase(strtoul(words[2], NULL, 0), strtoul(words[3], NULL, 0), strtoul(words[4], NULL, 0));
    if (count == 3)
        stream(strtoul(words[2], NULL, 0), strcmp(words[1], "write") == 0);
    return 2;
}
