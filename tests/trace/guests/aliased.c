/* Stores through one view of a page and loads through another, which a state trace cannot carry.
 * Only its addresses depend on that, and not its path. */
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include <wpsim/roi.h>

enum { PAGE = 4096 };

int main(void)
{
    int file = memfd_create("page", 0);
    if (ftruncate(file, PAGE) != 0)
        return 1;
    volatile uint8_t *first = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    volatile uint8_t *second = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0);
    wpsim_roi_begin();
    for (int i = 1; i < 200; i++) {
        first[0] = (uint8_t)i;
        first[second[0] + 1]++;
    }
    wpsim_roi_end();
    return 0;
}
