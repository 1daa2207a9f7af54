/* The heap, the stack, mappings, and code that is made at run time. */
#include "show.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { READ_WRITE = PROT_READ | PROT_WRITE, ZEROS = MAP_PRIVATE | MAP_ANONYMOUS };

static sigjmp_buf escape;

static void on_fault(int number, siginfo_t *info, void *context)
{
    (void)context;
    siglongjmp(escape, number * 100 + info->si_code);
}

/* The byte; or, negated, 100 times the signal that reading it raises, plus its code. */
static int peek(const volatile char *address)
{
    int fault = sigsetjmp(escape, 1);
    return fault ? -fault : *address;
}

static void heap(void)
{
    char *start = sbrk(3 * PAGE);
    start[2 * PAGE] = 1;
    sbrk(-3 * PAGE);
    SHOW(peek(start + 2 * PAGE));
    SHOW(sbrk(3 * PAGE) == start);
    SHOW(peek(start + 2 * PAGE));
    sbrk(-3 * PAGE);
}

static void anonymous(void)
{
    char *pages = mmap(NULL, 4 * PAGE, READ_WRITE, ZEROS, -1, 0);
    memset(pages, 7, 4 * PAGE);
    SHOW(munmap(pages + PAGE, PAGE));
    SHOW(peek(pages + PAGE));
    SHOW(mprotect(pages, 3 * PAGE, PROT_NONE));
    SHOW(peek(pages));
    SHOW(mmap(pages, PAGE, READ_WRITE, ZEROS | MAP_FIXED_NOREPLACE, -1, 0));
    SHOW(mmap(pages + PAGE, PAGE, READ_WRITE, ZEROS, -1, 0) == pages + PAGE);
    SHOW(mprotect(pages, PAGE, READ_WRITE));
    SHOW(peek(pages) * 10 + peek(pages + PAGE));
    SHOW(madvise(pages + 2 * PAGE, PAGE, MADV_DONTNEED));
    SHOW(peek(pages + 2 * PAGE) * 10 + peek(pages + 3 * PAGE));
    SHOW(mremap(pages, PAGE, 2 * PAGE, 0));
    char *moved = mremap(pages, PAGE, 900 * PAGE, MREMAP_MAYMOVE);
    SHOW(peek(moved) * 10 + peek(moved + 899 * PAGE));
    SHOW(peek(pages));
    SHOW(mremap(moved, 900 * PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, pages) == pages);
    SHOW(peek(pages));
    SHOW(mmap(NULL, 0, READ_WRITE, ZEROS, -1, 0));
    SHOW(munmap(pages + 1, PAGE));
    SHOW((long)mmap(NULL, PAGE, READ_WRITE, ZEROS | MAP_32BIT, -1, 0) >> 31);
    char *vast = mmap(NULL, 64L << 30, PROT_NONE, ZEROS | MAP_NORESERVE, -1, 0);
    SHOW(munmap(vast, 64L << 30));
}

static void of_files(void)
{
    int file = open("mapped", O_RDWR | O_CREAT, 0600);
    SHOW(pwrite(file, "ab", 2, PAGE - 1));
    char *shared = mmap(NULL, 3 * PAGE, READ_WRITE, MAP_SHARED, file, 0);
    char *own = mmap(NULL, PAGE, READ_WRITE, MAP_PRIVATE, file, 0);
    own[0] = 'p';
    shared[1] = 's';
    SHOW(shared[0] + own[1] + contents("mapped")[1]);
    SHOW(peek(shared + 2 * PAGE));
    SHOW(write(file, shared + 2 * PAGE, 1));
    SHOW(pwrite(file, "c", 1, 2 * PAGE));
    SHOW(peek(shared + 2 * PAGE));
    own = mremap(own, PAGE, 2 * PAGE, MREMAP_MAYMOVE);
    SHOW(own[0] * 1000 + own[PAGE]);
    shared = mremap(shared, 3 * PAGE, 600 * PAGE, MREMAP_MAYMOVE);
    SHOW(peek(shared + 599 * PAGE));
    SHOW(ftruncate(file, 600 * PAGE));
    SHOW(peek(shared + 599 * PAGE) + peek(shared + PAGE));
    SHOW(msync(shared, PAGE, MS_SYNC));
    close(open("mapped", O_WRONLY | O_TRUNC));
    SHOW(peek(shared));

    int read_only = open("mapped", O_RDONLY);
    SHOW(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, read_only, 0));
    SHOW(mprotect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, read_only, 0), PAGE, READ_WRITE));
}

static void generated_code(void)
{
    unsigned char code[] = {0xb8, 0, 0, 0, 0, 0xc3}; /* mov $N, %eax; ret */
    int file = memfd_create("code", 0);
    unsigned char *page = mmap(NULL, PAGE, READ_WRITE | PROT_EXEC, ZEROS, -1, 0);
    int (*function)(void) = (int (*)(void))page;
    memcpy(page, code, sizeof code);
    SHOW(function());
    page[1] = 1;
    SHOW(function());
    code[1] = 2;
    SHOW(write(file, code, sizeof code) + pread(file, page, sizeof code, 0));
    SHOW(function());
    SHOW(mmap(page, PAGE, PROT_EXEC, MAP_SHARED | MAP_FIXED, file, 0) == page);
    SHOW(pwrite(file, "\3", 1, 1));
    SHOW(function());

    for (int round = 0; round < 2; round++) {
        void *library = dlopen("libm.so.6", RTLD_NOW);
        SHOW(((double (*)(double))dlsym(library, "cbrt"))(27.5e6));
        dlclose(library);
    }
}

static void many(void)
{
    enum { COUNT = 20000 };
    static char *pages[COUNT];
    long sum = 0;
    for (int i = 0; i < COUNT; i++)
        pages[i] = mmap(NULL, PAGE, i % 2 ? PROT_READ : READ_WRITE, ZEROS, -1, 0);
    for (int i = 0; i < COUNT; i += 20)
        pages[i][0] = 1;
    for (int i = 0; i < COUNT; i++)
        sum += (i % 5 ? 0 : pages[i][0]) + munmap(pages[i], PAGE);
    SHOW(sum);
}

static __attribute__((noinline)) void use_stack(long bytes)
{
    volatile char block[bytes];
    block[0] = 1;
    SHOW(block[0] + bytes);
}

static void limits(void)
{
    struct rlimit limit;
    use_stack(7 << 20);
    getrlimit(RLIMIT_STACK, &limit);
    limit.rlim_cur = 32 << 20;
    if (setrlimit(RLIMIT_STACK, &limit) == 0)
        use_stack(30 << 20);
    setrlimit(RLIMIT_AS, &(struct rlimit){1 << 30, 1 << 30});
    SHOW(mmap(NULL, 1 << 30, READ_WRITE, ZEROS, -1, 0));
}

int main(void)
{
    handle(SIGSEGV, on_fault, 0);
    SHOW_TEXT("first, so that the heap has its buffer");
    handle(SIGBUS, on_fault, 0);
    heap();
    anonymous();
    of_files();
    generated_code();
    many();
    limits();
    return 0;
}
