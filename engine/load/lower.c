/* Lowering a rule's protocol, ports, flags and options. Addresses are in lower_host.c. */
#include "engine/load/lower.h"

#include <stdarg.h>

#include "base/text.h"

struct finding **lowering_finding(struct lowering *lowering, enum check_id check, const char *cause)
{
    struct strbuf key = {0};
    strbuf_format(&key, "%p %d %s", (void *)lowering->findings, (int)check, cause);
    struct firewall *firewall = lowering->firewall;
    void **place = hashmap_place(&firewall->reported, key.data, key.length);
    strbuf_free(&key);
    if (*place == NULL)
        *place = arena_new(&firewall->arena, struct finding *);
    return *place;
}

void finding_relate_use(struct finding *finding, struct span use, const char *message)
{
    bool is_new_place = span_compare(use, finding->span) != 0 &&
                        (finding->related.count == 0 ||
                         span_compare(use, vector_last(&finding->related)->span) != 0);
    if (is_new_place && finding->related.count < RELATED_USE_LIMIT)
        finding_relate(finding, use, "%s", message);
}

struct test lowering_unknown(struct lowering *lowering, enum unknown_kind kind, enum field field,
                             const char *format, ...)
{
    struct strbuf name = {0};
    va_list arguments;
    va_start(arguments, format);
    strbuf_vformat(&name, format, arguments);
    va_end(arguments);
    const struct unknown *unknown =
        symbols_add_unknown(lowering->firewall->symbols, kind, strbuf_text(&name), field);
    strbuf_free(&name);
    return (struct test){.kind = TEST_UNKNOWN, .field = field, .unknown = unknown};
}

static bool test_is_single_value(const struct test *test)
{
    return test->kind == TEST_RANGE && test->range.low == test->range.high;
}

/* Sees only the plain case: both are about one value of the same field. */
static bool test_implies(const struct test *known, const struct test *test)
{
    if (known->field != test->field || !test_is_single_value(known) || !test_is_single_value(test))
        return false;
    if (known->range.low == test->range.low)
        return known->negated == test->negated;
    return !known->negated && test->negated;
}

void lower_test(struct lowering *lowering, struct test test)
{
    for (size_t i = 0; i < lowering->tests.count; i++) {
        if (test_implies(&lowering->tests.items[i], &test))
            return;
    }
    vector_push(&lowering->tests, test);
}

void lower_never(struct lowering *lowering)
{
    lower_test(lowering, test_any(&lowering->firewall->arena, NULL, 0));
}

void lower_family(struct lowering *lowering, enum family family)
{
    if (family != FAMILY_ANY)
        lower_test(lowering, test_family(family));
}

static bool interface_is_any(const char *name)
{
    return name == NULL || text_equal(name, "*") || text_equal(name, "-") || name[0] == '\0';
}

void lowering_check_interface(struct lowering *lowering, struct name interface)
{
    const struct site *site = lowering->firewall->site;
    /* Every system has lo0, and few would think to list it. */
    if (site->interfaces.count == 0 || interface_is_any(interface.text) ||
        text_equal(interface.text, "lo0"))
        return;
    struct suggestion suggestion = {.word = interface.text};
    for (size_t i = 0; i < site->interfaces.count; i++) {
        if (text_equal(site->interfaces.items[i].interface, interface.text))
            return;
    }
    struct finding **finding = lowering_finding(lowering, CHECK_UNKNOWN_INTERFACE, interface.text);
    if (*finding != NULL)
        return;

    for (size_t i = 0; i < site->interfaces.count; i++)
        suggestion_consider(&suggestion, site->interfaces.items[i].interface);
    *finding = findings_add(lowering->findings, CHECK_UNKNOWN_INTERFACE, interface.span,
                            "%s is not among the interfaces given with --if; if it does not exist, "
                            "the rule loads but does nothing",
                            interface.text);
    if (suggestion.best != NULL)
        finding_set_fix(*finding, "did you mean %s? If not, add --if %s=ADDRESS", suggestion.best,
                        interface.text);
    else
        finding_set_fix(*finding, "correct the name, or add --if %s=ADDRESS", interface.text);
}

