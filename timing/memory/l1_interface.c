#include "timing/memory/l1_interface.h"

#include "timing/memory/split.h"

static struct reply accept_piece(struct level *level, const struct request *piece)
{
    struct l1_interface *l1 = CONTAINER_OF(level, struct l1_interface, pieces);
    struct request request = *piece;
    request.address = physical_address(l1->pages, request.virtual_address);
    return l1->cache->level.accept(&l1->cache->level, &request);
}

NOINLINE struct reply l1_interface_offer_split(struct l1_interface *l1, struct request *request)
{
    struct cache *cache = l1->cache;
    if (cache->stalled.first)
        return (struct reply){.cycle = REPLY_REFUSED};
    if (is_correct_demand(request)) {
        cache->statistics.counters.split_accesses++;
        l1->page_crossings += spans_pages(l1->pages, request->virtual_address, request->bytes);
    }
    request->address = request->virtual_address;
    return split_request(&cache->context->splits, &l1->pieces, request, cache->line_bytes,
                         request->action == ACTION_READ ? cache->parameters->split_latency : 0);
}

void l1_interface_start(struct l1_interface *l1, struct cache *cache, struct first_tlb *tlb,
                        struct event *on_room)
{
    l1->cache = cache;
    l1->pages = cache->context->pages;
    l1->pieces.accept = accept_piece;
    cache->tlb = tlb;
    cache->on_room = on_room;
    cache->depth = 0;
}
