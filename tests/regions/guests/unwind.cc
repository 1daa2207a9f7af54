// Two functions that never return. Each first unwinds within itself, then runs 200,000
// instructions, and then unwinds into main.
#include <csetjmp>

static std::jmp_buf inside, outside;

static void spin(long trips)
{
    asm volatile("1: dec %0; jnz 1b" : "+r"(trips));
}

__attribute__((noinline)) void jump_out()
{
    if (setjmp(inside) == 0)
        std::longjmp(inside, 1);
    spin(100000);
    std::longjmp(outside, 1);
}

__attribute__((noinline)) void throw_out()
{
    try {
        throw 1;
    } catch (int) {
        spin(100000);
    }
    throw 2;
}

int main()
{
    if (setjmp(outside) == 0)
        jump_out();
    spin(5000000);
    try {
        throw_out();
    } catch (int) {
        spin(5000000);
    }
}
