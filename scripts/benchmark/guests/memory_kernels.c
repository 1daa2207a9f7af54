/* Kernels whose time goes to loads and stores. Those in DRAM have far more data than any cache. */
#include "kernels.h"

static void list_walk(void)
{
    enum { NODES = 8 * KIB };
    struct node {
        struct node *next;
        long key, value, unused;
    } *nodes = NEW_ARRAY(struct node, NODES);
    uint64_t seed = 1;
    nodes->next = nodes;
    for (uint32_t i = 1; i < NODES; i++) {
        struct node *before = &nodes[random_below(&seed, i)];
        nodes[i] = (struct node){before->next, i, 0, 0};
        before->next = &nodes[i];
    }
    EACH_PASS {
        struct node *node = nodes;
        for (int i = 0; i < 80000; i++, node = node->next)
            node->value += node->key;
        KEEP(node);
    }
}

static void histogram(void)
{
    enum { BYTES = 256 * KIB };
    uint8_t *pixels = NEW_ARRAY(uint8_t, BYTES);
    uint32_t *counts = NEW_ARRAY(uint32_t, 256);
    uint64_t seed = 1;
    for (int i = 0; i < BYTES; i++)
        pixels[i] = (uint8_t)(random_below(&seed, 128) + random_below(&seed, 128));
    EACH_PASS {
        for (int i = 0; i < 2 * BYTES; i++)
            counts[pixels[i % BYTES]]++;
        KEEP(counts);
    }
}

static void string_copies(void)
{
    enum { BYTES = 16 * KIB, LONGEST = 2 * KIB };
    char *from = NEW_ARRAY(char, 2 * BYTES), *to = from + BYTES;
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < 3000; i++) {
            const char *source = from + random_below(&seed, BYTES - LONGEST);
            char *destination = to + random_below(&seed, BYTES - LONGEST);
            size_t bytes = LONGEST / 2 + random_below(&seed, LONGEST / 2);
            __asm__ volatile("rep movsb"
                             : "+S"(source), "+D"(destination), "+c"(bytes)
                             :
                             : "memory");
        }
    }
}

static void stencil(void)
{
    enum { SIDE = 150 };
    double(*old)[SIDE] = (void *)NEW_ARRAY(double, 2 * SIDE * SIDE), (*new)[SIDE] = old + SIDE;
    for (int i = 0; i < SIDE * SIDE; i++)
        old[i / SIDE][i % SIDE] = 1 + i % 7;
    EACH_PASS {
        for (int sweep = 0; sweep < 16; sweep++) {
            for (int i = 1; i < SIDE - 1; i++)
                for (int j = 1; j < SIDE - 1; j++)
                    new[i][j] = (old[i - 1][j] + old[i + 1][j] + old[i][j - 1] + old[i][j + 1]) / 4;
            double(*swapped)[SIDE] = old;
            old = new;
            new = swapped;
            KEEP(old);
        }
    }
}

static void triad(void)
{
    enum { LENGTH = 12 * MIB, EACH = 256 * KIB };
    double *a = NEW_ARRAY(double, LENGTH), *b = NEW_ARRAY(double, LENGTH);
    double *c = NEW_ARRAY(double, LENGTH);
    KEEP(touched_pages((size_t)64 * MIB, false)); /* Pushes the arrays out of the caches. */
    size_t start = 0;
    EACH_PASS {
        for (size_t i = start; i < start + EACH; i++)
            a[i] = b[i] + 3 * c[i];
        start = (start + EACH) % LENGTH;
        KEEP(a);
    }
}

static void hash_probes(void)
{
    enum { SLOTS = 32 * MIB };
    uint64_t *keys = NEW_ARRAY(uint64_t, SLOTS);
    uint64_t seed = 1, found = 0;
    for (size_t i = 0; i < SLOTS; i++) {
        uint32_t key = next_random(&seed);
        keys[i] = key % 2 * (uint64_t)key;
    }
    EACH_PASS {
        for (int i = 0; i < 6000; i++) {
            uint64_t key = next_random(&seed), slot = (key * 0x9e3779b97f4a7c15 >> 32) % SLOTS;
            while (keys[slot] && keys[slot] != key)
                slot = (slot + 1) % SLOTS;
            found += keys[slot] == key;
        }
        KEEP(found);
    }
}

enum { VERTICES = 8 * MIB, MAX_DEGREE = 8 };

struct graph {
    uint32_t *first_edges, *targets;
};

static struct graph random_graph(void)
{
    struct graph graph = {NEW_ARRAY(uint32_t, VERTICES + 1),
                          NEW_ARRAY(uint32_t, (size_t)VERTICES * (MAX_DEGREE / 2 + 1))};
    uint64_t seed = 1;
    for (size_t i = 0; i < VERTICES; i++)
        graph.first_edges[i + 1] = graph.first_edges[i] + 1 + random_below(&seed, MAX_DEGREE);
    for (size_t i = 0, edges = graph.first_edges[VERTICES]; i < edges; i++)
        graph.targets[i] = random_below(&seed, VERTICES);
    return graph;
}

/* From the middle of a search, when half of the vertices have a parent. */
static void breadth_first_search(void)
{
    struct graph graph = random_graph();
    uint64_t *parents = NEW_ARRAY(uint64_t, VERTICES), seed = 2;
    uint32_t *head = NEW_ARRAY(uint32_t, VERTICES), *tail = head;
    for (size_t i = 0; i < VERTICES; i++)
        parents[i] = random_below(&seed, 2);
    for (int i = 0; i < 1000; i++)
        *tail++ = random_below(&seed, VERTICES);
    EACH_PASS {
        for (const uint32_t *end = head + 2000; head < end && head < tail; head++)
            for (uint32_t edge = graph.first_edges[*head]; edge < graph.first_edges[*head + 1];
                 edge++) {
                uint32_t target = graph.targets[edge];
                if (!parents[target]) {
                    parents[target] = *head + 1;
                    *tail++ = target;
                }
            }
        KEEP(parents);
    }
}

static void sparse_product(void)
{
    struct graph graph = random_graph();
    double *vector = NEW_ARRAY(double, 4 * (size_t)VERTICES),
           *product = NEW_ARRAY(double, VERTICES);
    size_t row = 0;
    EACH_PASS {
        for (size_t end = row + 6000; row < end; row++) {
            double sum = 0;
            for (uint32_t edge = graph.first_edges[row]; edge < graph.first_edges[row + 1]; edge++)
                sum += vector[4 * (size_t)graph.targets[edge]];
            product[row] = sum;
        }
        KEEP(product);
    }
}

const struct kernel memory_kernels[] = {
    {"list", "Pointer chasing in the L2", list_walk},
    {"histogram", "Counting bytes", histogram},
    {"copies", "Copies by `rep movsb`", string_copies},
    {"stencil", "A five-point stencil in the L2", stencil},
    {"triad", "Streaming from DRAM", triad},
    {"hash", "Hash probes in DRAM", hash_probes},
    {"bfs", "Breadth-first search in DRAM", breadth_first_search},
    {"sparse", "A sparse product in DRAM", sparse_product},
    {0},
};
