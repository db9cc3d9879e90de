/* Loading NAT rules: their order, what each is said to do, and the loader's findings. */
#include "base/random.h"
#include "base/strbuf.h"
#include "engine/nat/select.h"
#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

static struct fixture *load(enum dialect_id dialect, const char *rules, const char *pools)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[dialect];
    fixture_load(fixture, NULL, arena_format(&fixture->site.arena, "%s\n", rules), pools);
    return fixture;
}

static unsigned selected_line(struct fixture *fixture, const char *words)
{
    nat_script_prepare(fixture, words);
    const struct nat_entry *entry =
        nat_select(fixture->firewall->nat, &(struct nat_query){.fields = &fixture->packet.fields},
                   NULL)
            .entry;
    return entry == NULL ? 0 : span_line(entry->ir->span);
}

static void keys_with_one_address_are_tried_in_file_order(void **state)
{
    (void)state;
    static const char rules[] = "map em0 from pool/1 to any -> 1.1.1.1/32\n"
                                "map em0 10.0.0.0/8 -> 1.1.1.2/32\n"
                                "map em0 10.0.0.0/24 -> 1.1.1.3/32\n"
                                "map em0 10.0.1.0/24 -> 1.1.1.4/32\n";
    for (enum dialect_id dialect = 0; dialect < DIALECT_COUNT; dialect++) {
        struct fixture *fixture =
            load(dialect, rules, "table role = nat type = tree number = 1 { 8.0.0.0/6; };");
        assert_int_equal(selected_line(fixture, "out on em0 udp 10.0.0.1,1 9.9.9.9,2"),
                         dialect == DIALECT_MANUAL ? 3 : 2);
        assert_int_equal(selected_line(fixture, "out on em0 udp 10.0.1.1,1 9.9.9.9,2"), 4);
        assert_int_equal(selected_line(fixture, "out on em0 udp 11.0.0.1,1 9.9.9.9,2"), 1);
        assert_int_equal(selected_line(fixture, "out on em0 udp 12.0.0.1,1 9.9.9.9,2"), 0);
        fixture_free(fixture);
    }
}

/* The search as the kernel makes it, a mask at a time. */
static const struct nat_entry *search_by_masks(const struct nat_table *table,
                                               const struct fields *fields)
{
    for (int length = 32; length >= 0; length--) {
        if (!table->mask_is_used[DIRECTION_OUT][0][length])
            continue;
        struct bits masked = bits_and(fields->src, mask_from_length((unsigned)length));
        for (size_t i = 0; i < table->entries.count; i++) {
            const struct nat_entry *entry = table->entries.items[i];
            if (bits_equal(entry->key.bits, masked) && match_holds(&entry->match, fields, NULL))
                return entry;
        }
    }
    return NULL;
}

static void one_order_agrees_with_the_search_by_masks(void **state)
{
    (void)state;
    struct random random = {7};
    for (int round = 0; round < 200; round++) {
        struct strbuf rules = {0};
        for (unsigned i = 1; i <= 12; i++) {
            unsigned length = 27 + random_below(&random, 6);
            unsigned host = random_below(&random, 32) >> (32 - length) << (32 - length);
            strbuf_format(&rules, "map em%u 10.0.0.%u/%u -> 1.1.1.%u/32\n",
                          random_below(&random, 2), host, length, i);
        }
        struct fixture *fixture = load(DIALECT_5, strbuf_text(&rules), NULL);
        const struct nat_table *table = fixture->firewall->nat;
        nat_script_prepare(fixture, "out on em0 udp 10.0.0.0,1 9.9.9.9,2");
        struct fields fields = fixture->packet.fields;
        for (uint32_t host = 0; host < 32; host++) {
            fields.src = bits_from_ipv4(0x0a000000 + host);
            assert_ptr_equal(nat_select(table, &(struct nat_query){.fields = &fields}, NULL).entry,
                             search_by_masks(table, &fields));
        }
        fixture_free(fixture);
        strbuf_free(&rules);
    }
}

