/* Small helpers for the host's own system calls. */
#ifndef FRONTEND_LINUX_HOST_HOST_CALLS_H
#define FRONTEND_LINUX_HOST_HOST_CALLS_H

#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The result of a host function that sets errno. */
int64_t host_result(int64_t result);
bool host_is_ready(int host_descriptor, int events);

/* Whether a descriptor became ready within that much real time. */
bool host_poll(struct pollfd *descriptors, size_t count, uint64_t timeout_ns);
/* Whether two descriptors share one open file description, as those that dup makes do. */
bool host_is_same_file(int first, int second);
/* Closes that descriptor and all higher ones, without allocating. */
void host_close_from(int first);

/* Reads the start of /proc/ID/NAME as a string, without allocating. */
bool host_read_process_file(int id, const char *name, char *text, size_t capacity);
int host_thread_id(void);
/* Whether a process or thread of that id exists, and is no zombie. */
bool host_task_is_alive(int id);
/* Starts a thread that has a small stack and blocks every signal. */
bool host_thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
