/* Kernels whose time goes to branches and to fetching code. */
#include <string.h>

#include "kernels.h"

static void quicksort(uint32_t *keys, long count)
{
    while (count > 1) {
        uint32_t pivot = keys[count / 2];
        long low = 0, high = count - 1;
        while (low <= high) {
            while (keys[low] < pivot)
                low++;
            while (keys[high] > pivot)
                high--;
            if (low <= high) {
                uint32_t key = keys[low];
                keys[low++] = keys[high];
                keys[high--] = key;
            }
        }
        quicksort(keys, high + 1);
        keys += low;
        count -= low;
    }
}

static void sorting(void)
{
    enum { KEYS = 6000 };
    uint32_t *keys = NEW_ARRAY(uint32_t, KEYS);
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < KEYS; i++)
            keys[i] = next_random(&seed);
        quicksort(keys, KEYS);
        KEEP(keys);
    }
}

static int compare_keys(const void *a, const void *b)
{
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

static void binary_search(void)
{
    enum { KEYS = 64 * KIB };
    uint32_t *keys = NEW_ARRAY(uint32_t, KEYS);
    for (uint32_t i = 0; i < KEYS; i++)
        keys[i] = 3 * i;
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < 4000; i++) {
            uint32_t key = random_below(&seed, 3 * KEYS);
            KEEP(bsearch(&key, keys, KEYS, sizeof key, compare_keys));
        }
    }
}

static OUT_OF_LINE long place_queens(unsigned free_columns, unsigned left, unsigned right)
{
    long solutions = !free_columns;
    for (unsigned open = free_columns & ~(left | right); open; open &= open - 1) {
        unsigned column = open & -open;
        solutions +=
            place_queens(free_columns ^ column, (left | column) << 1, (right | column) >> 1);
    }
    return solutions;
}

/* Each pass starts from other places for the first two queens. */
static void queens(void)
{
    unsigned pass = 0;
    EACH_PASS {
        for (unsigned second = 9; second < 12; second++) {
            unsigned a = 1U << pass % 7, b = 1U << second;
            KEEP(place_queens(0xfff ^ a ^ b, (a << 1 | b) << 1, (a >> 1 | b) >> 1));
        }
        pass++;
    }
}

/* A stack machine, which runs a loop of random statements. */
static void bytecode(void)
{
    enum { LOAD, STORE, CONSTANT, ADD, SUBTRACT, MULTIPLY, XOR, SHIFT, REPEAT, STATEMENTS = 20 };
    uint8_t code[STATEMENTS * 7 + 1], *end = code;
    uint64_t seed = 1, variables[8] = {1, 2, 3}, stack[4] = {0};
    for (int i = 0; i < STATEMENTS; i++) {
        uint8_t statement[] = {LOAD,
                               random_below(&seed, 8),
                               random_below(&seed, 2) ? LOAD : CONSTANT,
                               random_below(&seed, 8),
                               ADD + random_below(&seed, 5),
                               STORE,
                               random_below(&seed, 8)};
        end = mempcpy(end, statement, sizeof statement);
    }
    *end = REPEAT;
    EACH_PASS {
        uint64_t *top = stack;
        const uint8_t *next = code;
        for (int trips = 3000; trips > 0;) {
            switch (*next++) {
            /* clang-format off */
            case LOAD:     *++top = variables[*next++]; break;
            case STORE:    variables[*next++] = *top--; break;
            case CONSTANT: *++top = *next++; break;
            case ADD:      top--; *top += top[1]; break;
            case SUBTRACT: top--; *top -= top[1]; break;
            case MULTIPLY: top--; *top *= top[1]; break;
            case XOR:      top--; *top ^= top[1]; break;
            case SHIFT:    top--; *top >>= top[1] % 64; break;
            default:       next = code; trips--; break;
                /* clang-format on */
            }
        }
        KEEP(variables);
    }
}

/* Prints numbers and reads them back, with the C library. */
static void formatting(void)
{
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < 1500; i++) {
            char text[64], *rest;
            snprintf(text, sizeof text, "%u %s %x", next_random(&seed) >> i % 24,
                     i % 3 ? "apples" : "pears", next_random(&seed));
            KEEP(strtol(text, &rest, 10));
            KEEP(strtol(strrchr(rest, ' '), NULL, 16));
        }
    }
}

/* About 160 KiB of code without a branch. */
static void straight_code(void)
{
    uint64_t a = 1, b = 2, c = 3, d = 4, *table = NEW_ARRAY(uint64_t, 16);
    EACH_PASS {
        for (int i = 0; i < 100; i++)
            __asm__ volatile(".rept 6000\n"
                             "add 8(%4), %0\nxor $0x12345, %1\nlea 3(%2), %3\nrol $5, %2\n"
                             "mov %3, 64(%4)\nsub %3, %1\n"
                             ".endr"
                             : "+r"(a), "+r"(b), "+r"(c), "+r"(d)
                             : "r"(table)
                             : "memory");
    }
}

const struct kernel control_kernels[] = {
    {"sort", "Quicksort", sorting},
    {"search", "Binary search in the L2", binary_search},
    {"queens", "Recursive backtracking", queens},
    {"bytecode", "A bytecode interpreter", bytecode},
    {"format", "Printing and parsing numbers", formatting},
    {"straight", "Straight code beyond the L1I", straight_code},
    {0},
};