static const struct description {
    const char *rule;
    const char *packet;
    enum nat_address_kind address;
    enum nat_port_kind port;
    enum nat_failure failure;
} descriptions[] = {
#define OUT "out on em0 udp 10.0.0.9,1000 9.9.9.9,80"
#define IN "in on em0 udp 9.9.9.9,1000 1.1.1.1,81"
    {"map em0 10.0.0.0/8 -> 0/0", OUT, NAT_ADDRESS_KEPT, NAT_PORT_KEPT, NAT_FAILS_NEVER},
    {"map em0 10.0.0.9/32 -> 1.1.1.1/32", OUT, NAT_ADDRESS_FIXED, NAT_PORT_KEPT, NAT_FAILS_NEVER},
    {"map em0 10.0.0.0/8 -> 1.1.1.0/24", OUT, NAT_ADDRESS_CHOSEN, NAT_PORT_KEPT,
     NAT_FAILS_ON_CLASH},
    {"map em0 10.0.0.0/8 -> 0/32", OUT, NAT_ADDRESS_UNKNOWN, NAT_PORT_KEPT, NAT_FAILS_ON_CLASH},
    {"map em0 10.0.0.0/8 -> 1.1.1.1/32 portmap udp 2000:3000 sequential", OUT, NAT_ADDRESS_FIXED,
     NAT_PORT_CHOSEN, NAT_FAILS_WHEN_FULL},
    {"map-block em0 10.0.0.0/24 -> 1.1.1.0/30 ports auto", OUT, NAT_ADDRESS_CHOSEN, NAT_PORT_CHOSEN,
     NAT_FAILS_WHEN_FULL},
    {"bimap em0 10.0.0.0/24 -> 1.1.1.0/24", OUT, NAT_ADDRESS_PREFIX, NAT_PORT_KEPT,
     NAT_FAILS_NEVER},
    {"bimap em0 10.0.0.0/24 -> 1.1.1.0/24", IN, NAT_ADDRESS_PREFIX, NAT_PORT_KEPT, NAT_FAILS_NEVER},
    {"rdr em0 1.1.1.1/32 port 80-88 -> 10.0.0.1 port 8000 udp", IN, NAT_ADDRESS_FIXED,
     NAT_PORT_SHIFTED, NAT_FAILS_NEVER},
    {"rdr em0 1.1.1.1/32 port 80-88 -> 10.0.0.2,10.0.0.1 port = 8000 udp", IN, NAT_ADDRESS_CHOSEN,
     NAT_PORT_FIXED, NAT_FAILS_ON_CLASH},
};

static bool change_allows(const struct nat_address_change *change, struct bits before,
                          struct bits after)
{
    if (!bits_equal(bits_and(before, change->kept), bits_and(after, change->kept)))
        return false;
    struct bits chosen = bits_and(after, bits_not(change->kept));
    for (size_t i = 0; i < change->choices.count; i++) {
        const struct address_range *range = &change->choices.items[i];
        if (bits_compare(range->first, chosen) <= 0 && bits_compare(chosen, range->last) <= 0)
            return true;
    }
    return change->choices.count == 0;
}

static void descriptions_and_selection_agree_with_the_engine(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(descriptions); i++) {
        const struct description *expected = &descriptions[i];
        struct fixture *fixture = load(DIALECT_5, expected->rule, NULL);
        nat_script_prepare(fixture, expected->packet);
        struct fields before = fixture->packet.fields;
        struct fields foreseen;
        struct nat_selection selection =
            nat_select(fixture->firewall->nat, &(struct nat_query){.fields = &before}, &foreseen);
        assert_non_null(selection.entry);
        const struct nat_change *change = &selection.entry->change;
        bool is_out = before.direction == DIRECTION_OUT;
        assert_int_equal((is_out ? change->src : change->dst).kind, expected->address);
        assert_int_equal((is_out ? change->src_port : change->dst_port).kind, expected->port);
        assert_int_equal(selection.entry->failure, expected->failure);

        fixture_send_packet(fixture);
        const struct fields *after = &fixture->packet.fields;
        assert_memory_equal(after->number, foreseen.number, sizeof(after->number));
        assert_true(bits_equal(after->src, foreseen.src));
        assert_true(bits_equal(after->dst, foreseen.dst));
        assert_true(change_allows(&change->src, before.src, after->src));
        assert_true(change_allows(&change->dst, before.dst, after->dst));
        fixture_free(fixture);
    }
}

