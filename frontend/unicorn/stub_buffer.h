/* Executable memory for the code that an engine generates for the host. As with Unicorn's own
 * translations, no room is reused until the instance is renewed. */
#ifndef FRONTEND_UNICORN_STUB_BUFFER_H
#define FRONTEND_UNICORN_STUB_BUFFER_H

#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

enum { STUB_MAX_BYTES = 256 };

struct stub_buffer {
    uint8_t *start;
    size_t used_bytes;
};

bool stub_buffer_open(struct stub_buffer *stubs, struct error *error);
void stub_buffer_close(struct stub_buffer *stubs);

/* Returns the address of its copy of the code. */
const void *stub_buffer_add(struct stub_buffer *stubs, const uint8_t *code, size_t bytes);

/* Memory that is writable and executable, or NULL. */
void *map_code_buffer(size_t bytes, struct error *error);

#endif
