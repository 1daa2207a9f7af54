/* Loops that the compiler vectorises, and the C library's own AVX2 routines. Prints their results.
 */
#include <immintrin.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <wpsim/roi.h>

enum { SIDE = 24, COUNT = SIDE * SIDE };
#define KERNEL __attribute__((noinline)) static void

static double a[COUNT], b[COUNT], c[COUNT];
static float singles[COUNT];
static int indexes[COUNT], table[COUNT], picked[COUNT];
static char text[COUNT], copy[COUNT];

static void show(const char *name, const void *data, size_t bytes)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < bytes / sizeof hash; i++) {
        uint64_t word;
        memcpy(&word, (const char *)data + i * sizeof word, sizeof word);
        hash = (hash ^ hash >> 29 ^ word) * 0x100000001b3;
    }
    printf("%s %016lx\n", name, hash);
}

KERNEL multiply(void)
{
    for (int i = 0; i < SIDE; i++)
        for (int k = 0; k < SIDE; k++)
            for (int j = 0; j < SIDE; j++)
                c[i * SIDE + j] += a[i * SIDE + k] * b[k * SIDE + j];
}

KERNEL convert(void)
{
    for (int i = 0; i < COUNT; i++)
        singles[i] = sqrtf(fabsf((float)(c[i] / (b[i] + 3)))) + (float)(int)a[i];
    for (int i = 0; i < COUNT; i += 8) {
        __m128i halves = _mm256_cvtps_ph(_mm256_loadu_ps(singles + i), _MM_FROUND_TO_ZERO);
        _mm256_storeu_ps(singles + i, _mm256_cvtph_ps(halves));
    }
}

KERNEL gather_some(void)
{
    for (int i = 0; i < COUNT; i++)
        if (indexes[i] & 1)
            picked[i] = table[indexes[i]];
}

/* Its branches are hard to predict, so the other side's vector stores run on wrong paths. */
KERNEL branch_on_data(void)
{
    for (int i = 0; i + 4 <= COUNT; i++) {
        __m256d values = _mm256_loadu_pd(a + i);
        if (_mm256_movemask_pd(values) & 1)
            _mm256_storeu_pd(c + i, _mm256_fmadd_pd(values, values, _mm256_loadu_pd(c + i)));
        else
            _mm256_storeu_pd(b + i, _mm256_permute4x64_pd(values, 0x1b));
    }
}

int main(void)
{
    uint64_t random = 1;
    for (int i = 0; i < COUNT; i++) {
        random = random * 6364136223846793005 + 1442695040888963407;
        a[i] = (double)(int64_t)random / 0x1p60;
        b[i] = 1.0 / (i + 1);
        indexes[i] = (int)((random >> 33) % COUNT);
        table[i] = i * i;
        text[i] = (char)(i + 1 < COUNT ? 'a' + indexes[i] % 26 : 0);
    }
    wpsim_roi_begin();
    multiply();
    convert();
    gather_some();
    branch_on_data();
    wpsim_roi_end();
    show("multiply", c, sizeof c);
    show("convert", singles, sizeof singles);
    show("gather", picked, sizeof picked);
    show("branches", b, sizeof b);

    for (size_t start = 0; start < COUNT; start += 97) {
        memmove(copy, text + start, COUNT - start);
        printf("%zu %td %d %a %a\n", strlen(copy), strchr(copy, 'q') - copy, strcmp(copy, text) > 0,
               exp(a[start]), pow(b[start] * b[start], sin(a[start])));
    }
    return !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma");
}
