/* Making state entries: for `keep state`, and for the flows that proxies expect. */
#include <string.h>

#include "base/text.h"
#include "engine/filter/explain.h"
#include "engine/filter/keepable.h"
#include "engine/load/tunables.h"
#include "engine/state/table.h"
#include "ir/dialect/filter.h"

/* A query to a group is answered by one of its members, whose address is not yet known. */
static uint8_t open_address(const struct state_table *table, const struct state_probe *probe)
{
    if (!state_probe_is_for_group(probe, table->dialect))
        return 0;
    if (probe->flow.dst.family == FAMILY_INET6)
        return PART_DST;
    bool is_outbound = probe->packet->fields.direction == DIRECTION_OUT;
    return is_outbound && table->dialect->filter->multicast_state_by_direction ? PART_SRC
                                                                               : PART_DST;
}

static bool rules_have_same_flags(const struct filter_rule *a, const struct filter_rule *b)
{
    const struct keep_options *x = &a->keep;
    const struct keep_options *y = &b->keep;
    return a->action == b->action && a->direction == b->direction && a->quick == b->quick &&
           a->reply == b->reply && a->log.enabled == b->log.enabled && x->frags == y->frags &&
           x->frags_strict == y->frags_strict && x->strict == y->strict && x->loose == y->loose &&
           x->new_isn == y->new_isn && x->no_icmp_errors == y->no_icmp_errors;
}

static bool entry_is_twin_same_way(const struct state_entry *entry, const struct state_probe *probe)
{
    const struct flow *flow = &probe->flow;
    if (!protocol_is_icmp(flow->protocol))
        return (flow->has_ports || flow->protocol == PROTO_GRE) && flow_is_same(&entry->flow, flow);
    /* The key has vouched for the id and, in either order, the addresses. */
    return entry->query != NULL &&
           entry->query->type == probe->packet->fields.number[FIELD_ICMP_TYPE] &&
           (entry->open_parts == 0 || flow_is_same(&entry->flow, flow));
}

static bool entry_is_twin_either_way(const struct state_entry *entry,
                                     const struct state_probe *probe)
{
    const struct flow *flow = &probe->flow;
    struct flow reverse = flow_reversed(flow);
    bool is_same = flow_is_same(&entry->flow, flow);
    bool is_reverse = flow_is_same(&entry->flow, &reverse);
    /* The test of ICMP is inverted: it finds only messages that differ. */
    if (protocol_is_icmp(flow->protocol))
        return is_reverse && !is_same &&
               entry->query->type != probe->packet->fields.number[FIELD_ICMP_TYPE];
    return (flow->has_ports || flow->protocol == PROTO_GRE) &&
           (is_same || (is_reverse && flow->src_port != flow->dst_port));
}

/* Whether IPFilter takes the entry for the very one that it is about to make. */
static bool entry_is_twin(const struct state_entry *entry, const struct state_probe *probe,
                          const struct rule *rule, enum twin_check check)
{
    if (check == TWINS_ALLOWED || entry->rule == NULL || entry->knows_reply_options ||
        entry->options[0] != probe->options || entry->rule->ir->log.first ||
        filter_rule_log_tag(entry->rule->ir).present || entry->rule->ir->uuid != NULL ||
        !rules_have_same_flags(entry->rule->ir, rule->ir))
        return false;
    return check == TWINS_SAME_WAY ? entry_is_twin_same_way(entry, probe)
                                   : entry_is_twin_either_way(entry, probe);
}

static const char *bucket_refusal(const struct state_table *table, const struct state_probe *probe,
                                  const struct rule *rule)
{
    uint64_t key = flow_key(&probe->flow, PART_ALL & ~(unsigned)open_address(table, probe));
    size_t length = 0;
    struct hashchain_link *link = hashchain_first(&table->entries, key);
    for (; link != NULL; link = hashchain_next(link), length++) {
        if (entry_is_twin(entry_of_link(link), probe, rule, table->dialect->filter->twins))
            return "an entry just like it is still waiting for a reply";
    }
    if (length >= table->firewall->tunables->value[TUNABLE_STATE_MAXBUCKET])
        return "this flow already has state_maxbucket entries";
    return NULL;
}

static bool packet_is_astray(const struct packet *packet)
{
    return packet_has_trait(packet, TRAIT_OOW) &&
           !(packet->fields.number[FIELD_TCP_FLAGS] & TCP_SYN);
}