static void an_unusable_entry_hands_over_or_blocks(void **state)
{
    (void)state;
    struct fixture *fixture = load(DIALECT_5,
                                   "map-block em0 10.0.0.0/24 -> 1.1.1.0/24 ports auto\n"
                                   "map em0 0/0 -> 1.1.1.1/32 udp\n",
                                   NULL);
    assert_int_equal(fixture->firewall->nat->entries.items[0]->failure, NAT_FAILS_ALWAYS);
    assert_int_equal(selected_line(fixture, OUT), 2);
    assert_int_equal(selected_line(fixture, "out on em0 tcp 10.0.0.9,1000 9.9.9.9,80 S"), 0);
    assert_non_null(nat_select(fixture->firewall->nat,
                               &(struct nat_query){.fields = &fixture->packet.fields}, NULL)
                        .failed);
    fixture_free(fixture);
}

static void later_fragments_and_neighbour_discovery_match_nothing(void **state)
{
    (void)state;
    struct fixture *fixture =
        load(DIALECT_5, "map em0 0/0 -> 1.1.1.1/32\nmap em0 ::/0 -> 64::1/128\n", NULL);
    const struct nat_table *table = fixture->firewall->nat;
    const struct nat_query query = {.fields = &fixture->packet.fields};
    assert_int_equal(selected_line(fixture, OUT), 1);
    fixture->packet.fields.number[FIELD_TRAITS] |= TRAIT_FRAG | TRAIT_FRAG_BODY;
    assert_null(nat_select(table, &query, NULL).entry);

    assert_int_equal(selected_line(fixture, "out on em0 58 fd00::1 64::9 echo"), 2);
    fixture->packet.fields.number[FIELD_ICMP_TYPE] = 135;
    assert_null(nat_select(table, &query, NULL).entry);
    fixture_free(fixture);
}

static const struct complaint {
    const char *rules;
    enum check_id check;
    size_t loaded;
} complaints[] = {
    {"map em0 10.0.0.0/8 -> 1.1.1.1\nmap em0,em0 10.0.0.1/8 -> 1.1.1.1/32", CHECK_DUPLICATE_RULE,
     1},
    {"map em0 from pool/9 to any -> 1.1.1.1/32", CHECK_UNDEFINED_POOL, 0},
    {"rewrite in on em0 from any to any -> src 0/0 dst dstlist/x;", CHECK_UNDEFINED_POOL, 0},
    {"map em0 0/0 -> 1.1.1.1/32 proxy port 21 ftp/udp", CHECK_NOT_LOADABLE, 1},
    {"map em0 0/0 -> 1.1.1.1/32 age 0/5", CHECK_NOT_LOADABLE, 1},
    {"rdr em0 0/0 port 80 -> www.example.org port 80 tcp", CHECK_UNRESOLVED_NAME, 1},
    {"rdr em0 0/32 port 80 -> 10.0.0.1 port 80 tcp", CHECK_NAT_QUIRK, 1},
    {"rdr em0 0/0 port 2121 -> 10.0.0.1 port 21 tcp proxy ftp", CHECK_NAT_QUIRK, 1},
    {"bimap em0 10.0.0.1/32 -> 0/32", CHECK_NAT_QUIRK, 2},
    {"rewrite in on em0 from any to ! 1.1.1.1/32 -> src 0/0 dst 10.0.0.1/32;", CHECK_NAT_QUIRK, 1},
    {"map em0 fd00::/64 -> 64::1/128 proxy port 21 ftp/tcp", CHECK_NAT_QUIRK, 1},
    {"map em0 fd00::/64 -> 64::1/128 portmap tcp/udp auto", CHECK_NAT_QUIRK, 1},
};

static void each_fault_gives_one_finding(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(complaints); i++) {
        struct fixture *fixture = load(DIALECT_5, complaints[i].rules,
                                       "table role = nat type = tree number = 1 { 8.0.0.0/6; };");
        if (fixture->findings.list.count != 1 ||
            fixture->findings.list.items[0]->check != complaints[i].check ||
            fixture->firewall->nat->entries.count != complaints[i].loaded)
            fail_msg("%s", complaints[i].rules);
        fixture_free(fixture);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keys_with_one_address_are_tried_in_file_order),
        cmocka_unit_test(one_order_agrees_with_the_search_by_masks),
        cmocka_unit_test(descriptions_and_selection_agree_with_the_engine),
        cmocka_unit_test(an_unusable_entry_hands_over_or_blocks),
        cmocka_unit_test(later_fragments_and_neighbour_discovery_match_nothing),
        cmocka_unit_test(each_fault_gives_one_finding),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
