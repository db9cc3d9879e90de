/* UDP services whose large datagrams arrive without their later fragments. */
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "ir/dialect/filter.h"

struct service {
    uint16_t port;
    const char *name;
};

/* Those whose datagrams outgrow an Ethernet frame in everyday use. */
static const struct service large_services[] = {
    {53, "DNS"},       {500, "IKE"},   {4500, "IKE"},    {88, "Kerberos"},
    {2049, "NFS"},     {5060, "SIP"},  {1812, "RADIUS"}, {161, "SNMP"},
    {1194, "OpenVPN"}, {1701, "L2TP"}, {4789, "VXLAN"},  {51820, "WireGuard"},
};

/* Turns a datagram into one of its later fragments. */
static bool fields_make_later_fragment(struct set_store *sets, struct fields *fields)
{
    /* Which traits and headers come with it depends on the family and the dialect. */
    struct bit_match later = {TRAIT_FRAG_BODY, TRAIT_FRAG_BODY | TRAIT_SHORT | TRAIT_BAD};
    struct packet_set fragments = set_and(set_of_family(sets, fields_family(fields)),
                                          set_of_number(sets, FIELD_PROTOCOL, PROTO_UDP));
    struct example model;
    if (example_pick(set_and(fragments, set_of_bits(sets, FIELD_TRAITS, later)), &model) !=
        ANSWER_YES)
        return false;
    fields->number[FIELD_TRAITS] |= model.fields.number[FIELD_TRAITS];
    fields->number[FIELD_OPTIONS] = model.fields.number[FIELD_OPTIONS];
    fields->number[FIELD_TRANSPORT] = 0;
    fields->number[FIELD_SRC_PORT] = 0;
    fields->number[FIELD_DST_PORT] = 0;
    return true;
}

static bool fragment_is_blocked(struct check_context *lint, const struct example *example,
                                const struct fields *fragment, struct witness *blocked)
{
    *blocked = check_try(lint, example, fragment);
    return blocked->result.verdict == VERDICT_BLOCK;
}

/* Replies are the likelier to be large, and are this rule's concern where it keeps state. */
static bool find_lost_fragment(struct check_context *lint, const struct rule *rule,
                               const struct example *datagram, struct witness *lost)
{
    struct fields fragment = datagram->fields;
    if (!fields_make_later_fragment(lint->sets, &fragment))
        return false;
    struct fields reply = fields_of_reply(&fragment);
    return (rule->ir->keep.state && fragment_is_blocked(lint, datagram, &reply, lost)) ||
           fragment_is_blocked(lint, datagram, &fragment, lost);
}

static void report_fragments(struct check_context *lint, const struct rule *rule,
                             const struct service *service, const struct witness *lost)
{
    bool is_reply = lost->example.fields.direction != rule->ir->direction;
    struct finding *finding =
        findings_add(lint->findings, CHECK_FRAGMENTS_DROPPED, rule->ir->span,
                     "large UDP %s, as in %s, are lost: only the first fragment gets through",
                     is_reply ? "replies" : "datagrams", service->name);
    if (lost->result.rule != rule)
        finding_relate_decider(finding, &lost->result, "blocks the later fragments");
    finding_show_witness(finding, lost);
    finding_offer(finding, edit_insert(clause_place(rule->ir->clauses, PART_KEEP), "keep frags"));
}

/* The first that the rule's ports admit, in `field`. */
static const struct service *rule_service(const struct rule *rule, enum field field)
{
    for (size_t i = 0; i < COUNT_OF(large_services); i++) {
        if (match_admits(&rule->match, field, large_services[i].port))
            return &large_services[i];
    }
    return NULL;
}

static void check_fragments_dropped(struct check_context *lint, const struct rule *rule)
{
    const struct match *match = &rule->match;
    if (rule->ir->keep.frags || !check_rule_passes(lint, rule) ||
        !match_admits(match, FIELD_PROTOCOL, PROTO_UDP))
        return;
    if (rule->ir->keep.state && lint->firewall->site->dialect->filter->keep_frags_is_not_advised)
        return;
    bool is_for_replies = match_admits(match, FIELD_DST_PORT, CLIENT_PORT) &&
                          !match_admits(match, FIELD_SRC_PORT, CLIENT_PORT);
    enum field field = is_for_replies ? FIELD_SRC_PORT : FIELD_DST_PORT;
    /* Without ports and without state, the rule passes the fragments by itself. */
    if (!rule->ir->keep.state && !match_tests_field(match, field))
        return;
    const struct service *service = rule_service(rule, field);
    if (service == NULL)
        return;

    struct packet_set datagrams = set_and(set_minus(lint->udp, lint->loopback),
                                          set_of_number(lint->sets, field, service->port));
    struct fields guess = lint->analysis->rules[rule->id].witness;
    guess.number[field] = service->port;
    struct witness datagram;
    struct witness lost;
    if (check_guess_decided(lint, rule, datagrams, &guess, &datagram) &&
        !fields_are_odd(&datagram.example.fields) &&
        find_lost_fragment(lint, rule, &datagram.example, &lost))
        report_fragments(lint, rule, service, &lost);
}

const struct checker fragments_dropped_checker = {.of_rule = check_fragments_dropped};
