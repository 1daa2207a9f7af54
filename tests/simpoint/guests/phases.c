/* Between its markers, alternates three loops whose cycles for an instruction differ widely. It
 * copies a line from standard input to standard error, which shows how often it ran. */
#include <stdint.h>
#include <stdio.h>

#include <wpsim/roi.h>

static volatile uint64_t value = 1;

static void divide(int count)
{
    while (count-- > 0)
        value = (value | UINT64_C(1) << 62) / (value % 5 + 2);
}

static void add(int count)
{
    for (uint64_t sum = 0; count > 0; count--)
        __asm__ volatile("add %1, %0" : "+r"(sum) : "r"((uint64_t)count));
}

static void multiply(int count)
{
    for (uint64_t product = 3; count > 0; count--)
        __asm__ volatile("imul %0, %0; imul %0, %0" : "+r"(product));
}

int main(void)
{
    char line[100];
    wpsim_roi_begin();
    for (int round = 0; round < 3; round++) {
        divide(6000);
        add(50000);
        if (round == 1 && fgets(line, sizeof line, stdin))
            fputs(line, stderr);
        multiply(20000);
    }
    wpsim_roi_end();
    return 0;
}
