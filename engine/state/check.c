/* Finding a packet's state entry, and bringing the entry up to date. */
#include <inttypes.h>

#include "base/text.h"
#include "engine/filter/explain.h"
#include "engine/state/endings.h"
#include "engine/state/table.h"
#include "ir/dialect/filter.h"

/* One packet's search. */
struct search {
    struct state_table *table;
    const struct explainer *explainer;
    struct packet *packet;
    struct state_probe probe;
    bool out_of_window;
};

/* Always false. */
static bool search_refuse(const struct search *search, const struct state_entry *entry,
                          const char *why)
{
    explain(search->explainer, STAGE_STATE, entry->origin,
            "the entry from packet %" PRIu64 " does not take it: %s", entry->first_packet, why);
    return false;
}

SELDOM static void search_explain_window(const struct search *search,
                                         const struct state_entry *entry, bool reverse,
                                         enum window_objection objection)
{
    struct strbuf why = {0};
    tcp_window_describe(&why, &entry->window, search->packet, reverse, objection);
    search_refuse(search, entry, strbuf_text(&why));
    strbuf_free(&why);
}

SELDOM static void search_explain_interface(const struct search *search,
                                            const struct state_entry *entry, bool reverse)
{
    enum direction direction = search->packet->fields.direction;
    struct strbuf why = {0};
    strbuf_format(&why, "it is bound to another interface, and expects such a packet %s on %s",
                  direction_name(direction),
                  symbols_interface_name(search->table->firewall->symbols,
                                         entry->legs[direction][reverse].interface));
    search_refuse(search, entry, strbuf_text(&why));
    strbuf_free(&why);
}

static bool search_follow_tcp(struct search *search, struct state_entry *entry, bool reverse)
{
    struct state_table *table = search->table;
    struct packet *packet = search->packet;
    uint32_t flags = packet->fields.number[FIELD_TCP_FLAGS];
    if (tcp_flags_open(flags) && tcp_machine_is_closing(&entry->machine)) {
        entry->is_retired = !table->dialect->filter->tcp_reuse_leaves_entry;
        if (!entry->is_retired)
            entry->machine.phase[0] = entry->machine.phase[1] = TCP_CLOSED;
        expiry_touch(&table->expiry, &entry->expiry, table->retired_queue);
        return search_refuse(search, entry, "its connection is over, and this begins another");
    }

    enum window_objection objection =
        entry->is_loose ? WINDOW_FITS : tcp_window_admit(&entry->window, packet, reverse);
    if (objection != WINDOW_FITS) {
        search->out_of_window = true;
        if (search->explainer != NULL)
            search_explain_window(search, entry, reverse, objection);
        return false;
    }
    if (!table_step_tcp(table, entry, packet, reverse)) {
        return search_refuse(search, entry, "its flags do not fit the connection so far");
    }

    if (!(flags & TCP_SYN))
        return true;
    if (!tcp_window_negotiate(&entry->window, packet, reverse))
        packet->fields.number[FIELD_TRAITS] |= TRAIT_BAD;
    if (entry->picks_new_isn)
        isn_choose(table, entry, packet, reverse);
    return true;
}

static bool search_follow_query(const struct search *search, const struct state_entry *entry,
                                bool reverse)
{
    uint32_t type = search->packet->fields.number[FIELD_ICMP_TYPE];
    return type == (reverse ? entry->query->reply_type : entry->query->type);
}

/* A fresh entry for one of the flows that a reusable one admits. NULL where the table is full. */
SELDOM static struct state_entry *
entry_copy(struct state_table *table, const struct state_entry *model, const struct packet *packet)
{
    if (!eviction_has_room(&table->eviction))
        return NULL;
    struct state_entry *copy = table_new_entry(table, packet);
    *copy = *model;
    copy->expiry = (struct expiry_link){0};
    copy->is_reusable = false;
    copy->hold = NULL;
    copy->first_packet = packet->number;
    copy->started = table->expiry.now;
    table_insert(table, copy);
    expiry_touch(&table->expiry, &copy->expiry, table->other_queue);
    return copy;
}

/* The entry that is to follow the packet, with all that it had left open filled in, or NULL. */
static struct state_entry *search_bind(struct search *search, struct state_entry *entry,
                                       bool *reverse)
{
    struct state_table *table = search->table;
    const struct state_probe *probe = &search->probe;
    enum entry_fit fit = entry_compare_flow(entry, probe, reverse);
    if (fit == FIT_OTHER_INTERFACE && search->explainer != NULL)
        search_explain_interface(search, entry, *reverse);
    if (fit != FIT_SAME)
        return NULL;

    if (entry->open_parts & (PART_SRC | PART_DST)) {
        entry_learn_address(entry, probe, *reverse, table->dialect);
        table->open_count -= entry->open_parts == 0;
    }
    if (!entry_compare_shape(entry, probe, *reverse)) {
        search_refuse(search, entry, "its options or traits differ from those of the flow");
        return NULL;
    }
    if (entry->is_reusable && (entry = entry_copy(table, entry, search->packet)) == NULL)
        return NULL;
    if (entry->open_parts & PART_PORTS) {
        entry_learn_port(entry, probe, *reverse);
        table->open_count--;
        hashchain_remove(&table->entries, &entry->link);
        hashchain_insert(&table->entries, &entry->link, entry_key(entry));
    }
    entry_learn_leg(entry, probe, *reverse);
    search->packet->is_reply = *reverse;
    return entry;
}

