/* Between its markers, does everything that a state trace has to carry: it reads and maps the file
 * that it is given, changes mappings, rewrites code, takes signals, switches threads, and shares
 * memory with a child. With a second argument it then dies within a string instruction. */
#include <fcntl.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <x86intrin.h>

#include <wpsim/roi.h>

#define PAGE ((size_t)4096)

enum { TABLE_SIZE = 1 << 14, READ_WRITE = PROT_READ | PROT_WRITE };

static uint32_t table[TABLE_SIZE];
static volatile uint32_t total;
static volatile sig_atomic_t alarms;
static sigjmp_buf recovery;

/* Its branches and addresses depend on `seed`, so a wrong seed in replay changes the stream. */
static void wander(uint64_t seed, int steps)
{
    for (uint32_t index = (uint32_t)seed; steps > 0; steps--) {
        index = table[index % TABLE_SIZE] + (uint32_t)steps;
        if (index & 0x100)
            total += table[(index >> 9) % TABLE_SIZE];
    }
}

static uint8_t *map_zeros(size_t bytes, int protection, int sharing)
{
    return mmap(NULL, bytes, protection, sharing | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

static void use_file(const char *path)
{
    uint8_t first = 0;
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0 || read(descriptor, &first, 1) != 1)
        exit(2);
    const uint8_t *private = mmap(NULL, 2 * PAGE, PROT_READ, MAP_PRIVATE, descriptor, 0);
    const uint8_t *shared = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, descriptor, 0);
    wander(first + private[1] + shared[2], 200);
}

static void change_mappings(uint8_t *hidden)
{
    mprotect(hidden, PAGE, PROT_READ);
    wander(hidden[5], 100);
    uint8_t *reservation = map_zeros((size_t)16 << 30, READ_WRITE, MAP_PRIVATE);
    reservation[(size_t)9 << 30] = 3;
    munmap(reservation, (size_t)16 << 30);

    uint8_t *pages = map_zeros(2 * PAGE, READ_WRITE, MAP_PRIVATE);
    pages[1] = 7;
    pages[PAGE] = 9;
    pages = mremap(pages, 2 * PAGE, 512 * PAGE, MREMAP_MAYMOVE);
    madvise(pages, PAGE, MADV_DONTNEED);
    wander(pages[1] + 3 * pages[PAGE], 100);
}

static void rewrite_code(void)
{
    uint8_t *code = map_zeros(PAGE, READ_WRITE | PROT_EXEC, MAP_PRIVATE);
    for (uint8_t value = 1; value < 4; value++) {
        const uint8_t return_value[] = {0xb8, value, 0, 0, 0, 0xc3};
        memcpy(code, return_value, sizeof return_value);
        wander(((uint32_t(*)(void))code)(), 50);
    }
    munmap(code, PAGE);
}

static void run_off_the_end(void)
{
    uint8_t *pages = map_zeros(2 * PAGE, READ_WRITE, MAP_PRIVATE);
    mprotect(pages + PAGE, PAGE, PROT_NONE);
    uint8_t *next = pages + PAGE - 10;
    size_t count = 20;
    __asm__ volatile("rep stosb" : "+D"(next), "+c"(count) : "a"(1) : "memory");
}

static void on_signal(int number)
{
    if (number == SIGSEGV)
        siglongjmp(recovery, 1);
    alarms++;
}

static void take_signals(void)
{
    signal(SIGSEGV, on_signal);
    if (sigsetjmp(recovery, 1) == 0)
        run_off_the_end();
    signal(SIGSEGV, SIG_DFL);
    signal(SIGALRM, on_signal);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 10}, NULL);
    while (!alarms)
        wander(total, 20);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    wander(now.tv_nsec + __rdtsc(), 100);
}

static void *work(void *seed)
{
    for (int turn = 0; turn < 3; turn++) {
        wander(*(uint32_t *)seed + turn, 500);
        sched_yield();
    }
    return NULL;
}

static void switch_threads(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, work, &table[1]);
    work(&table[2]);
    pthread_join(thread, NULL);
}

static void share_with_child(void)
{
    volatile uint8_t *shared = map_zeros(PAGE, READ_WRITE, MAP_SHARED);
    pid_t child = fork();
    if (child == 0) {
        shared[0] = 77;
        _exit(map_zeros(PAGE, READ_WRITE, MAP_PRIVATE) == MAP_FAILED);
    }
    waitpid(child, NULL, 0);
    wander(shared[0], 100);
}

int main(int count, char **arguments)
{
    for (uint32_t i = 0; i < TABLE_SIZE; i++)
        table[i] = (i * i + 12345) * 2654435761U >> 7;
    uint8_t *hidden = map_zeros(PAGE, READ_WRITE, MAP_PRIVATE);
    hidden[5] = 42;
    mprotect(hidden, PAGE, PROT_NONE);

    wpsim_roi_begin();
    use_file(arguments[1]);
    change_mappings(hidden);
    rewrite_code();
    take_signals();
    switch_threads();
    share_with_child();
    printf("%u\n", total);
    if (count > 2)
        run_off_the_end();
    wpsim_roi_end();
    return 0;
}