/* Why no entry can be made, as a clause. Otherwise NULL, and the rule's quota is charged. */
static const char *keep_refusal(struct state_table *table, const struct state_probe *probe,
                                const struct rule *rule)
{
    const struct packet *packet = probe->packet;
    bool is_astray = packet_is_astray(packet);
    if (!is_astray && !packet_has_trait(packet, TRAIT_SHORT | TRAIT_FRAG_BODY | TRAIT_BAD))
        eviction_note_attempt(&table->eviction, quota_is_spent(&table->quotas, rule));
    const char *refusal = state_obstacle(&packet->fields, table->dialect);
    if (refusal != NULL)
        return refusal;
    if (is_astray)
        return "it is outside the window of an entry that exists";
    /* A rule with a limit of its own is not held to the table's. */
    if (!eviction_has_room(&table->eviction) && rule->ir->keep.limit == 0) {
        notice_once(table->listener, &table->warned_of_full_table, rule->ir->span,
                    "the state table is full, so new flows get no state; if the firewall has a "
                    "larger one, give its size with --set state_max=N");
        return "the state table is full";
    }
    refusal = bucket_refusal(table, probe, rule);
    return refusal != NULL ? refusal : quota_take(&table->quotas, rule, probe->flow.src);
}

/* keep_refusal() without its marks on the table, so a change to one needs a change to the other. */
bool state_could_keep(struct state_table *table, const struct packet *packet,
                      const struct rule *rule)
{
    struct state_probe probe = state_probe_of(packet, table->dialect);
    bool has_room = table->entries.count < table->eviction.most || rule->ir->keep.limit != 0;
    if (!has_room || !state_is_possible(&packet->fields, table->dialect) ||
        packet_is_astray(packet) || bucket_refusal(table, &probe, rule) != NULL ||
        quota_take(&table->quotas, rule, probe.flow.src) != NULL)
        return false;
    quota_give_back(&table->quotas, rule, probe.flow.src);
    return true;
}

static uint32_t interface_named(const struct state_table *table, const char *name)
{
    if (name == NULL || strcmp(name, "*") == 0)
        return INTERFACE_TO_LEARN;
    if (strcmp(name, "-") == 0)
        return table->dialect->filter->state_learns_dash ? INTERFACE_TO_LEARN : INTERFACE_ANY;
    return symbols_add_interface(table->firewall->symbols, name);
}

static void entry_bind_interfaces(const struct state_table *table, struct state_entry *entry)
{
    const struct name *names = entry->rule->ir->match.interfaces;
    struct state_leg *near = entry->legs[entry->first_direction];
    struct state_leg *far = entry->legs[direction_reverse(entry->first_direction)];
    near[0].interface = entry->first_interface;
    near[1].interface = interface_named(table, names[1].text);
    far[0].interface = interface_named(table, names[2].text);
    far[1].interface = interface_named(table, names[3].text);

    /* For an outbound rule, IPFilter looks for this dash in the place of the far side's. */
    size_t dash_slot = entry->first_direction == DIRECTION_IN ? 0 : 2;
    if (text_equal(names[dash_slot].text, "-") && !table->dialect->filter->state_learns_dash)
        near[0].interface = interface_named(table, names[0].text);
}

static struct expiry_queue *age_queue(struct state_table *table, timestamp lifetime)
{
    return lifetime == 0 ? NULL : expiry_queue(&table->expiry, lifetime);
}

static void entry_start_clock(struct state_table *table, struct state_entry *entry, bool reverse)
{
    struct expiry_queue *queue = table->other_queue;
    if (entry->age[reverse] != NULL)
        queue = entry->age[reverse];
    else if (entry->flow.protocol == PROTO_TCP)
        queue = table->tcp_queues[TCP_LISTEN];
    else if (entry->flow.protocol == PROTO_UDP)
        queue = table->udp_queues[reverse];
    else if (protocol_is_icmp(entry->flow.protocol))
        queue = table->icmp_queues[reverse];
    expiry_touch(&table->expiry, &entry->expiry, queue);
}

static void entry_open_tcp(struct state_table *table, struct state_entry *entry,
                           struct packet *packet)
{
    const struct keep_options *keep = &entry->rule->ir->keep;
    entry->window.strict = keep->strict;
    entry->is_loose = keep->loose;
    entry->picks_new_isn = keep->new_isn;
    if (!tcp_window_open(&entry->window, packet))
        packet->fields.number[FIELD_TRAITS] |= TRAIT_BAD;
    if (keep->new_isn) {
        isn_choose(table, entry, packet, packet->is_reply);
        isn_rewrite(entry, packet, packet->is_reply);
    }
    entry->machine.saw_opening = !entry->window.in_mid_stream;
    table_step_tcp(table, entry, packet, packet->is_reply);
}

static struct state_entry *entry_make(struct state_table *table, const struct state_probe *probe,
                                      const struct rule *rule)
{
    const struct packet *packet = probe->packet;
    struct state_entry *entry = table_new_entry(table, packet);
    entry->flow = probe->flow;
    entry->open_parts = open_address(table, probe);
    entry->options[0] = probe->options;
    entry->security = packet->fields.number[FIELD_SECURITY];
    if (protocol_is_icmp(probe->flow.protocol))
        entry->query = state_query_of(&packet->fields, table->dialect);

    entry->rule = rule;
    entry->origin = rule->span;
    entry->counted_src = probe->flow.src;
    entry->age[0] = age_queue(table, rule->ir->age.forward * TIMESTAMP_SECOND);
    entry->age[1] = age_queue(table, rule->ir->age.reverse * TIMESTAMP_SECOND);
    entry->has_age = entry->age[0] != NULL || entry->age[1] != NULL;
    entry->has_nat_tag = rule_nat_tag(rule) != NULL;
    entry_bind_interfaces(table, entry);

    entry->legs[entry->first_direction][0].packets = 1;
    entry->legs[entry->first_direction][0].bytes = packet->length;
    entry->packets = 1;
    table_insert(table, entry);
    entry_start_clock(table, entry, packet->is_reply);
    return entry;
}

