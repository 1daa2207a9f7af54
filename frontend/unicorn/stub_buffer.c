#include "frontend/unicorn/stub_buffer.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "frontend/unicorn/instance.h"

/* Stubs count towards the limit on translations, which a wrong path that has begun may pass. */
enum { BUFFER_BYTES = TRANSLATION_LIMIT_BYTES + (8 << 20), ALIGNMENT = 16 };

void *map_code_buffer(size_t bytes, struct error *error)
{
    void *buffer = mmap(NULL, bytes, PROT_READ | PROT_WRITE | PROT_EXEC,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (buffer != MAP_FAILED)
        return buffer;
    error_set(error, STATUS_ERROR, "cannot map %zu MiB for translated code: %s; %s", bytes >> 20,
              strerror(errno),
              errno == ENOMEM ? "raise `ulimit -v` and `ulimit -d`"
                              : "the host must allow memory that is writable and executable");
    return NULL;
}

bool stub_buffer_open(struct stub_buffer *stubs, struct error *error)
{
    *stubs = (struct stub_buffer){.start = map_code_buffer(BUFFER_BYTES, error)};
    return stubs->start;
}

void stub_buffer_close(struct stub_buffer *stubs)
{
    if (stubs->start)
        munmap(stubs->start, BUFFER_BYTES);
    *stubs = (struct stub_buffer){0};
}

const void *stub_buffer_add(struct stub_buffer *stubs, const uint8_t *code, size_t bytes)
{
    INVARIANT(bytes <= BUFFER_BYTES - stubs->used_bytes);
    void *copy = memcpy(stubs->start + stubs->used_bytes, code, bytes);
    stubs->used_bytes += roundup(bytes, ALIGNMENT);
    return copy;
}
