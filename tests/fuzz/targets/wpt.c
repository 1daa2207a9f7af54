/* Fuzzes the reader of the records in .wpt files. Its seeds are the files in traces/. */
#include "tests/fuzz/targets/wpt_mutator.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct memory_file file = memory_file_of(data, size);
    play_trace(file.path, size, false);
    close(file.descriptor);
    return 0;
}
