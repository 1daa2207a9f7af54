/* Kernels whose time goes to computing, on data in the L1D or the L2. */
#include <math.h>

#include "kernels.h"

static void matrix_product(void)
{
    enum { SIDE = 100 };
    double(*a)[SIDE] = (void *)NEW_ARRAY(double, 3 * SIDE * SIDE);
    double(*b)[SIDE] = a + SIDE, (*product)[SIDE] = b + SIDE;
    uint64_t seed = 1;
    for (int i = 0; i < 2 * SIDE * SIDE; i++)
        a[i / SIDE][i % SIDE] = random_below(&seed, 100);
    EACH_PASS {
        for (int i = 0; i < SIDE; i++)
            for (int k = 0; k < SIDE; k++)
                for (int j = 0; j < SIDE; j++)
                    product[i][j] += a[i][k] * b[k][j];
        KEEP(product);
    }
}

static void gravity(void)
{
    enum { BODIES = 256 };
    struct body {
        double x, y, z, mass, speed;
    } *bodies = NEW_ARRAY(struct body, BODIES);
    uint64_t seed = 1;
    for (int i = 0; i < BODIES; i++)
        bodies[i] = (struct body){next_random(&seed), next_random(&seed), next_random(&seed), i, 0};
    EACH_PASS {
        for (struct body *one = bodies; one < bodies + BODIES; one++) {
            double pull = 0;
            for (const struct body *other = bodies; other < bodies + BODIES; other++) {
                double x = other->x - one->x, y = other->y - one->y, z = other->z - one->z;
                double square = x * x + y * y + z * z + 1;
                pull += other->mass * x / (square * sqrt(square));
            }
            one->speed += pull;
        }
        KEEP(bodies);
    }
}

static uint32_t rotate(uint32_t word, int bits)
{
    return word << bits | word >> (32 - bits);
}

#define QUARTER_ROUND(a, b, c, d)                                                                  \
    ((a) += (b), (d) = rotate((d) ^ (a), 16), (c) += (d), (b) = rotate((b) ^ (c), 12), (a) += (b), \
     (d) = rotate((d) ^ (a), 8), (c) += (d), (b) = rotate((b) ^ (c), 7))

static void cipher(void)
{
    enum { BLOCKS = 3000, WORDS = 16 };
    uint32_t *text = NEW_ARRAY(uint32_t, BLOCKS * WORDS);
    EACH_PASS {
        for (uint32_t block = 0; block < BLOCKS; block++) {
            uint32_t x[WORDS] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, block};
            for (int round = 0; round < 10; round++) {
                QUARTER_ROUND(x[0], x[4], x[8], x[12]);
                QUARTER_ROUND(x[1], x[5], x[9], x[13]);
                QUARTER_ROUND(x[2], x[6], x[10], x[14]);
                QUARTER_ROUND(x[3], x[7], x[11], x[15]);
                QUARTER_ROUND(x[0], x[5], x[10], x[15]);
                QUARTER_ROUND(x[1], x[6], x[11], x[12]);
                QUARTER_ROUND(x[2], x[7], x[8], x[13]);
                QUARTER_ROUND(x[3], x[4], x[9], x[14]);
            }
            for (int i = 0; i < WORDS; i++)
                text[block * WORDS + i] ^= x[i];
        }
        KEEP(text);
    }
}

static void checksum(void)
{
    enum { BYTES = 128 * KIB };
    uint8_t *text = NEW_ARRAY(uint8_t, BYTES);
    uint32_t table[256], crc = 0;
    uint64_t seed = 1;
    for (int i = 0; i < BYTES; i++)
        text[i] = (uint8_t)(table[i % 256] = next_random(&seed));
    EACH_PASS {
        for (int i = 0; i < BYTES; i++)
            crc = table[(crc ^ text[i]) & 0xff] ^ crc >> 8;
        KEEP(crc);
    }
}

static void common_divisors(void)
{
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < 4000; i++) {
            uint64_t a = next_random(&seed), b = next_random(&seed);
            while (b) {
                uint64_t remainder = a % b;
                a = b;
                b = remainder;
            }
            KEEP(a);
        }
    }
}

static int least(int a, int b)
{
    return a < b ? a : b;
}

static void edit_distance(void)
{
    enum { LENGTH = 600 };
    char first[LENGTH], second[LENGTH];
    int *row = NEW_ARRAY(int, LENGTH + 1);
    uint64_t seed = 1;
    EACH_PASS {
        for (int i = 0; i < LENGTH; i++) {
            first[i] = (char)random_below(&seed, 4);
            second[i] = (char)random_below(&seed, 4);
            row[i + 1] = i + 1;
        }
        for (int i = 0; i < LENGTH; i++) {
            int diagonal = i;
            row[0] = i + 1;
            for (int j = 0; j < LENGTH; j++) {
                int replaced = diagonal + (first[i] != second[j]);
                diagonal = row[j + 1];
                row[j + 1] = least(replaced, least(diagonal, row[j]) + 1);
            }
        }
        KEEP(row[LENGTH]);
    }
}

/* As a compiler leaves a loop when it does not optimise: every variable lives in memory. */
static void variables_in_memory(void)
{
    EACH_PASS {
        volatile long sum = 0, mixed = 1;
        for (volatile long i = 0; i < 200000; i++) {
            sum += i;
            mixed ^= sum;
        }
        KEEP(mixed);
    }
}

const struct kernel arithmetic_kernels[] = {
    {"matrix", "A dense matrix product", matrix_product},
    {"gravity", "Forces between bodies, with roots and divides", gravity},
    {"cipher", "The rounds of ChaCha20", cipher},
    {"checksum", "A CRC by table", checksum},
    {"divisors", "Euclid's algorithm, by division", common_divisors},
    {"distance", "The edit distance of two strings", edit_distance},
    {"variables", "Values passed through memory", variables_in_memory},
    {0},
};
