/* A flow's first packet: trying the entries that match it until one makes a session. */
#include <inttypes.h>

#include "base/text.h"
#include "engine/filter/explain.h"
#include "engine/load/nat_order.h"
#include "engine/nat/headers.h"
#include "engine/nat/running.h"
#include "engine/packet/icmp.h"
#include "ir/dialect/nat.h"

struct start {
    struct nat *nat;
    const struct nat_visit *visit;

    struct fields fields; /* the packet's, on the interface that NAT sees */
    struct flow flow;
    const struct nat_entry *entry;  /* the one being tried */
    struct nat_cursor first_cursor; /* in place of the entry's own, for the analyzer */
    struct nat_session *session;
};

/*
 * On little-endian machines IPFilter looks for a clash under the wrong ICMP id: a map with its
 * bytes exchanged, an rdr with the type and code. So queries seldom clash, and the newest wins.
 */
static uint16_t icmp_id_to_probe(const struct start *start, uint16_t id)
{
    const struct packet *packet = start->visit->packet;
    if (start->entry->plan->method == NAT_METHOD_MAP)
        return bytes_exchange16(id);
    if (start->entry->plan->method == NAT_METHOD_REDIRECT)
        return packet_read16(packet, packet->transport_offset);
    return nat_packet_flow(packet).src_port;
}

static bool translation_is_taken(void *context, const struct flow *after)
{
    const struct start *start = context;
    struct session_query query = {
        .direction = direction_reverse(start->fields.direction),
        .flow = flow_reversed(after),
        .interface = start->visit->interface,
        .packet = start->visit->packet,
    };
    if (protocol_is_icmp(after->protocol))
        query.flow.src_port = query.flow.dst_port = icmp_id_to_probe(start, after->src_port);
    struct nat_session *holder = nat_sessions_find(&start->nat->sessions, &query);
    if (holder != NULL)
        holder->interfaces[query.direction] = query.interface;
    return holder != NULL;
}

/* NULL where the entry remembers nothing of its hosts. */
static struct host_binding *bind_hosts(struct nat *nat, const struct nat_choice *choice)
{
    const struct nat_entry *entry = choice->entry;
    if (entry->plan->memory == MEMORY_NONE)
        return NULL;
    struct host_binding *binding = host_bindings_hold(
        &nat->bindings, entry, &choice->before,
        entry->direction == DIRECTION_OUT ? choice->after.src : choice->after.dst);
    if (entry->plan->memory == MEMORY_FOR_GOOD)
        host_bindings_make_lasting(&nat->bindings, binding);
    return binding;
}

static bool attach_proxy(struct start *start, struct nat_session *session)
{
    struct proxy_channel channel = {
        .rule = session->entry->ir,
        .direction = session->direction,
        .before = start->flow,
        .after = nat_session_leaves(session, session->direction),
        .nat_session = session,
    };
    start->nat->packet = start->visit->packet;
    session->proxy = proxy_session_new(start->nat->proxies, &channel, start->visit->packet);
    return session->proxy != NULL;
}

static struct nat_session *open_session(struct start *start, const struct nat_choice *choice)
{
    struct nat *nat = start->nat;
    const struct nat_entry *entry = choice->entry;
    const struct entry_state *state = &nat->entries[entry->id];
    struct nat_session model = {
        .interfaces = {entry->plan->interfaces[0], entry->plan->interfaces[1]},
        .direction = entry->direction,
        .entry = entry,
        .own_queues = {state->age_queues[0], state->age_queues[1]},
        .binding = bind_hosts(nat, choice),
    };
    if (nat->firewall->site->dialect->nat->keeps_to_first_interface)
        model.interfaces[DIRECTION_IN] = model.interfaces[DIRECTION_OUT] = choice->interface;
    nat_session_set_flows(&model, &choice->before, &choice->after);
    return nat_session_open(nat, &model, start->visit->packet);
}

static void take_target(struct flow *after, const struct fields *target)
{
    after->src.bits = target->src;
    after->dst.bits = target->dst;
    if (after->has_ports) {
        after->src_port = (uint16_t)target->number[FIELD_SRC_PORT];
        after->dst_port = (uint16_t)target->number[FIELD_DST_PORT];
    }
}

