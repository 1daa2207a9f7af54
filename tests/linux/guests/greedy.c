/* Asks for as many MiB as its argument says, and prints whether it got them. Like a runtime, it
 * also reserves far more than it uses. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { PAGE = 4096, ZEROS = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE };

/* A page keeps its contents while it is closed, and when its neighbours are opened with it. */
static int uses_a_reservation(void)
{
    char *arena = mmap(NULL, 32L << 30, PROT_NONE, ZEROS, -1, 0);
    if (arena == MAP_FAILED || mprotect(arena + 5 * PAGE, PAGE, PROT_WRITE) != 0)
        return 0;
    arena[5 * PAGE] = 7;
    return mprotect(arena, 9 * PAGE, PROT_NONE) == 0 &&
           madvise(arena + 6 * PAGE, 9 * PAGE, MADV_DONTNEED) == 0 &&
           mprotect(arena + PAGE, 9 * PAGE, PROT_READ) == 0 && arena[5 * PAGE] == 7 &&
           arena[PAGE] == 0 && arena[6 * PAGE] == 0 && arena[9 * PAGE] == 0;
}

int main(int count, char **arguments)
{
    size_t bytes = strtoul(arguments[count - 1], NULL, 10) << 20;
    for (int round = 0; round < 4; round++) {
        char *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, ZEROS, -1, 0);
        if (memory == MAP_FAILED)
            return puts("refused") < 0;
        memory[0] = memory[bytes - 1] = 1;
        munmap(memory + PAGE, bytes - PAGE); /* So the next round gets other addresses. */
    }
    return puts(uses_a_reservation() ? "granted" : "the reservation failed") < 0;
}
