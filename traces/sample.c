/* The program in the sample traces: a breadth-first search of a random graph, with no C library.
 * It makes every kind of branch, a repeated string instruction and a few system calls. */
#include <stddef.h>
#include <stdint.h>

enum { VERTICES = 512, DEGREE = 4, UNSEEN = 0xff };
enum { SYSTEM_WRITE = 1, SYSTEM_MMAP = 9, SYSTEM_EXIT = 60, SYSTEM_GETRANDOM = 318 };

struct search {
    uint64_t random;
    uint16_t neighbours[VERTICES][DEGREE];
    uint16_t queue[VERTICES];
    uint8_t depths[VERTICES];
    size_t reached;
};

static long system_call(long number, long first, long second, long third)
{
    /* Only mmap reads these: private and anonymous memory. */
    register long flags __asm__("r10") = 0x22;
    register long descriptor __asm__("r8") = -1;
    register long offset __asm__("r9") = 0;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(first), "S"(second), "d"(third), "r"(flags), "r"(descriptor), "r"(offset)
                     : "rcx", "r11", "memory");
    return number;
}

static __attribute__((noinline)) void generate(struct search *search)
{
    for (int vertex = 0; vertex < VERTICES; vertex++) {
        for (int i = 0; i < DEGREE; i++) {
            search->random = search->random * 6364136223846793005U + 1;
            search->neighbours[vertex][i] = (search->random >> 40) % VERTICES;
        }
    }
    uint8_t *depths = search->depths;
    size_t count = VERTICES;
    __asm__ volatile("rep stosb" : "+D"(depths), "+c"(count) : "a"(UNSEEN) : "memory");
}

static __attribute__((noinline)) void visit(struct search *search, uint16_t vertex, uint8_t depth)
{
    search->depths[vertex] = depth;
    search->queue[search->reached++] = vertex;
}

static __attribute__((noinline)) void explore(struct search *search)
{
    visit(search, 0, 0);
    for (size_t next = 0; next < search->reached; next++) {
        uint16_t vertex = search->queue[next];
        for (int i = 0; i < DEGREE; i++)
            if (search->depths[search->neighbours[vertex][i]] == UNSEEN)
                visit(search, search->neighbours[vertex][i], search->depths[vertex] + 1);
    }
}

static void (*volatile const phases[])(struct search *search) = {generate, explore};

static __attribute__((noinline)) void run_phase(struct search *search, int phase)
{
    phases[phase](search);
}

void start(void)
{
    static const char message[] = "searched\n";
    union {
        long address;
        struct search *search;
    } memory = {system_call(SYSTEM_MMAP, 0, sizeof(struct search), 3)};
    system_call(SYSTEM_GETRANDOM, memory.address, sizeof memory.search->random, 0);
    run_phase(memory.search, 0);
    phases[1](memory.search);
    system_call(SYSTEM_WRITE, 1, (long)message, sizeof message - 1);
    system_call(SYSTEM_EXIT, memory.search->reached < VERTICES / 2, 0, 0);
}
