/* Keeps an output from replacing an input. */
#ifndef CLI_SAME_FILE_H
#define CLI_SAME_FILE_H

#include "common/error.h"

/* Fails if both paths lead to one regular file. Either may be NULL. */
bool refuse_overwriting(const char *output, const char *input, struct error *error);

#endif
