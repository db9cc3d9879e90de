/* Lowers the left-hand side of a NAT rule. */
#include "engine/load/nat_claim.h"

#include "ir/dialect/nat.h"

/* The inbound half of a bimap is the outbound one seen in a mirror. */
static void bimap_mirror(struct nat_rule *rule, const struct dialect *dialect)
{
    if (!rule->has_from_to || !dialect->nat->bimap_tests_both_addresses)
        rule->from.host = rule->to.host;
    rule->to.host = rule->new_source.host;
}

/* Networks are literal here: to the left of the arrow, 0/32 has no special meaning. */
static void claim_host(struct lowering *lowering, const struct nat_rule *rule,
                       const struct host *host, enum field field)
{
    if (host->kind != HOST_NETWORK && host->kind != HOST_RANGE) {
        lower_host(lowering, host, field, rule->family,
                   nat_rule_interface(rule, rule->direction).text);
        return;
    }
    struct bits mask = host->kind == HOST_RANGE ? host->other : host->network.mask;
    if (bits_are_zero(mask) && !host->negated)
        return;
    lower_test(lowering, (struct test){
                             .kind = TEST_NETWORK,
                             .field = field,
                             .negated = host->negated,
                             .network = {bits_and(host->network.bits, mask), mask, rule->family},
                         });
}

static void claim_interface(struct nat_entry *entry, struct lowering *lowering,
                            struct name interface)
{
    struct firewall *firewall = lowering->firewall;
    if (interface.text != NULL) {
        lower_interface(lowering, interface);
        entry->is_overlooked =
            firewall->overlooks_loopback && interface_is_loopback(interface.text);
        if (entry->is_overlooked)
            lower_never(lowering);
    } else if (firewall->overlooks_loopback) {
        uint32_t loopback = symbols_add_interface(firewall->symbols, "lo0");
        lower_test(lowering, test_not(test_equal(FIELD_INTERFACE, loopback)));
    }
}

static bool protocol_has_ports(struct protocol_match protocol)
{
    return protocol.kind == PROTOCOL_TCP_UDP ||
           (protocol.kind == PROTOCOL_NUMBER &&
            (protocol.number == PROTO_TCP || protocol.number == PROTO_UDP));
}

static void claim_without_traits(struct lowering *lowering, uint32_t traits)
{
    lower_test(lowering, test_bits(FIELD_TRAITS, 0, traits));
}

static void claim_no_later_tcp_or_udp(struct lowering *lowering)
{
    struct arena *arena = &lowering->firewall->arena;
    struct test other = ALL_TESTS(arena, test_not(test_equal(FIELD_PROTOCOL, PROTO_TCP)),
                                  test_not(test_equal(FIELD_PROTOCOL, PROTO_UDP)));
    lower_test(lowering, ANY_TEST(arena, test_bits(FIELD_TRAITS, 0, TRAIT_FRAG_BODY), other));
}

/* Neither a later fragment nor a short packet counts as TCP or UDP. */
static void claim_whole_packets(struct lowering *lowering, const struct nat_rule *rule)
{
    if (protocol_has_ports(rule->protocol))
        claim_without_traits(lowering, TRAIT_FRAG_BODY | TRAIT_SHORT);
    else if (!lowering->firewall->site->dialect->nat->takes_stray_fragments)
        claim_without_traits(lowering, TRAIT_FRAG_BODY);
    else if (rule->family == FAMILY_INET && rule->protocol.kind == PROTOCOL_ANY)
        claim_no_later_tcp_or_udp(lowering);
}

static void claim_no_icmpv6_control(struct lowering *lowering)
{
    static const struct test tests[] = {
        {.kind = TEST_RANGE, .field = FIELD_PROTOCOL, .range = {PROTO_ICMPV6, PROTO_ICMPV6}},
        {.kind = TEST_RANGE, .field = FIELD_ICMP_TYPE, .range = {NAT_LAST_ICMPV6_TYPE + 1, 255}},
    };
    static const struct match control = {tests, COUNT_OF(tests)};
    lower_test(lowering,
               (struct test){.kind = TEST_ANY_OF, .negated = true, .any_of = {&control, 1}});
}

