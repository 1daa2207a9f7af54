/* Fuzzes the reader of CBP-2025 traces. */
#include "tests/fuzz/targets/trace_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_foreign_reader(FORMAT_CBP2025, data, size);
}