void lower_interface(struct lowering *lowering, struct name interface)
{
    if (interface_is_any(interface.text))
        return;
    lowering_check_interface(lowering, interface);
    uint32_t id = symbols_add_interface(lowering->firewall->symbols, interface.text);
    lower_test(lowering, test_equal(FIELD_INTERFACE, id));
}

/* The kernel looks behind an IPv4 AH, but not past the end of a chain of IPv6 headers. */
static struct test test_tcp_or_udp(struct firewall *firewall)
{
    struct arena *arena = &firewall->arena;
    struct test chain_is_whole = firewall->site->dialect->filter->ipv6_chain_is_strict
                                     ? test_equal(FIELD_TRANSPORT, 1)
                                     : test_bits(FIELD_TRAITS, 0, TRAIT_FRAG_BODY);
    struct test named = ANY_TEST(arena, test_equal(FIELD_PROTOCOL, PROTO_TCP),
                                 test_equal(FIELD_PROTOCOL, PROTO_UDP));
    struct test looked_at = ANY_TEST(arena, test_family(FAMILY_INET), chain_is_whole);
    struct test behind_ah =
        ALL_TESTS(arena, test_equal(FIELD_PROTOCOL, PROTO_AH), test_equal(FIELD_TRANSPORT, 1));
    return ANY_TEST(arena, ALL_TESTS(arena, named, looked_at), behind_ah);
}

void lower_protocol(struct lowering *lowering, struct protocol_match protocol)
{
    if (protocol.kind == PROTOCOL_NUMBER)
        lower_test(lowering, test_equal(FIELD_PROTOCOL, protocol.number));
    else if (protocol.kind == PROTOCOL_TCP_UDP)
        lower_test(lowering, test_tcp_or_udp(lowering->firewall));
}

static void lower_has_ports(struct lowering *lowering)
{
    lower_test(lowering, test_equal(FIELD_TRANSPORT, 1));
    lower_test(lowering, test_not(test_equal(FIELD_PROTOCOL, PROTO_ICMP)));
    lower_test(lowering, test_not(test_equal(FIELD_PROTOCOL, PROTO_ICMPV6)));
}

void lower_port(struct lowering *lowering, struct port_match port, enum field field)
{
    if (port.comparison == PORT_ANY)
        return;
    const struct {
        int low;
        int high;
        bool outside;
    } spans[] =
        {
            [PORT_EQUAL] = {port.low, port.low, false},
            [PORT_NOT_EQUAL] = {port.low, port.low, true},
            [PORT_BELOW] = {0, port.low - 1, false},
            [PORT_ABOVE] = {port.low + 1, UINT16_MAX, false},
            [PORT_AT_MOST] = {0, port.low, false},
            [PORT_AT_LEAST] = {port.low, UINT16_MAX, false},
            [PORT_OUTSIDE] = {port.low, port.high, true},
            [PORT_BETWEEN] = {port.low + 1, port.high - 1, false},
            [PORT_RANGE] = {port.low, port.high, false},
        },
      *span = &spans[port.comparison];

    lower_has_ports(lowering);
    if (span->low <= span->high) {
        struct test test = test_range(field, (uint32_t)span->low, (uint32_t)span->high);
        lower_test(lowering, span->outside ? test_not(test) : test);
    } else if (!span->outside) {
        lower_never(lowering);
    }
}

static void lower_bits(struct lowering *lowering, enum field field, struct bit_match bits)
{
    if ((bits.value & ~bits.mask) != 0)
        lower_never(lowering);
    else if (bits.mask != 0)
        lower_test(lowering, test_bits(field, bits.value, bits.mask));
}

/* The kernel keeps these numbers in one byte. */
static void lower_byte(struct lowering *lowering, enum field field, struct number number)
{
    if (number.present)
        lower_test(lowering, test_equal(field, number.value & UINT8_MAX));
}

static void lower_tcp_flags(struct lowering *lowering, const struct filter_match *match)
{
    if (match->tcp_flags.value == 0 && match->tcp_flags.mask == 0)
        return;
    lower_has_ports(lowering);
    if (match->tcp_flags.mask == 0)
        return;

    size_t start = lowering->tests.count;
    lower_bits(lowering, FIELD_TCP_FLAGS, match->tcp_flags);
    if (match->protocol.kind != PROTOCOL_NUMBER || match->protocol.number != PROTO_TCP) {
        /* Flags are not held against a packet that has ports but is not TCP. */
        struct test *flags = &lowering->tests.items[start];
        *flags = ANY_TEST(&lowering->firewall->arena, *flags,
                          test_not(test_equal(FIELD_PROTOCOL, PROTO_TCP)));
    }
}

