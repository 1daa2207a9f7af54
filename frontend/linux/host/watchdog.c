#include "frontend/linux/host/watchdog.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#include "frontend/linux/host/host_calls.h"
#include "frontend/linux/host/host_signals.h"

enum { WATCHDOG_PERIOD_NS = 20 * 1000 * 1000 };

static void set_period(const struct watchdog *watchdog, long period_ns)
{
    const struct timespec period = {0, period_ns};
    if (watchdog->has_timer)
        timer_settime(watchdog->timer, 0, &(struct itimerspec){period, period}, NULL);
}

void watchdog_arm(struct watchdog *watchdog)
{
    if (!watchdog->has_timer) {
        struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = NUDGE_SIGNAL};
        event._sigev_un._tid = host_thread_id();
        host_signals_accept_nudges();
        watchdog->has_timer = timer_create(CLOCK_MONOTONIC, &event, &watchdog->timer) == 0;
    }
    set_period(watchdog, WATCHDOG_PERIOD_NS);
}

void watchdog_disarm(const struct watchdog *watchdog)
{
    int saved_errno = errno;
    set_period(watchdog, 0);
    errno = saved_errno;
}

void watchdog_destroy(struct watchdog *watchdog)
{
    if (watchdog->has_timer)
        timer_delete(watchdog->timer);
}