/* Tries the entries that are filed under these parts of the packet's flow, newest first. */
static struct state_entry *search_under(struct search *search, unsigned parts)
{
    struct hashchain_link *link =
        hashchain_first(&search->table->entries, flow_key(&search->probe.flow, parts));
    while (link != NULL) {
        struct state_entry *entry = entry_of_link(link);
        link = hashchain_next(link);
        bool reverse = false;
        entry = search_bind(search, entry, &reverse);
        if (entry == NULL)
            continue;
        if (entry->flow.protocol == PROTO_TCP
                ? search_follow_tcp(search, entry, reverse)
                : entry->query == NULL || search_follow_query(search, entry, reverse))
            return entry;
    }
    return NULL;
}

/* The parts under which IPFilter looks first. Of a packet to a group, it leaves one address out. */
static unsigned search_first_parts(const struct search *search)
{
    if (!state_probe_is_for_group(&search->probe, search->table->dialect))
        return PART_ALL;
    if (search->probe.flow.dst.family == FAMILY_INET6)
        return PART_SRC | PART_PORTS;
    return PART_PORTS | (search->packet->fields.direction == DIRECTION_IN ? PART_DST : PART_SRC);
}

/* For the member that answers an ICMPv6 query to a group. */
SELDOM static struct state_entry *search_group_query(struct search *search, unsigned parts)
{
    struct state_entry *entry = search_under(search, parts & ~(unsigned)PART_SRC);
    if (entry != NULL && entry->open_parts == 0) {
        hashchain_remove(&search->table->entries, &entry->link);
        hashchain_insert(&search->table->entries, &entry->link, entry_key(entry));
    }
    return entry;
}

/* For IPv4 to a group. Only the far end's address is tried, so an inbound answer is not found. */
SELDOM static struct state_entry *search_group_flow(struct search *search)
{
    bool is_inbound = search->packet->fields.direction == DIRECTION_IN;
    struct state_entry *entry =
        search_under(search, PART_PORTS | (is_inbound ? PART_SRC : PART_DST));
    /* Once it has learnt the member, version 5 files the entry where no search looks. */
    if (entry != NULL && entry->open_parts == 0)
        entry->is_retired = !search->table->dialect->filter->multicast_state_by_direction;
    return entry;
}

static struct state_entry *search_table(struct search *search)
{
    unsigned parts = search_first_parts(search);
    struct state_entry *entry = search_under(search, parts);
    if (entry != NULL || search->table->open_count == 0 || search->packet->shuns_wildcards)
        return entry;
    if (search->probe.flow.protocol == PROTO_ICMPV6)
        return search_group_query(search, parts);
    if (!search->probe.flow.has_ports)
        return NULL;
    entry = search_under(search, parts & ~(unsigned)PART_PORTS);
    return entry != NULL ? entry : search_group_flow(search);
}

/* IPFilter's test is inverted: inbound, a tagged rule's state takes only packets of other tags. */
static bool entry_takes_tag(const struct state_entry *entry, const struct packet *packet)
{
    if (!entry->has_nat_tag || packet->fields.direction == DIRECTION_OUT)
        return true;
    return packet->nat_tag != NULL && !text_equal(rule_nat_tag(entry->rule), packet->nat_tag);
}

/* NULL where the running timeout is to be left alone. */
static struct expiry_queue *entry_next_queue(const struct state_table *table,
                                             const struct state_entry *entry,
                                             const struct packet *packet)
{
    if (entry->has_age)
        return entry->age[packet->is_reply];
    if (entry->flow.protocol == PROTO_TCP || packet->transport == TRANSPORT_ICMP_ERROR)
        return NULL;
    /* From their second packet on, other protocols have the timeouts of UDP. */
    return (entry->query != NULL ? table->icmp_queues : table->udp_queues)[packet->is_reply];
}

SELDOM static void entry_explain(const struct state_entry *entry, const struct state_visit *visit)
{
    const struct packet *packet = visit->packet;
    const char *role = packet->is_reply ? "a reply to" : "part of";
    if (packet->transport == TRANSPORT_ICMP_ERROR)
        role = "an error about";
    struct strbuf text = {0};
    strbuf_format(&text, "it is %s the flow that packet %" PRIu64 " %s", role, entry->first_packet,
                  entry->rule == NULL ? "announced" : "began");
    if (entry->flow.protocol == PROTO_TCP)
        strbuf_format(&text, " (%s/%s)", tcp_phase_name(entry->machine.phase[0]),
                      tcp_phase_name(entry->machine.phase[1]));
    explain(visit->explainer, STAGE_STATE, entry->origin, "%s", strbuf_text(&text));
    strbuf_free(&text);
}

