/* Fuzzes the reader of Cloudsuite traces. */
#include "tests/fuzz/targets/trace_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_foreign_reader(FORMAT_CLOUDSUITE, data, size);
}
