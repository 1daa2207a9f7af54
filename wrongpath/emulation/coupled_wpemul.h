/* `wpemul` under the coupled driver, where the emulator waits just after the mispredicted branch
 * until its wrong path has been squashed.
 *
 * A path is emulated from the checkpoint each time that it is extended or redirected. The ways that
 * its branches have been given are kept and given again, so the predictor is asked about each once.
 */
#ifndef WRONGPATH_EMULATION_COUPLED_WPEMUL_H
#define WRONGPATH_EMULATION_COUPLED_WPEMUL_H

#include "wrongpath/emulation/path_emulator.h"

/* The predictor is the core's, and the table the producer's. */
struct wrong_path_source *coupled_wpemul_create(const struct machine *machine, struct cpu *cpu,
                                                struct predictor *predictor,
                                                struct basic_block_table *table,
                                                struct error *error);

#endif
