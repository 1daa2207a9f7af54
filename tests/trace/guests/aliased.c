/* Stores through one view of a page and loads through another, which a state trace cannot carry.
 * Only its addresses depend on that, and not its path. */
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

#include <wpsim/roi.h>

enum { PAGE = 4096 };

int main(void)
{
    uint8_t *page = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    volatile uint8_t *first = page, *second = mremap(page, 0, PAGE, MREMAP_MAYMOVE);
    wpsim_roi_begin();
    for (int i = 1; i < 200; i++) {
        first[0] = (uint8_t)i;
        first[second[0] + 1]++;
    }
    wpsim_roi_end();
    return 0;
}
