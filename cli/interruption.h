/* Ctrl-C, SIGTERM and SIGHUP ask the producer to stop, so that what there is can be written. */
#ifndef CLI_INTERRUPTION_H
#define CLI_INTERRUPTION_H

#include "common/stream.h"

/* From now on those signals set `interrupting_signal` in the process's one control, which this
 * returns, and make a system call that blocks fail with EINTR. Another, a second or more after the
 * first, ends wpsim at once. Under nohup, SIGHUP stays ignored. */
struct stream_control *interruption_watch(void);

/* wpsim's exit status after a stream that ended in this way. */
int exit_status_after(const struct stream_end *end, const struct stream_control *control);

#endif
