/* A flow's first packet: trying the entries that match it until one makes a session. */
#include <inttypes.h>

#include "base/text.h"
#include "engine/narrator.h"
#include "engine/nat/headers.h"
#include "engine/nat/order.h"
#include "engine/nat/running.h"
#include "engine/state/icmp.h"

struct start {
    struct nat *nat;
    const struct nat_visit *visit;
    const struct narrator *narrator; /* NULL while the search repeats itself */
    struct fields fields;            /* the packet's, on the interface that NAT sees */
    struct flow flow;
    const struct nat_entry *entry; /* the one being tried */
    enum nat_result result;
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
    };
    if (protocol_is_icmp(after->protocol))
        query.flow.src_port = query.flow.dst_port = icmp_id_to_probe(start, after->src_port);
    struct nat_session *holder = nat_sessions_find(&start->nat->sessions, &query);
    if (holder != NULL)
        holder->interfaces[query.direction] = query.interface;
    return holder != NULL;
}

static bool entry_binds_hosts(const struct nat_entry *entry)
{
    const struct nat_plan *plan = entry->plan;
    return plan->method == NAT_METHOD_MAP ? plan->src.addresses == ADDRESS_STEPPED
                                          : entry->ir->sticky;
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
    };
    nat_session_set_flows(&model, &choice->before, &choice->after);
    if (entry_binds_hosts(entry))
        model.binding = host_bindings_hold(&nat->bindings, entry, &choice->before,
                                           entry->direction == DIRECTION_OUT ? choice->after.src
                                                                             : choice->after.dst);
    return nat_session_open(nat, &model, start->visit->packet);
}

static bool choose(struct start *start, struct nat_choice *choice)
{
    struct nat *nat = start->nat;
    const struct host_binding *binding =
        entry_binds_hosts(start->entry)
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

/* Why the entry makes no session, as a clause. NULL where it has made one. */
static const char *try_entry(struct start *start)
{
    struct nat *nat = start->nat;
    if (!eviction_has_room(&nat->eviction)) {
        notice_full_table(start);
        return "the NAT table is full";
    }
    struct nat_choice choice;
    if (!choose(start, &choice))
        return start->entry->failure == NAT_FAILS_ALWAYS ? "IPFilter cannot use it"
                                                         : "it has no free address and port";
    struct nat_session *session = open_session(start, &choice);
    if (start->entry->plan->runs_proxy && !attach_proxy(start, session)) {
        nat_session_end(nat, session, SESSION_TAKEN_BACK, nat->ageing.expiry.now);
        return "its proxy refuses the packet";
    }

    if (choice.unknown != NULL)
        notice_stand_in(start, choice.unknown);
    if (choice.ends_turn && start->entry->takes_turns)
        nat->entries[start->entry->id].turn = ++nat->last_turn;
    start->session = session;
    return NULL;
}

/* Tags are compared only where a filter rule passed the packet, and no tag differs from any. */
static bool tag_fits(const struct nat_entry *entry, const struct rule *passed_by)
{
    if (entry->direction == DIRECTION_IN || passed_by == NULL)
        return true;
    const struct filter_rule *rule = passed_by->ir;
    const char *tag =
        rule->set_nat_tag.text != NULL ? rule->set_nat_tag.text : rule->match.nat_tag.text;
    return text_equal(entry->ir->tag.text, tag);
}

/* True where the search is over. */
static bool meet_entry(struct start *start, const struct nat_entry *entry)
{
    const struct narrator *narrator = start->narrator;
    struct span span = entry->ir->span;
    if (!tag_fits(entry, start->visit->rule)) {
        narrate(narrator, STAGE_NAT, span,
                "the rule would match, but the filter rule's tag differs");
        return false;
    }
    if (entry->plan->method == NAT_METHOD_NONE) {
        narrate(narrator, STAGE_NAT, span, "a `no` rule matches, and ends the search");
        return true;
    }

    start->entry = entry;
    const char *obstacle = try_entry(start);
    start->result = obstacle == NULL ? NAT_TRANSLATED : NAT_FAILED;
    if (obstacle != NULL)
        narrate(narrator, STAGE_NAT, span, "the rule matches, but makes no session: %s", obstacle);
    else if (start->entry != entry)
        narrate(narrator, STAGE_NAT, span, "the rule matches, but the client is stuck to another");
    return obstacle == NULL;
}

static int compare_turns(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->turn != b->turn)
        return a->turn < b->turn ? -1 : 1;
    return a->entry->position < b->entry->position ? -1 : 1;
}

/* Meets the candidates that have had at least this turn. True where the search is over. */
static bool meet_candidates(struct start *start, uint64_t least_turn)
{
    for (size_t i = 0; i < start->nat->candidates.count; i++) {
        const struct candidate *candidate = &start->nat->candidates.items[i];
        if (candidate->turn >= least_turn && meet_entry(start, candidate->entry))
            return true;
    }
    return false;
}

/* Shorter masks lead to the same entries again, and one that failed may have moved on since. */
static bool meet_candidates_again(struct start *start, const struct nat_entry *first)
{
    unsigned visits = nat_entry_visits(start->nat->firewall->nat, first, &start->fields);
    bool is_over = false;
    start->narrator = NULL;
    for (unsigned visit = 1; visit < visits && !is_over; visit++)
        is_over = meet_candidates(start, 0);
    start->narrator = start->visit->narrator;
    return is_over;
}

/*
 * Meets `first` and its peers that match, those that round-robin has moved last. Returns the next
 * entry that matches, or NULL where the search is over.
 */
static const struct nat_entry *meet_peers(struct start *start, const struct nat_entry *first)
{
    struct nat *nat = start->nat;
    const struct nat_table *table = nat->firewall->nat;
    const struct nat_entry *entry = first;
    nat->candidates.count = 0;
    do {
        uint64_t turn = nat->entries[entry->id].turn;
        if (turn == 0 && meet_entry(start, entry))
            return NULL;
        vector_push(&nat->candidates, (struct candidate){entry, turn});
        entry = nat_table_next(table, &start->fields, NULL, entry);
    } while (entry != NULL && nat_entries_are_peers(table, first, entry));

    vector_sort(&nat->candidates, compare_turns);
    if (meet_candidates(start, 1))
        return NULL;
    return start->result == NAT_FAILED && meet_candidates_again(start, first) ? NULL : entry;
}

enum nat_result nat_start_session(struct nat *nat, const struct nat_visit *visit,
                                  struct nat_session **session)
{
    struct start start = {
        .nat = nat,
        .visit = visit,
        .narrator = visit->narrator,
        .fields = visit->packet->fields,
    };
    start.fields.number[FIELD_INTERFACE] = visit->interface;
    const struct nat_entry *entry = nat_table_next(nat->firewall->nat, &start.fields, NULL, NULL);
    if (entry == NULL) {
        narrate(visit->narrator, STAGE_NAT, (struct span){0}, "no session or rule matches");
        return NAT_UNTOUCHED;
    }

    start.flow = nat_packet_flow(visit->packet);
    if (!nat_packet_has_key(visit->packet))
        start.flow.src_port = start.flow.dst_port = 0;
    while (entry != NULL)
        entry = meet_peers(&start, entry);
    *session = start.session;
    return start.result;
}
