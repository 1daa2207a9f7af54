/* The end of the producer's thread: gathers records into basic blocks, predicts their branches,
 * marks where phases end, and puts the blocks in the queue.
 *
 * Unless prediction depends on timing, this one predictor serves every mode. A coupled reader is
 * run after each branch that may begin a wrong path, while the emulator still stands there. */
#ifndef SIM_STREAM_WRITER_H
#define SIM_STREAM_WRITER_H

#include <jansson.h>

#include "common/machine.h"
#include "common/queue.h"
#include "sim/schedule.h"
#include "wrongpath/emulation/explorer.h"
#include "wrongpath/rebuilder.h"

struct stream_writer;

/* The machine and the queue must outlive the writer, and the writer all who read its blocks. */
struct stream_writer *stream_writer_create(const struct machine *machine, struct queue *queue,
                                           struct schedule schedule, struct error *error);
void stream_writer_destroy(struct stream_writer *writer);

/* For `wpemul`: makes the explorer that the writer hands mispredictions to. The writer owns it. */
struct explorer *stream_writer_explore(struct stream_writer *writer, struct cpu *cpu,
                                       size_t look_ahead, struct error *error);

/* For the other modes with wrong paths: the first call makes the rebuilder that the writer hands
 * mispredictions to, and that it owns. NULL if each core predicts for itself. */
struct rebuilder *stream_writer_rebuilder(struct stream_writer *writer);

struct record_sink *stream_writer_sink(struct stream_writer *writer);

/* From any thread: the sink asks its producer to stop. */
void stream_writer_stop(struct stream_writer *writer);

/* Puts the last block, and closes the queue. */
void stream_writer_close(struct stream_writer *writer);

/* Adds `stats.branch`, for all that follows the warm-up. They are the core's if it predicts for
 * itself. */
void stream_writer_report(const struct stream_writer *writer,
                          const struct predictor *core_predictor, json_t *stats);

struct basic_block_table *stream_writer_blocks(struct stream_writer *writer);

#endif
