/* The warnings that follow from how a stream ended, how its trace was recorded, and how it was
 * sampled. */
#ifndef SIM_DOUBTS_H
#define SIM_DOUBTS_H

#include "frontend/trace/trace.h"
#include "sim/source.h"
#include "wrongpath/modes.h"

/* Stands between the name of a trace or folder, and a warning that its recording gave. */
#define WHEN_RECORDED ": when it was recorded, "

/* The warning for a run that ended in this way, as a new text; or NULL if it ended well. */
char *explain_bad_ending(enum stop_reason reason, int exit_code);

/* Once the stream has been produced, and is going to be used. `purpose` is a verb, such as
 * "measure", for what was to be done with its instructions. */
void warn_of_doubts(struct source *source, const struct stream_end *end, const char *purpose);

/* Of one mode's result, if its statistics are estimates. `observers` lists the options and plug-ins
 * that watched the run, or is NULL. */
void warn_of_sampling(const json_t *result, const char *observers);

/* A new list of the warnings that the trace's recording gave, as far as the trace has been read. */
json_t *doubts_of_recording(const struct trace *trace);

/* Warns of each text in such a list, and names the trace or folder that it came from. */
void repeat_doubts(const char *name, const json_t *doubts);

/* Warns where one mode's result is likely to be biased, or ignores a setting. */
void warn_of_mode(const json_t *result, enum mode mode, bool runs_beside_wpemul);

#endif
