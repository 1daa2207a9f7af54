/* Kronecker graphs with the Graph500 probabilities: each bit of an edge's two ends falls in one of
 * four quadrants, with probabilities 0.57, 0.19, 0.19 and 0.05. Vertices are then renamed at
 * random.
 *
 * This usually runs under emulation, so it draws four bits at a time from a table, and gets sorted
 * rows without sorting. */
#include <stdlib.h>
#include <string.h>

#include "workloads/support/graph.h"

enum { BITS_PER_DRAW = 4, DRAW_INDEX_BITS = 16, DRAW_ENTRIES = 1 << DRAW_INDEX_BITS };

struct edge {
    uint32_t from, to;
};

/* An entry holds four bits of one end, and from bit 32 four bits of the other. Each of the 256 such
 * values fills its share of the table. */
static uint64_t *make_draw_table(void)
{
    static const double quadrant_probabilities[2][2] = {{0.57, 0.19}, {0.19, 0.05}};
    uint64_t *table = new_array(DRAW_ENTRIES, sizeof *table);
    double covered = 0;
    size_t filled = 0;
    for (uint64_t from = 0; from < 1 << BITS_PER_DRAW; from++) {
        for (uint64_t to = 0; to < 1 << BITS_PER_DRAW; to++) {
            double probability = 1;
            for (unsigned bit = 0; bit < BITS_PER_DRAW; bit++)
                probability *= quadrant_probabilities[from >> bit & 1][to >> bit & 1];
            covered += probability;
            while ((double)filled + 0.5 < covered * DRAW_ENTRIES)
                table[filled++] = to << 32 | from;
        }
    }
    return table;
}

static uint32_t *make_permutation(uint32_t count, uint64_t *random)
{
    uint32_t *names = new_array(count, sizeof *names);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t other = (uint32_t)(next_random(random) % (i + 1));
        names[i] = names[other];
        names[other] = i;
    }
    return names;
}

/* The bits that four entries give, chosen by one random number. */
static inline uint64_t draw_16_bits(const uint64_t *table, uint64_t random)
{
    uint64_t ends = 0;
#pragma GCC unroll 4
    for (unsigned i = 0; i < 64 / DRAW_INDEX_BITS; i++, random >>= DRAW_INDEX_BITS)
        ends = ends << BITS_PER_DRAW | table[random % DRAW_ENTRIES];
    return ends;
}

static struct edge *draw_edges(uint32_t vertex_count, size_t edge_count)
{
    uint64_t random = RANDOM_SEED;
    uint64_t *table = make_draw_table();
    uint32_t *names = make_permutation(vertex_count, &random);
    struct edge *edges = new_array(edge_count, sizeof *edges);
    uint32_t mask = vertex_count - 1;
    for (size_t i = 0; i < edge_count; i++) {
        uint64_t ends = draw_16_bits(table, next_random(&random)) << 16;
        ends |= draw_16_bits(table, next_random(&random));
        edges[i] = (struct edge){names[ends & mask], names[ends >> 32 & mask]};
    }
    free(names);
    free(table);
    return edges;
}

static uint32_t *copy_of_rows(const struct graph *graph)
{
    size_t bytes = graph->vertex_count * sizeof *graph->rows;
    return memcpy(new_array(bytes, 1), graph->rows, bytes);
}

/* Rows in no order, with duplicates and self-loops. */
static struct graph gather_rows(uint32_t vertex_count, const struct edge *edges, size_t edge_count)
{
    struct graph graph = {vertex_count, new_array(vertex_count + 1, sizeof(uint32_t)),
                          new_array(2 * edge_count, sizeof(uint32_t))};
    for (size_t i = 0; i < edge_count; i++) {
        graph.rows[edges[i].from + 1]++;
        graph.rows[edges[i].to + 1]++;
    }
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++)
        graph.rows[vertex + 1] += graph.rows[vertex];

    uint32_t *ends = copy_of_rows(&graph);
    for (size_t i = 0; i < edge_count; i++) {
        struct edge edge = edges[i];
        graph.neighbours[ends[edge.from]++] = edge.to;
        graph.neighbours[ends[edge.to]++] = edge.from;
    }
    free(ends);
    return graph;
}

/* The graph is its own transpose, and transposing visits each row's neighbours in order. */
static void sort_rows(struct graph *graph)
{
    uint32_t *sorted = new_array(graph->rows[graph->vertex_count], sizeof *sorted);
    uint32_t *ends = copy_of_rows(graph);
    for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
        FOR_EACH_EDGE (edge, graph, vertex)
            sorted[ends[graph->neighbours[edge]]++] = vertex;
    free(ends);
    free(graph->neighbours);
    graph->neighbours = sorted;
}

static void drop_duplicates_and_loops(struct graph *graph)
{
    uint32_t kept = 0;
    for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++) {
        uint32_t row = kept, previous = NO_VERTEX;
        FOR_EACH_EDGE (edge, graph, vertex) {
            uint32_t neighbour = graph->neighbours[edge];
            if (neighbour != previous && neighbour != vertex)
                graph->neighbours[kept++] = neighbour;
            previous = neighbour;
        }
        graph->rows[vertex] = row;
    }
    graph->rows[graph->vertex_count] = kept;
}

struct graph graph_generate_kronecker(unsigned scale, unsigned degree)
{
    uint32_t vertex_count = UINT32_C(1) << scale;
    size_t edge_count = (size_t)vertex_count * degree;
    struct edge *edges = draw_edges(vertex_count, edge_count);
    struct graph graph = gather_rows(vertex_count, edges, edge_count);
    free(edges);
    sort_rows(&graph);
    drop_duplicates_and_loops(&graph);
    return graph;
}
