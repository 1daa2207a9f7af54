/* Fuzzes the restoring and running of a state trace's guest. Its seed is traces/state.wpt. */
#include "tests/fuzz/targets/wpt_mutator.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct memory_file file = memory_file_of(data, size);
    play_trace(file.path, size, true);
    close(file.descriptor);
    return 0;
}