NOT_INLINED bool state_keep(struct state_table *table, const struct state_visit *visit,
                            const struct rule *rule)
{
    struct packet *packet = visit->packet;
    struct state_probe probe = state_probe_of(packet, table->dialect);
    const char *refusal = keep_refusal(table, &probe, rule);
    if (refusal != NULL) {
        explain(visit->explainer, STAGE_STATE, rule->ir->span, "no entry is made: %s", refusal);
        return false;
    }

    struct state_entry *entry = entry_make(table, &probe, rule);
    if (probe.flow.protocol == PROTO_TCP)
        entry_open_tcp(table, entry, packet);
    /* Its TCP options may have just made the packet bad, and then the entry expects the like. */
    entry->legs[entry->first_direction][0].shape =
        probe.shape | (packet->fields.number[FIELD_TRAITS] & TRAIT_BAD);
    packet->fields.number[FIELD_TRAITS] |= TRAIT_STATE;
    explain(visit->explainer, STAGE_STATE, entry->origin, "an entry is made%s",
            rule->ir->keep.state ? "" : " for this rule, the last to match, and has its verdict");

    /* The rest of this datagram is kept whether or not the rule asks for it. */
    if (packet_has_trait(packet, TRAIT_FRAG))
        state_keep_fragment(table, visit, rule, rule->ir->keep.frags_strict);
    return true;
}

/* Under TWINS_SAME_WAY, any expectation between the same hosts is taken for this one. */
static struct state_entry *expectation_find(const struct state_table *table,
                                            const struct flow *flow, unsigned open_parts)
{
    struct hashchain_link *link =
        hashchain_first(&table->entries, flow_key(flow, PART_ALL & ~open_parts));
    for (; link != NULL; link = hashchain_next(link)) {
        struct state_entry *entry = entry_of_link(link);
        if (entry->rule == NULL && !entry->is_retired && entry->open_parts == open_parts &&
            (table->dialect->filter->twins == TWINS_SAME_WAY
                 ? flow_has_same_hosts(&entry->flow, flow)
                 : flow_is_same(&entry->flow, flow)))
            return entry;
    }
    return NULL;
}

static struct state_entry *expectation_make(struct state_table *table,
                                            const struct state_expectation *expectation,
                                            uint8_t open_parts, const struct packet *cause)
{
    struct state_entry *entry = table_new_entry(table, cause);
    entry->flow = expectation->flow;
    entry->open_parts = open_parts;
    entry->is_reusable = expectation->reusable;
    entry->origin = expectation->origin;
    entry->first_direction = expectation->direction;
    entry->age[0] = age_queue(table, expectation->lifetime);
    entry->age[1] = entry->age[0];
    entry->has_age = entry->age[0] != NULL;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        entry->legs[direction][0].interface = INTERFACE_TO_LEARN;
        entry->legs[direction][1].interface = INTERFACE_TO_LEARN;
    }
    if (entry->flow.protocol == PROTO_TCP)
        tcp_window_expect(&entry->window);
    table_insert(table, entry);
    return entry;
}

bool state_expect(struct state_table *table, const struct state_expectation *expectation,
                  const struct packet *cause)
{
    uint8_t open_parts = (expectation->any_src_port ? PART_SRC_PORT : 0) |
                         (expectation->any_dst_port ? PART_DST_PORT : 0);
    struct state_entry *entry = expectation_find(table, &expectation->flow, open_parts);
    if (entry == NULL ? !eviction_has_room(&table->eviction)
                      : !flow_is_same(&entry->flow, &expectation->flow))
        return false;
    if (entry == NULL)
        entry = expectation_make(table, expectation, open_parts, cause);
    if (expectation->hold != NULL && expectation->hold->entry == NULL && entry->hold == NULL) {
        entry->hold = expectation->hold;
        entry->hold->entry = entry;
    }
    entry_start_clock(table, entry, false);
    return true;
}

void state_withdraw(struct state_table *table, struct state_hold *hold, timestamp when)
{
    struct state_entry *entry = hold->entry;
    if (entry == NULL)
        return;
    hold->entry = NULL;
    entry->hold = NULL;
    if (!expiry_cut_short(&table->expiry, &entry->expiry, when, TIMESTAMP_SECOND))
        table_remove(table, entry, tcp_machine_end(&entry->machine), when + TIMESTAMP_SECOND);
}
