/* Machine parameters, declared once.
 *
 * A section lists its parameters in a macro of rows
 *
 *     X(type, name, "default", limits, "unit", "help")
 *
 * and that one row gives the field, the default, parsing, the range check, the help and the dump.
 * `limits` is RANGE(minimum, maximum), ONE_OF("a", "b") or ANY. A choice is stored as its position
 * in the list, so an enum in the same order names its values. */
#ifndef COMMON_PARAMETER_H
#define COMMON_PARAMETER_H

#include <stdbool.h>
#include <stdint.h>

enum { PARAMETER_NAME_BYTES = 128, MAX_PORTS = 32 };

typedef uint32_t parameter_count;                  /* 512, 2k */
typedef uint64_t parameter_bytes;                  /* 49152, 48K, 48 KiB */
typedef double parameter_real;                     /* 2.5 */
typedef bool parameter_flag;                       /* yes, no */
typedef uint32_t parameter_choice;                 /* One of the listed words. */
typedef uint32_t parameter_ports;                  /* 0 1 5: a bit for each. */
typedef char parameter_name[PARAMETER_NAME_BYTES]; /* A cache or components, in lower case. */

#define PARAMETER_FIELD(type, name, ...) parameter_##type name;

#endif
