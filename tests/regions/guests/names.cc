// Each function is as many instructions long as the number in it.
#include <iostream>
#include <string>

#define BODY(length) asm(".rept " #length " - 1; nop; .endr; ret")
#define MEASURED __attribute__((naked, noinline))

namespace graph
{
MEASURED void search(int)
{
    BODY(2);
}
MEASURED void search(double)
{
    BODY(3);
}
template <typename Node> struct Queue {
    template <int Size> MEASURED static int drain(const Node *)
    {
        BODY(4);
    }
    MEASURED bool operator<(const Queue &) const
    {
        BODY(5);
    }
};
MEASURED void run()
{
    BODY(6);
}
// The C++ library calls a function of this name before main.
MEASURED void init(const std::string &)
{
    BODY(7);
}
} // namespace graph

MEASURED void run()
{
    BODY(8);
}

namespace
{
MEASURED void hidden()
{
    BODY(9);
}
} // namespace

__attribute__((abi_tag("v2"))) MEASURED void tagged()
{
    BODY(10);
}

int main()
{
    graph::search(1);
    graph::search(1.0);
    graph::Queue<long>::drain<4>(nullptr);
    graph::Queue<long> queue;
    (void)(queue < graph::Queue<long>());
    graph::run();
    graph::init("");
    run();
    hidden();
    tagged();
}
