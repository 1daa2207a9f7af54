#include "frontend/trace/wpt/summary.h"

#include "frontend/trace/wpt/chunks.h"

#define FOREIGN_ISA_NAME "foreign"

enum { JSON_LIMIT_BYTES = 1 << 20 };

const char *wpt_isa_name(const struct isa *isa)
{
    return isa ? isa->name : FOREIGN_ISA_NAME;
}

static char *head_text(const struct wpt_head *head, json_t *provenance)
{
    json_t *object =
        json_pack("{s:s, s:b, s:I, s:o}", "isa", wpt_isa_name(head->isa), "state", head->has_state,
                  "warmup", (json_int_t)head->warmup, "provenance", provenance);
    if (head->isa)
        json_object_set_new(object, "guest_cpu", json_string(head->isa->guest_cpu));
    if (head->functional_warmup)
        json_object_set_new(object, "functional_warmup",
                            json_integer((json_int_t)head->functional_warmup));
    char *text = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    INVARIANT(text);
    return text;
}

void wpt_head_put(struct buffer *payload, const struct wpt_head *head)
{
    char *text = head_text(head, json_incref(head->provenance));
    if (strlen(text) > JSON_LIMIT_BYTES) {
        free(text);
        text = head_text(head, json_pack("{s:s}", "note", "too long to keep"));
    }
    buffer_put(payload, text, strlen(text));
    free(text);
}

static bool find_isa(const char *name, const char *guest_cpu, const struct isa **isa,
                     struct error *error)
{
    *isa = isa_by_name(name, guest_cpu);
    return *isa || strcmp(name, FOREIGN_ISA_NAME) == 0 ||
           fail(error, "it holds '%.40s' code, which this wpsim does not know; use a newer one",
                guest_cpu && isa_by_name(name, NULL) ? guest_cpu : name);
}

static json_t *parse_json(struct cursor payload)
{
    return cursor_left(&payload) > JSON_LIMIT_BYTES
               ? NULL
               : json_loadb((const char *)payload.next, cursor_left(&payload), 0, NULL);
}

bool wpt_head_get(struct cursor payload, struct wpt_head *head, struct error *error)
{
    *head = (struct wpt_head){0};
    json_t *object = parse_json(payload);
    const char *isa_name = NULL, *guest_cpu = NULL;
    int has_state = 0;
    json_int_t warmup = 0, functional = 0;
    json_t *provenance = NULL;
    bool parsed = json_unpack(object, "{s:s, s?s, s:b, s:I, s?I, s:o}", "isa", &isa_name,
                              "guest_cpu", &guest_cpu, "state", &has_state, "warmup", &warmup,
                              "functional_warmup", &functional, "provenance", &provenance) == 0 &&
                  functional >= 0 && warmup >= functional && json_is_object(provenance) &&
                  !(has_state && strcmp(isa_name, FOREIGN_ISA_NAME) == 0);
    bool usable = parsed ? find_isa(isa_name, guest_cpu, &head->isa, error)
                         : fail_chunk(WPT_PREAMBLE_BYTES, "it is no header", error);
    if (usable)
        *head = (struct wpt_head){head->isa, has_state, (uint64_t)warmup, (uint64_t)functional,
                                  json_incref(provenance)};
    json_decref(object);
    return usable;
}

void wpt_note_put(struct buffer *payload, const struct wpt_note *note, const struct wpt_head *head)
{
    json_t *changes = json_object(), *value;
    const char *key;
    json_object_foreach(note->provenance, key, value)
    {
        if (!json_equal(value, json_object_get(head->provenance, key)))
            json_object_set(changes, key, value);
    }
    json_t *object = json_pack("{s:o, s:o}", "provenance", changes, "warnings",
                               note->warnings ? json_incref(note->warnings) : json_array());
    if (json_dumpb(object, NULL, 0, JSON_COMPACT) > JSON_LIMIT_BYTES)
        json_object_clear(changes);
    char *text = json_dumps(object, JSON_COMPACT);
    INVARIANT(text);
    buffer_put(payload, text, strlen(text));
    free(text);
    json_decref(object);
}

bool wpt_note_get(struct cursor payload, struct wpt_note *note)
{
    json_t *object = parse_json(payload);
    json_t *provenance = json_object_get(object, "provenance");
    json_t *warnings = json_object_get(object, "warnings");
    bool parsed = json_is_object(provenance) && json_is_array(warnings);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        parsed &= json_is_string(json_array_get(warnings, i));
    if (parsed)
        *note = (struct wpt_note){json_incref(provenance), json_incref(warnings)};
    json_decref(object);
    return parsed;
}

void wpt_tail_put(struct buffer *payload, const struct wpt_tail *tail)
{
    buffer_put_u64(payload, tail->tally.instructions);
    for (int kind = 0; kind < BRANCH_KIND_COUNT; kind++)
        buffer_put_u64(payload, tail->tally.by_branch_kind[kind]);
    buffer_put_u64(payload, tail->tally.digest);
    buffer_put_u64(payload, tail->stop_reason);
    buffer_put_u64(payload, tail->exit_code);
    buffer_put_u64(payload, tail->index_offset);
}

bool wpt_tail_get(struct cursor payload, struct wpt_tail *tail)
{
    tail->tally.instructions = cursor_u64(&payload);
    for (int kind = 0; kind < BRANCH_KIND_COUNT; kind++)
        tail->tally.by_branch_kind[kind] = cursor_u64(&payload);
    tail->tally.digest = cursor_u64(&payload);
    tail->stop_reason = cursor_u64(&payload);
    tail->exit_code = cursor_u64(&payload);
    tail->index_offset = cursor_u64(&payload);
    return !payload.overrun && !cursor_left(&payload) && tail->stop_reason <= STOP_INTERRUPTED &&
           tail->exit_code <= UINT8_MAX;
}
