/* Reaches a region in the way that its first argument names. */
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wpsim/roi.h>

static atomic_int arrivals;

/* The second thread to arrive returns at once, to the same address, while the first still waits. */
__attribute__((noinline)) static void meet(void)
{
    if (arrivals++ > 0)
        return;
    while (arrivals < 3)
        sched_yield();
    __asm__ volatile("mov $50000, %%ecx; 1: dec %%ecx; jnz 1b" : : : "rcx");
}

static void *attend(void *unused)
{
    meet();
    arrivals++;
    return unused;
}

__attribute__((noinline)) static void use_avx512(void)
{
    __asm__ volatile("vaddps %zmm2, %zmm1, %zmm0");
}

int main(int count, char **arguments)
{
    const char *way = count > 1 ? arguments[1] : "";
    if (strcmp(way, "marked") == 0) {
        wpsim_roi_begin();
        wpsim_roi_end();
    } else if (strcmp(way, "threads") == 0) {
        pthread_t thread;
        pthread_create(&thread, NULL, attend, NULL);
        attend(NULL);
        pthread_join(thread, NULL);
    } else if (strcmp(way, "dlopen") == 0) {
        ((void (*)(void))dlsym(dlopen(arguments[2], RTLD_NOW), "in_library"))();
    } else if (strcmp(way, "execve") == 0) {
        execv(arguments[2], arguments + 2);
    } else if (strcmp(way, "avx512") == 0) {
        use_avx512();
    } else if (strcmp(way, "abort") == 0) {
        abort();
    }
    return 0;
}
