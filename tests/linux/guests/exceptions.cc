// What C++ adds: unwinding, streams, threads and futures.
#include <future>
#include <iostream>
#include <stdexcept>

int main() // NOLINT(bugprone-exception-escape): it ends in std::terminate.
{
    auto answer = std::async(std::launch::async, []() -> int { throw std::range_error("far"); });
    try {
        return answer.get();
    } catch (const std::exception &error) {
        std::cout << error.what() << ' ' << 1.0L / 3 << std::endl;
    }
    throw 1;
}