/* Only in the short form does a map's `proxy port` limit what the rule matches. */
static void claim_proxy_port(struct lowering *lowering, const struct nat_rule *rule)
{
    if (rule->direction != DIRECTION_OUT || rule->has_from_to || !rule->proxy.port.present)
        return;
    struct port_match port = {.comparison = PORT_EQUAL, .low = (uint16_t)rule->proxy.port.value};
    lower_port(lowering, port, FIELD_DST_PORT);
}

static struct test other_tag_test(struct lowering *lowering, const char *tag)
{
    if (tag == NULL)
        return lowering_unknown(lowering, UNKNOWN_TAG, FIELD_COUNT, "any NAT tag");
    return lowering_unknown(lowering, UNKNOWN_TAG, FIELD_COUNT, "a NAT tag other than %s", tag);
}

/* Of a mask with holes, only the leading ones count. */
static struct network key_of_network(struct network network)
{
    unsigned length = 0;
    while (length < family_width(network.family) && bits_get(network.mask, length))
        length++;
    network.mask = mask_from_length(length);
    network.bits = bits_and(network.bits, network.mask);
    return network;
}

static void find_key(struct nat_entry *entry, const struct host *host, enum field field)
{
    entry->key = (struct network){.family = entry->family};
    entry->key_is_known = true;
    if (host->negated || host->kind == HOST_ANY || host->kind == HOST_POOL)
        return;
    for (size_t i = 0; i < entry->match.count; i++) {
        const struct test *test = &entry->match.tests[i];
        if (test->kind == TEST_NETWORK && test->field == field) {
            entry->key = key_of_network(test->network);
            return;
        }
    }
    if (host->kind != HOST_NETWORK) {
        entry->key_is_known = false;
        entry->key.mask =
            host->has_mask ? host->network.mask : mask_from_length(family_width(entry->family));
        entry->key = key_of_network(entry->key);
    }
}

bool nat_entry_claim(struct nat_entry *entry, struct lowering *lowering,
                     const struct nat_rule *rule, bool tags_are_used)
{
    const struct dialect *dialect = lowering->firewall->site->dialect;
    struct nat_rule half = *rule;
    if (rule->kind == NAT_BIMAP && rule->direction == DIRECTION_IN)
        bimap_mirror(&half, dialect);

    lower_family(lowering, half.family);
    claim_interface(entry, lowering, nat_rule_interface(&half, half.direction));
    lower_protocol(lowering, half.protocol);
    claim_host(lowering, &half, &half.from.host, FIELD_SRC);
    claim_host(lowering, &half, &half.to.host, FIELD_DST);
    lower_port(lowering, half.from.port, FIELD_SRC_PORT);
    lower_port(lowering, half.to.port, FIELD_DST_PORT);
    claim_proxy_port(lowering, &half);
    claim_whole_packets(lowering, &half);
    if (half.family == FAMILY_INET6 && !protocol_has_ports(half.protocol) &&
        !dialect->nat->takes_neighbour_discovery)
        claim_no_icmpv6_control(lowering);
    bool tests_tag = tags_are_used && half.direction == DIRECTION_OUT;
    if (tests_tag)
        lower_test(lowering, test_not(other_tag_test(lowering, half.tag.text)));
    bool refused = lowering->refused;
    entry->match = lowering_finish(lowering);
    entry->untagged = (struct match){entry->match.tests, entry->match.count - tests_tag};

    if (half.direction == DIRECTION_IN)
        find_key(entry, &half.to.host, FIELD_DST);
    else
        find_key(entry, &half.from.host, FIELD_SRC);
    return !refused;
}