static bool choose(struct start *start, struct nat_choice *choice)
{
    struct nat *nat = start->nat;
    /* A sticky rule that remembers nothing still follows what another has remembered. */
    const struct host_binding *binding =
        start->entry->plan->memory != MEMORY_NONE || start->entry->ir->sticky
            ? host_bindings_find(&nat->bindings, start->entry, &start->flow)
            : NULL;
    if (binding != NULL)
        start->entry = binding->entry;
    *choice = (struct nat_choice){
        .firewall = nat->firewall,
        .entry = start->entry,
        .cursor = &nat->entries[start->entry->id].cursor,
        .interface = start->visit->interface,
        .before = start->flow,
        .remembered = binding == NULL ? NULL : &binding->address,
        .random = &nat->random,
        .is_taken = translation_is_taken,
        .context = start,
    };
    if (start->visit->history != NULL) {
        start->first_cursor = nat_cursor_start(start->entry->plan);
        choice->cursor = &start->first_cursor;
        choice->random = NULL;
    }
    return nat_choose(choice);
}

static void notice_stand_in(struct start *start, const char *unknown)
{
    struct entry_state *state = &start->nat->entries[start->entry->id];
    if (state->has_used_stand_in)
        return;
    state->has_used_stand_in = true;
    nat_notice(start->nat, start->entry->ir->span,
               "the address of %s is not known, so NAT uses %s in its place, and real replies "
               "will not find their sessions; give it with --if, --hosts or --pool",
               unknown, address_text(nat_stand_in(start->entry->family)).text);
}

static void notice_full_table(struct start *start)
{
    nat_notice(start->nat, start->entry->ir->span,
               "the NAT table is full at %" PRIu64 " sessions, so new flows are blocked; if the "
               "firewall has a larger one, say so with --set nat_table_max=N",
               start->nat->eviction.most);
}

static uint64_t turn_of(void *context, const struct nat_entry *entry)
{
    const struct start *start = context;
    const struct nat_history *history = start->visit->history;
    return history != NULL ? nat_history_turn(history, start->nat->firewall->nat, entry)
                           : start->nat->entries[entry->id].turn;
}

static const char *try_entry(void *context, const struct nat_entry **entry)
{
    struct start *start = context;
    struct nat *nat = start->nat;
    const struct packet *packet = start->visit->packet;
    start->entry = *entry;
    start->flow = nat_packet_flow(packet);
    if (!nat_packet_has_key(packet))
        start->flow.src_port = start->flow.dst_port = 0;
    if (!eviction_has_room(&nat->eviction)) {
        notice_full_table(start);
        return "the NAT table is full";
    }
    struct nat_choice choice;
    if (!choose(start, &choice))
        return start->entry->failure == NAT_FAILS_ALWAYS ? "IPFilter cannot use it"
                                                         : "it has no free address and port";
    if (start->visit->keeps_unknown_source &&
        start->entry->change.src.kind == NAT_ADDRESS_UNKNOWN) {
        choice.after.src = choice.before.src;
        choice.unknown = NULL;
    }
    if (start->visit->target != NULL)
        take_target(&choice.after, start->visit->target);
    struct nat_session *session = open_session(start, &choice);
    bool runs_proxy = start->entry->plan->runs_proxy && start->visit->history == NULL;
    if (runs_proxy && !attach_proxy(start, session)) {
        nat_session_end(nat, session, SESSION_TAKEN_BACK, nat->ageing.expiry.now);
        return "its proxy refuses the packet";
    }

    if (choice.unknown != NULL)
        notice_stand_in(start, choice.unknown);
    if (choice.ends_turn && start->entry->takes_turns)
        nat->entries[start->entry->id].turn = ++nat->last_turn;
    start->session = session;
    *entry = start->entry;
    return NULL;
}

enum nat_result nat_start_session(struct nat *nat, const struct nat_visit *visit,
                                  struct nat_session **session)
{
    struct start start = {.nat = nat, .visit = visit, .fields = visit->packet->fields};
    start.fields.number[FIELD_INTERFACE] = visit->interface;
    struct nat_selection selection = nat_search_run(
        &(struct nat_search){nat->firewall->nat, &start.fields, visit->oracle, visit->rule,
                             visit->explainer, turn_of, try_entry, &start});
    if (visit->selection != NULL)
        *visit->selection = selection;
    *session = start.session;
    if (start.session != NULL)
        return NAT_TRANSLATED;
    return selection.failed != NULL ? NAT_FAILED : NAT_UNTOUCHED;
}
