/* Rulesets that pass IPv6 but block the neighbour discovery on which it depends. */
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"

enum {
    SOLICITATION = 135,
    ADVERTISEMENT = 136,
    /* A receiver ignores neighbour discovery that has any other. */
    LINK_HOP_LIMIT = 255,
};

/* Interfaces with no link addresses to discover. */
static const char *const tunnel_stems[] = {"lo",   "gif",   "gre", "stf", "tun",    "ppp",
                                           "sppp", "pppoe", "ng",  "wg",  "ip.tun", "ip.atun"};

struct inquiry {
    struct check_context *lint;
    const struct rule *user;  /* a rule that passes IPv6 */
    struct packet_set link;   /* the packets on that rule's interface */
    struct hashmap *reported; /* the blocking rules that have a finding */
};

static struct packet_set discovery_packets(const struct inquiry *inquiry, enum direction direction,
                                           uint32_t type)
{
    struct set_store *sets = inquiry->lint->sets;
    struct packet_set packets = set_and(inquiry->link, set_ordinary(sets));
    packets = set_and(packets, set_of_direction(sets, direction));
    packets = set_and(packets, set_of_family(sets, FAMILY_INET6));
    packets = set_and(packets, set_of_number(sets, FIELD_PROTOCOL, PROTO_ICMPV6));
    packets = set_and(packets, set_of_number(sets, FIELD_ICMP_TYPE, type));
    packets = set_and(packets, set_of_number(sets, FIELD_ICMP_CODE, 0));
    packets = set_and(packets, set_of_number(sets, FIELD_TTL, LINK_HOP_LIMIT));
    /* A host that does not know a link address can only ask the solicited-node group. */
    if (type == SOLICITATION)
        packets =
            set_and(packets, check_in_network(inquiry->lint, FIELD_DST, "ff02::1:ff00:0/104"));
    return packets;
}

static bool may_get_through(const struct inquiry *inquiry, enum direction direction, uint32_t type)
{
    struct scans *scans = inquiry->lint->scans;
    struct witness passed;
    if (scan_find(scans, discovery_packets(inquiry, direction, type),
                  scan_lacks_verdict(VERDICT_BLOCK), &passed) != ANSWER_NO)
        return true;
    if (type == SOLICITATION)
        return false;
    struct packet_set questions =
        discovery_packets(inquiry, direction_reverse(direction), SOLICITATION);
    return scan_find(scans, questions, scan_passes_with_state(), &passed) != ANSWER_NO;
}

/* Finds a typical packet of a kind of neighbour discovery that is all blocked in one direction. */
static bool find_blocked(const struct inquiry *inquiry, enum direction direction,
                         struct witness *blocked)
{
    uint32_t type =
        may_get_through(inquiry, direction, SOLICITATION) ? ADVERTISEMENT : SOLICITATION;
    if (type == ADVERTISEMENT && may_get_through(inquiry, direction, ADVERTISEMENT))
        return false;
    struct packet_set link_local = check_in_network(inquiry->lint, FIELD_SRC, "fe80::/64");
    if (example_pick(set_and(discovery_packets(inquiry, direction, type), link_local),
                     &blocked->example) != ANSWER_YES)
        return false;
    blocked->result = scan_of(inquiry->lint->scans, &blocked->example);
    return true;
}

static struct finding *report_blocked(const struct inquiry *inquiry, const struct witness *blocked)
{
    struct check_context *lint = inquiry->lint;
    const struct rule *blocker = blocked->result.rule;
    const struct fields *fields = &blocked->example.fields;
    struct span user = inquiry->user->ir->span;
    struct span span = blocker != NULL ? blocker->ir->span : user;
    struct finding *finding = findings_add(
        lint->findings, CHECK_NDP_BLOCKED, span,
        "%s blocks %sbound neighbour %s, without which the IPv6 that %s passes cannot work",
        blocker != NULL ? "this rule" : "the default", direction_name(fields->direction),
        fields->number[FIELD_ICMP_TYPE] == SOLICITATION ? "solicitations" : "advertisements",
        blocker != NULL ? phrase_line(lint->arena, user, span) : "this rule");
    if (blocker != NULL)
        finding_relate(finding, user, "passes IPv6");
    finding_show_witness(finding, blocked);
    finding_set_fix(finding, "pass `proto ipv6-icmp` with `icmp-type 135` and `icmp-type 136` in "
                             "both directions, by quick rules at the top that keep no state");
    return finding;
}

/* One fix mends both directions, so they share a finding. */
static void inquire(const struct inquiry *inquiry)
{
    struct finding *finding = NULL;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        struct witness blocked;
        if (!find_blocked(inquiry, direction, &blocked))
            continue;
        void **reported =
            hashmap_place(inquiry->reported, &blocked.result.rule, sizeof(blocked.result.rule));
        if (*reported != NULL)
            continue;
        if (finding == NULL)
            finding = report_blocked(inquiry, &blocked);
        else
            finding_relate_decider(finding, &blocked.result, "blocks it outbound too");
        *reported = finding;
    }
}

static bool interface_is_tunnel(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(tunnel_stems); i++) {
        if (interface_has_stem(name, tunnel_stems[i]))
            return true;
    }
    return false;
}

/* The packets on the rule's interface, or on any real one for a rule that has none. */
static struct packet_set rule_link(struct check_context *lint, const struct rule *rule)
{
    struct set_store *sets = lint->sets;
    struct packet_set local = set_or(check_in_network(lint, FIELD_SRC, "::1/128"),
                                     check_in_network(lint, FIELD_DST, "::1/128"));
    struct packet_set remote = set_minus(set_of_family(sets, FAMILY_INET6), local);
    struct packet_set packets = set_and(analysis_rule_packets(lint->analysis, rule), remote);
    struct example example;
    if (example_pick(packets, &example) != ANSWER_YES)
        return set_none(sets);
    uint32_t id = example.fields.number[FIELD_INTERFACE];
    struct packet_set link = set_of_number(sets, FIELD_INTERFACE, id);
    if (!set_is_subset(packets, link))
        return set_not(lint->loopback);
    return interface_is_tunnel(symbols_interface_name(lint->firewall->symbols, id)) ? set_none(sets)
                                                                                    : link;
}

/* Rules of one list that name one interface ask the same question. */
static bool question_is_new(struct check_context *lint, struct hashmap *asked,
                            const struct rule *rule)
{
    const char *interface = rule->ir->match.interfaces[0].text;
    char *key = arena_format(lint->arena, "%u %s", rule->list->id, interface ? interface : "");
    if (hashmap_get_string(asked, key) != NULL)
        return false;
    hashmap_put_string(asked, key, key);
    return true;
}

static void check_ndp_blocked(struct check_context *lint)
{
    struct hashmap asked = {0};
    struct hashmap reported = {0};
    for (size_t i = 0; i < lint->firewall->rules.count; i++) {
        const struct rule *rule = lint->firewall->rules.items[i];
        if (rule->ir->match.family != FAMILY_INET6 || !check_rule_passes(lint, rule))
            continue;
        struct set_scope scope = set_scope_enter(lint->sets);
        struct inquiry inquiry = {lint, rule, rule_link(lint, rule), &reported};
        if (set_is_inhabited(inquiry.link) && question_is_new(lint, &asked, rule))
            inquire(&inquiry);
        set_scope_leave(scope);
    }
    hashmap_free(&asked);
    hashmap_free(&reported);
}

const struct checker ndp_blocked_checker = {.whole = check_ndp_blocked};
