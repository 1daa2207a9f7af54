/* Divides a program's run into passes, which are timed on the host and marked for wpsim.
 *
 * The environment's PASSES is "time FIRST END" or "mark FIRST END". Passes count from 0, and the
 * process exits when pass END is due. "mark" puts wpsim's region around the passes from FIRST on.
 * "time" prints a line for each of them to descriptor 2; see print_pass. */
#ifndef SCRIPTS_BENCHMARK_GUESTS_PASSES_H
#define SCRIPTS_BENCHMARK_GUESTS_PASSES_H

#include <stdbool.h>

void begin_pass(void);
bool passes_are_timed(void);

/* What happens between these two is not timed. wpsim does not time the kernel either. */
void pause_pass(void);
void resume_pass(void);

#endif
