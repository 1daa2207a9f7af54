/* Usage: probe TRIPS BYTES STRIDE HUGE
 *
 * Runs a loop of probes.py, TRIPS times in each pass, over BYTES of data. If STRIDE is not 0, the
 * data hold a ring of pointers in random order, one in every STRIDE bytes. HUGE is 1 for huge
 * pages. */
#include "support.h"

enum { CURSORS = 64, LINE_BYTES = 64 };

/* As the loops find it. They keep their place here from pass to pass. */
struct probe_state {
    char *data;
    uint64_t random, offset;
    void *cursors[CURSORS]; /* Evenly spaced along the ring. */
};

void probe_loop(struct probe_state *state, long trips);

/* A line of the stride that varies, so that the nodes use all of a cache's sets. */
static void **node_at(char *data, size_t stride, uint32_t number)
{
    uint64_t seed = number;
    size_t line = random_below(&seed, (uint32_t)(stride / LINE_BYTES));
    return (void **)(data + number * stride + line * LINE_BYTES);
}

static void make_ring(struct probe_state *state, uint32_t count, size_t stride)
{
    uint32_t *order = touched_pages(count * sizeof *order, true);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t other = random_below(&state->random, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    for (uint32_t i = 0; i < count; i++)
        *node_at(state->data, stride, order[i]) =
            node_at(state->data, stride, order[(i + 1) % count]);
    for (size_t i = 0; i < CURSORS; i++)
        state->cursors[i] = node_at(state->data, stride, order[i * count / CURSORS]);
}

int main(int count, char **arguments)
{
    if (count != 5) {
        fputs("usage: probe TRIPS BYTES STRIDE HUGE\n", stderr);
        return EXIT_FAILURE;
    }
    long trips = strtol(arguments[1], NULL, 10);
    size_t bytes = strtoul(arguments[2], NULL, 10), stride = strtoul(arguments[3], NULL, 10);
    static struct probe_state state __attribute__((aligned(LINE_BYTES)));
    state.data = touched_pages(bytes, *arguments[4] == '1');
    if (stride)
        make_ring(&state, (uint32_t)(bytes / stride), stride);
    for (;;) {
        begin_pass();
        probe_loop(&state, trips);
    }
}