SELDOM static void hit_follow_fragments(struct state_table *table, const struct state_visit *visit,
                                        const struct state_hit *hit)
{
    if (!table->dialect->filter->state_needs_keep_frags ||
        (hit->rule != NULL && hit->rule->ir->keep.frags))
        table_remember_fragment(table, visit, hit,
                                hit->rule != NULL && hit->rule->ir->keep.frags_strict);
    else
        explain(visit->explainer, STAGE_FRAGMENTS, hit->origin,
                "without `keep frags`, the rest of this datagram must face the rules");
}

static struct state_hit entry_claim(struct state_table *table, struct state_entry *entry,
                                    const struct state_visit *visit)
{
    struct packet *packet = visit->packet;
    struct expiry_queue *queue = entry_next_queue(table, entry, packet);
    if (queue != NULL)
        expiry_touch(&table->expiry, &entry->expiry, queue);
    struct state_leg *leg = &entry->legs[packet->fields.direction][packet->is_reply];
    leg->packets++;
    leg->bytes += packet->length;
    entry->packets++;
    packet->fields.number[FIELD_TRAITS] |= TRAIT_STATE;
    if (visit->explainer != NULL)
        entry_explain(entry, visit);

    struct state_hit hit = state_hit_of(entry->rule, entry->origin);
    hit.reverse = packet->is_reply;
    if (packet_has_trait(packet, TRAIT_FRAG) && hit.verdict == VERDICT_PASS)
        hit_follow_fragments(table, visit, &hit);
    return hit;
}

FLATTEN NOT_INLINED static struct state_entry *entry_find(struct state_table *table,
                                                          const struct state_visit *visit)
{
    struct packet *packet = visit->packet;
    struct search search = {table, visit->explainer, packet, state_probe_of(packet, table->dialect),
                            false};
    struct state_entry *entry = search_table(&search);
    if (entry == NULL && search.out_of_window)
        packet->fields.number[FIELD_TRAITS] |= TRAIT_OOW;
    if (entry == NULL && packet->transport == TRANSPORT_ICMP_ERROR)
        return table_find_quoted(table, visit);
    if (entry != NULL && entry->picks_new_isn)
        isn_rewrite(entry, packet, packet->is_reply);
    return entry;
}

/* An entry that has ended is beside the point for a SYN, and where the flow has a newer one. */
SELDOM static void absence_explain(const struct state_table *table, const struct state_visit *visit)
{
    explain(visit->explainer, STAGE_STATE, (struct span){0}, "no entry matches");
    if (table->options->endings == NULL || packet_opens_tcp(visit->packet))
        return;
    struct state_probe probe = state_probe_of(visit->packet, table->dialect);
    struct hashchain_link *link = hashchain_first(&table->entries, flow_key(&probe.flow, PART_ALL));
    for (; link != NULL; link = hashchain_next(link)) {
        bool reverse = false;
        if (entry_compare_flow(entry_of_link(link), &probe, &reverse) != FIT_OTHER_FLOW)
            return;
    }
    endings_explain(table->options->endings, SESSION_STATE, visit->packet->fields.direction,
                    &probe.flow, table->expiry.now, visit->explainer);
}

uint64_t state_prefetch_place(const struct state_table *table, const struct flow *flow)
{
    uint64_t key = flow_key(flow, PART_ALL);
    if (table->entries.count > 0)
        PREFETCH(hashchain_bucket(&table->entries, key));
    return key;
}

void state_prefetch_entry(const struct state_table *table, uint64_t place)
{
    const char *link =
        table->entries.count > 0 ? (char *)*hashchain_bucket(&table->entries, place) : NULL;
    for (size_t offset = 0; link != NULL && offset < offsetof(struct state_entry, age);
         offset += CACHE_LINE)
        PREFETCH(link + offset);
}

bool state_check(struct state_table *table, const struct state_visit *visit, struct state_hit *hit)
{
    if (packet_has_trait(visit->packet, TRAIT_SHORT | TRAIT_FRAG_BODY | TRAIT_BAD)) {
        explain(visit->explainer, STAGE_STATE, (struct span){0},
                "a later fragment, or a short or bad packet, is not looked up");
        return false;
    }
    struct state_entry *entry = table->entries.count == 0 ? NULL : entry_find(table, visit);
    if (entry != NULL && !entry_takes_tag(entry, visit->packet)) {
        explain(visit->explainer, STAGE_STATE, entry->origin,
                "the entry of a rule with a NAT tag does not take inbound packets");
        return false;
    }
    if (entry == NULL) {
        if (visit->explainer != NULL)
            absence_explain(table, visit);
        return false;
    }
    *hit = entry_claim(table, entry, visit);
    return true;
}
