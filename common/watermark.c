#include "common/watermark.h"

enum { SPINS = 2000 }; /* About a microsecond. */

void watermark_start(struct watermark *mark)
{
    atomic_init(&mark->level, 0);
    atomic_init(&mark->alarm_level, NEVER);
    pthread_mutex_init(&mark->mutex, NULL);
    pthread_cond_init(&mark->raised, NULL);
}

void watermark_stop(struct watermark *mark)
{
    pthread_mutex_destroy(&mark->mutex);
    pthread_cond_destroy(&mark->raised);
}

void watermark_wake(struct watermark *mark)
{
    if (atomic_load(&mark->alarm_level) == NEVER)
        return;
    pthread_mutex_lock(&mark->mutex);
    atomic_store(&mark->alarm_level, NEVER);
    pthread_mutex_unlock(&mark->mutex);
    pthread_cond_broadcast(&mark->raised);
}

/* Each side stores its own variable and then loads the other's, in sequentially consistent order.
 * So either the sleeper sees the new level, or the raiser sees the alarm. */
void watermark_raise(struct watermark *mark, uint64_t level)
{
    atomic_store(&mark->level, level);
    if (level >= atomic_load(&mark->alarm_level))
        watermark_wake(mark);
}

uint64_t watermark_wait(struct watermark *mark, uint64_t needed, uint64_t slack)
{
    uint64_t level;
    for (int spin = 0; spin < SPINS; spin++)
        if ((level = watermark_level(mark)) >= needed)
            return level;

    pthread_mutex_lock(&mark->mutex);
    for (;;) {
        atomic_store(&mark->alarm_level, MIN(needed + slack, atomic_load(&mark->alarm_level)));
        if ((level = atomic_load(&mark->level)) >= needed)
            break;
        pthread_cond_wait(&mark->raised, &mark->mutex);
    }
    pthread_mutex_unlock(&mark->mutex);
    return level;
}
