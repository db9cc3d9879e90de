/* Settling unknown conditions for one packet. */
#include "engine/filter/conditions.h"

#include "base/text.h"
#include "engine/match/bpf.h"

struct condition {
    const struct byte_condition *bytes; /* NULL where the packet cannot tell */
    bool noticed;
};

static void conditions_notice(const struct conditions *conditions, const struct unknown *unknown)
{
    static const char *const advice[] = {
        [UNKNOWN_HOST] = "; give its address with --hosts",
        [UNKNOWN_INTERFACE_ADDRESS] = "; give the address with --if",
        [UNKNOWN_POOL] = "; name the pool file with --pool",
        [UNKNOWN_PROGRAM] = "",
        [UNKNOWN_TAG] = "",
        [UNKNOWN_OTHER] = "",
    };
    const struct engine_listener *listener = conditions->listener;
    if (listener->notice == NULL)
        return;
    struct strbuf message = {0};
    strbuf_format(&message, "%s is not known here, so it is taken to match no packet%s",
                  unknown->name, advice[unknown->kind]);
    listener->notice(listener->context, (struct span){0}, strbuf_text(&message));
    strbuf_free(&message);
}

static bool conditions_hold(void *context, const struct unknown *unknown)
{
    struct conditions *conditions = context;
    const struct packet *packet = conditions->packet;
    const struct oracle *assumed = conditions->assumed;
    const char *tag = unknown_nat_tag(unknown);
    /* An inbound packet without a tag may have met a session that the analyzer assumes. */
    if (tag != NULL &&
        (assumed == NULL || packet->nat_tag != NULL || packet->fields.direction == DIRECTION_OUT))
        return text_equal(packet->nat_tag, tag);
    if (assumed != NULL)
        return assumed->holds(assumed->context, unknown);

    struct condition *condition = &conditions->by_unknown[unknown->id];
    if (condition->bytes != NULL && condition->bytes->code != NULL)
        return bpf_code_accepts(condition->bytes->code, packet);
    if (condition->bytes != NULL)
        return match_holds(&condition->bytes->inner, &packet->fields, &conditions->oracle);
    if (!condition->noticed && !conditions->is_quiet) {
        conditions_notice(conditions, unknown);
        condition->noticed = true;
    }
    return false;
}

/* The simulator must be asked about each, to own up to it. */
static bool conditions_list(void *context, struct unknown_list *list)
{
    const struct oracle *assumed = ((const struct conditions *)context)->assumed;
    return assumed != NULL && assumed->list != NULL && assumed->list(assumed->context, list);
}

void conditions_init(struct conditions *conditions, struct arena *arena,
                     const struct firewall *firewall, const struct engine_listener *listener)
{
    *conditions = (struct conditions){
        .oracle = {conditions_hold, conditions, conditions_list},
        .listener = listener,
        .by_unknown =
            arena_alloc(arena, firewall->symbols->unknowns.count, sizeof(struct condition)),
    };
    for (size_t i = 0; i < firewall->byte_conditions.count; i++) {
        const struct byte_condition *bytes = &firewall->byte_conditions.items[i];
        conditions->by_unknown[bytes->unknown->id].bytes = bytes;
    }
}