static void lower_icmp(struct lowering *lowering, const struct filter_match *match)
{
    if (!match->icmp_type.present && !match->icmp_code.present)
        return;
    lower_test(lowering, test_equal(FIELD_TRANSPORT, 1));
    size_t start = lowering->tests.count;
    lower_byte(lowering, FIELD_ICMP_TYPE, match->icmp_type);
    lower_byte(lowering, FIELD_ICMP_CODE, match->icmp_code);
    if (match->protocol.kind == PROTOCOL_NUMBER &&
        (match->protocol.number == PROTO_ICMP || match->protocol.number == PROTO_ICMPV6))
        return;

    /* Nor is a type held against a packet that has ports. */
    struct arena *arena = &lowering->firewall->arena;
    struct test type =
        test_all(arena, &lowering->tests.items[start], lowering->tests.count - start);
    struct test icmp = ANY_TEST(arena, test_equal(FIELD_PROTOCOL, PROTO_ICMP),
                                test_equal(FIELD_PROTOCOL, PROTO_ICMPV6));
    lowering->tests.count = start;
    lower_test(lowering, ANY_TEST(arena, type, test_not(icmp)));
}

/* The kernel stores a CIPSO `doi` but never compares it. */
static void lower_with(struct lowering *lowering, const struct with_match *with)
{
    lower_bits(lowering, FIELD_TRAITS, with->traits);
    lower_bits(lowering, FIELD_OPTIONS, with->options);
    lower_bits(lowering, FIELD_OPTIONS, with->headers);
    lower_bits(lowering, FIELD_SECURITY, with->security);
}

void lower_filter_match(struct lowering *lowering, const struct filter_match *match)
{
    lower_family(lowering, match->family);
    lower_interface(lowering, match->interfaces[0]);
    for (size_t slot = 1; slot < RULE_INTERFACE_SLOTS; slot++)
        lowering_check_interface(lowering, match->interfaces[slot]);

    bool tests_ports =
        match->from.port.comparison != PORT_ANY || match->to.port.comparison != PORT_ANY;
    if (match->protocol.kind != PROTOCOL_TCP_UDP || !tests_ports)
        lower_protocol(lowering, match->protocol);
    lower_host(lowering, &match->from.host, FIELD_SRC, match->family, match->interfaces[0].text);
    lower_host(lowering, &match->to.host, FIELD_DST, match->family, match->interfaces[0].text);
    lower_port(lowering, match->from.port, FIELD_SRC_PORT);
    lower_port(lowering, match->to.port, FIELD_DST_PORT);
    lower_tcp_flags(lowering, match);
    lower_icmp(lowering, match);
    for (enum header_number id = 0; id < HEADER_NUMBER_COUNT; id++) {
        if (match->header[id].present)
            lower_test(lowering, test_equal(field_of_header_number(id), match->header[id].value));
    }
    lower_with(lowering, &match->with);
    if (match->nat_tag.text != NULL)
        lower_test(lowering, lowering_unknown(lowering, UNKNOWN_TAG, FIELD_COUNT, "%s%s",
                                              NAT_TAG_PREFIX, match->nat_tag.text));
    if (match->program != NULL)
        lower_program(lowering, match->program);
}

/* Tests that may ask the oracle go last, so that it hears only of conditions that matter. */
struct match lowering_finish(struct lowering *lowering)
{
    size_t count = lowering->tests.count;
    struct test *tests = arena_alloc(&lowering->firewall->arena, count, sizeof(*tests));
    size_t filled = 0;
    for (int late = 0; late <= 1; late++) {
        for (size_t i = 0; i < count; i++) {
            const struct test *test = &lowering->tests.items[i];
            if ((test->kind == TEST_UNKNOWN || test->kind == TEST_ANY_OF) == late)
                tests[filled++] = *test;
        }
    }
    vector_free(&lowering->tests);
    lowering->refused = lowering->is_inert = false;
    return (struct match){tests, count};
}
