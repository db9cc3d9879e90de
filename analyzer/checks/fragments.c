/* UDP services whose large datagrams arrive without their later fragments. */
#include "analyzer/checks/mistakes.h"
#include "analyzer/phrase.h"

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

static struct fields later_fragment_of(const struct fields *datagram)
{
    struct fields fragment = *datagram;
    fragment.number[FIELD_TRAITS] |= TRAIT_FRAG | TRAIT_FRAG_BODY;
    fragment.number[FIELD_TRANSPORT] = 0;
    fragment.number[FIELD_SRC_PORT] = 0;
    fragment.number[FIELD_DST_PORT] = 0;
    return fragment;
}

/* Finds a later fragment of a datagram with these addresses, where all such are blocked. */
static bool fragments_are_blocked(struct survey *survey, const struct example *example,
                                  const struct fields *datagram, struct witness *blocked)
{
    struct fields fragment = later_fragment_of(datagram);
    /* In IPv6 a fragment has a header too, which the set of possible packets knows. */
    struct packet_set shapes =
        set_forget(set_forget(set_of_fields(survey->sets, &fragment), FIELD_OPTIONS), FIELD_TRAITS);
    uint32_t traits = fragment.number[FIELD_TRAITS];
    struct bit_match bits = {traits, traits | TRAIT_SHORT | TRAIT_BAD | TRAIT_IPOPTS};
    struct example picked;
    if (example_pick(set_and(shapes, set_of_bits(survey->sets, FIELD_TRAITS, bits)), &picked) !=
        ANSWER_YES)
        return false;
    *blocked = survey_try(survey, example, &picked.fields);
    return blocked->result.verdict == VERDICT_BLOCK;
}

/* Replies are the likelier to be large, and are this rule's concern where it keeps state. */
static bool find_lost_fragment(struct survey *survey, const struct rule *rule,
                               const struct witness *datagram, struct witness *lost)
{
    const struct example *example = &datagram->example;
    struct fields reply = fields_of_reply(&example->fields);
    return (rule->ir->keep.state && fragments_are_blocked(survey, example, &reply, lost)) ||
           fragments_are_blocked(survey, example, &example->fields, lost);
}

static void report_fragments(struct survey *survey, const struct rule *rule,
                             const struct service *service, const struct witness *lost)
{
    bool is_reply = lost->example.fields.direction != rule->ir->direction;
    struct finding *finding = findings_add(
        survey->findings, CHECK_FRAGMENTS_DROPPED, rule->ir->span,
        "large UDP %s, such as %s sends, are lost: only the first fragment gets through",
        is_reply ? "replies" : "datagrams", service->name);
    if (lost->result.rule != rule)
        finding_relate_decider(finding, &lost->result, "blocks the later fragments");
    finding_show_witness(finding, lost);
    finding_set_fix(finding, "add `keep frags`");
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

void check_fragments_dropped(struct survey *survey, const struct rule *rule)
{
    const struct match *match = &rule->match;
    if (rule->ir->keep.frags || !survey_rule_passes(survey, rule) ||
        !match_admits(match, FIELD_PROTOCOL, PROTO_UDP))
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

    struct packet_set datagrams = set_and(set_and(survey->udp, set_ordinary(survey->sets)),
                                          set_of_number(survey->sets, field, service->port));
    struct witness datagram;
    struct witness lost;
    if (survey_find_decided(survey, rule, set_minus(datagrams, survey->loopback), &datagram) &&
        find_lost_fragment(survey, rule, &datagram, &lost))
        report_fragments(survey, rule, service, &lost);
}
