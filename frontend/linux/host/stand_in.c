/* The kernel finds each lock's word at one fixed distance from its link. The links therefore lie in
 * a range as large as the guest's addresses, each at its word's guest address. */
#include "frontend/linux/host/stand_in.h"

#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/base/basics.h"
#include "frontend/linux/host/host_calls.h"
#include "frontend/memory/host_range.h"

#define LINKS_BYTES (ADDRESS_SPACE_BYTES + GUEST_PAGE_BYTES)

struct stand_in {
    int id;
    int process_id; /* A forked child has a copy of the stand-in, but not its thread. */
    pthread_t thread;
    sem_t has_started, may_end;

    struct robust_list_head head;
    struct host_range links; /* Opened when the first lock is listed. */
    size_t link_count;
};

static struct stand_in *new_stand_in(void)
{
    struct stand_in *stand_in = allocate(1, sizeof *stand_in);
    stand_in->process_id = getpid();
    stand_in->head.list.next = &stand_in->head.list;
    return stand_in;
}

static void bind_to_caller(struct stand_in *stand_in)
{
    stand_in->id = host_thread_id();
    syscall(SYS_set_robust_list, &stand_in->head, sizeof stand_in->head);
}

static void unbind_caller(void)
{
    syscall(SYS_set_robust_list, NULL, sizeof(struct robust_list_head));
}

struct stand_in *stand_in_adopt_caller(void)
{
    struct stand_in *stand_in = new_stand_in();
    bind_to_caller(stand_in);
    return stand_in;
}

static void *sleep_until_destroyed(void *context)
{
    struct stand_in *stand_in = context;
    bind_to_caller(stand_in);
    sem_post(&stand_in->has_started);
    while (sem_wait(&stand_in->may_end) != 0)
        continue;
    unbind_caller();
    return NULL;
}

struct stand_in *stand_in_start(void)
{
    struct stand_in *stand_in = new_stand_in();
    sem_init(&stand_in->has_started, 0, 0);
    sem_init(&stand_in->may_end, 0, 0);
    if (!host_thread_start(&stand_in->thread, sleep_until_destroyed, stand_in)) {
        free(stand_in);
        return NULL;
    }
    while (sem_wait(&stand_in->has_started) != 0)
        continue;
    return stand_in;
}

void stand_in_destroy(struct stand_in *stand_in)
{
    if (!stand_in)
        return;
    if (stand_in->id == host_thread_id()) {
        unbind_caller();
    } else if (stand_in->process_id == getpid()) {
        sem_post(&stand_in->may_end);
        pthread_join(stand_in->thread, NULL);
    }
    if (stand_in->links.start)
        host_range_close(&stand_in->links);
    free(stand_in);
}

int stand_in_id(const struct stand_in *stand_in)
{
    return stand_in->id;
}

static bool make_room_for_link(struct stand_in *stand_in, const struct address_space *space,
                               uint64_t address)
{
    struct host_range *links = &stand_in->links;
    struct error error;
    if (!links->start && !host_range_open(links, LINKS_BYTES, &error))
        return false;
    stand_in->head.futex_offset =
        (long)((uintptr_t)address_space_host(space) - (uintptr_t)links->start);
    return host_range_fill(links, align_down(address, GUEST_PAGE_BYTES),
                           roundup(address + sizeof(struct robust_list), GUEST_PAGE_BYTES)) == 0;
}

void stand_in_list_lock(struct stand_in *stand_in, const struct address_space *space,
                        uint64_t address)
{
    if (!make_room_for_link(stand_in, space, address))
        return;
    struct robust_list *first = &stand_in->head.list, link;
    void *place = stand_in->links.start + address;
    memcpy(&link, place, sizeof link);
    if (link.next)
        return;
    /* The kernel reads no further than this. Locks that are still held will be listed again. */
    if (stand_in->link_count++ == ROBUST_LIST_LIMIT) {
        __atomic_store_n(&first->next, first, __ATOMIC_SEQ_CST);
        madvise(stand_in->links.start, LINKS_BYTES, MADV_DONTNEED);
        stand_in->link_count = 1;
    }
    memcpy(place, first, sizeof *first);
    __atomic_store_n(&first->next, place, __ATOMIC_SEQ_CST);
}
