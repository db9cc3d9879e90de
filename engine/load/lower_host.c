/* Lowering addresses: networks, host names, interface addresses and pools. */
#include "engine/load/lower.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"
#include "engine/load/pools.h"

enum {
    /* More host names than this in one pool are a single unknown, since each costs the analyzer. */
    MOST_NAMES_APART = 64,
};

typedef VECTOR(struct test) test_vector;

static struct test tests_finish_any(struct arena *arena, test_vector *tests)
{
    struct test any =
        tests->count == 1 ? tests->items[0] : test_any(arena, tests->items, tests->count);
    vector_free(tests);
    return any;
}

/* Such as x.x.x.x, a.b.c.d or 192.168.X.1, which a how-to leaves for its reader to fill in. */
static bool name_is_placeholder(const char *name)
{
    size_t dots = 0;
    for (const char *at = name; *at != '\0'; at++)
        dots += *at == '.';
    bool has_lone_letters = strlen(name) == strlen("a.b.c.d");
    return dots == 3 && (has_lone_letters || name[strspn(name, "0123456789.xyzXYZ")] == '\0');
}

void lowering_report_unresolved(struct lowering *lowering, const char *name, struct span span)
{
    struct finding **finding = lowering_finding(lowering, CHECK_UNRESOLVED_NAME, name);
    if (*finding != NULL)
        return;
    if (name_is_placeholder(name)) {
        *finding = findings_add(lowering->findings, CHECK_UNRESOLVED_NAME, span,
                                "'%s' looks like a placeholder, and is read as a host name", name);
        finding_set_fix(*finding, "write the address");
        return;
    }
    *finding =
        findings_add(lowering->findings, CHECK_UNRESOLVED_NAME, span,
                     "the address of '%s' is not known here, since DNS is never asked", name);
    struct suggestion suggestion = {.word = name};
    suggestion_consider(&suggestion, "any");
    if (suggestion.best != NULL && span.length == strlen(name)) {
        (*finding)->message =
            arena_format((*finding)->arena, "%s; did you mean `any`?", (*finding)->message);
        finding_offer(*finding, edit_replace(span, "any"));
    }
    finding_offer(*finding, edit_by_hand("write the address, or name a hosts file with --hosts"));
}

static struct test test_unknown_as(struct lowering *lowering, enum unknown_kind kind,
                                   enum field field, const char *identity, const char *name)
{
    const struct unknown *unknown =
        symbols_add_unknown_as(lowering->firewall->symbols, kind, identity, name, field);
    return (struct test){.kind = TEST_UNKNOWN, .field = field, .unknown = unknown};
}

static struct test test_unresolved(struct lowering *lowering, const char *name, struct bits mask,
                                   struct span span, enum field field)
{
    struct arena *arena = &lowering->firewall->arena;
    lowering_report_unresolved(lowering, name, span);
    int length = mask_length(mask);
    if (length > 0 && length != 32 && length != 128)
        name = arena_format(arena, "%s/%d", name, length);
    return test_unknown_as(lowering, UNKNOWN_HOST, field, name, span_quote(arena, span, name));
}

/* The kernel compares all of the address, except for `netmasked`. */
static struct network interface_part_of(struct network own, enum interface_part part)
{
    struct network network = own;
    if (part == INTERFACE_NETWORK)
        network.bits = network_first(own).bits;
    if (part == INTERFACE_BROADCAST)
        network.bits = network_last(own).bits;
    if (part != INTERFACE_NETMASKED)
        network.mask = mask_from_length(family_width(own.family));
    return network;
}

static struct test test_interface_address(struct lowering *lowering, const char *name,
                                          enum interface_part part, enum field field,
                                          enum family family)
{
    static const char *const part_names[] = {
        [INTERFACE_NETWORK] = "network",
        [INTERFACE_NETMASKED] = "netmasked",
        [INTERFACE_BROADCAST] = "broadcast",
        [INTERFACE_PEER] = "peer",
    };
    const struct site *site = lowering->firewall->site;
    for (size_t i = 0; i < site->interfaces.count && part != INTERFACE_PEER; i++) {
        const struct interface_network *own = &site->interfaces.items[i];
        if (own->network.family == family && text_equal(own->interface, name))
            return test_network(field, interface_part_of(own->network, part));
    }
    if (part == INTERFACE_ADDRESS)
        return lowering_unknown(lowering, UNKNOWN_INTERFACE_ADDRESS, field, "%s/%u", name,
                                family_width(family));
    return lowering_unknown(lowering, UNKNOWN_INTERFACE_ADDRESS, field, "%s/%s", name,
                            part_names[part]);
}

/* Which of its addresses the host's name stands for is not known, so each counts. */
static struct test test_this_host(struct lowering *lowering, const struct host *host,
                                  enum field field, enum family family)
{
    const struct site *site = lowering->firewall->site;
    test_vector tests = {0};
    for (size_t i = 0; i < site->interfaces.count; i++) {
        struct network own = site->interfaces.items[i].network;
        own.mask = host->has_mask ? host->network.mask : mask_from_length(family_width(family));
        if (own.family == family)
            vector_push(&tests, test_network(field, own));
    }
    if (tests.count > 0)
        return tests_finish_any(&lowering->firewall->arena, &tests);
    int length = host->has_mask ? mask_length(host->network.mask) : (int)family_width(family);
    if (length == (int)family_width(family))
        return lowering_unknown(lowering, UNKNOWN_INTERFACE_ADDRESS, field, "<thishost>");
    return lowering_unknown(lowering, UNKNOWN_INTERFACE_ADDRESS, field, "<thishost>/%d", length);
}

static bool site_has_interface(const struct site *site, const char *name)
{
    for (size_t i = 0; i < site->interfaces.count; i++) {
        if (text_equal(site->interfaces.items[i].interface, name))
            return true;
    }
    return false;
}

static void pool_suggest(struct lowering *lowering, struct finding *finding, enum pool_kind kind,
                         const char *name)
{
    static const char *const role_names[] = {"ipf", "nat", "auth", "count", "all"};
    const struct pools *pools = lowering->firewall->pools;
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < pools->sets.count; i++) {
        const struct pool *pool = pools->sets.items[i]->pool;
        if (text_equal(pool->name.text, name)) {
            finding_relate(finding, pool->name.span, "this is %s/%s, with the role %s",
                           pool_kind_prefix(pool->kind), name, role_names[pool->role]);
            if (pool->kind == kind)
                finding_set_fix(finding, "define it with the role %s", role_names[lowering->role]);
            else if (pool->kind <= POOL_HASH && kind <= POOL_HASH)
                finding_set_fix(finding, "write %s/%s", pool_kind_prefix(pool->kind), name);
            return;
        }
        if (pool->kind == kind && !isdigit((unsigned char)name[0]))
            suggestion_consider(&suggestion, pool->name.text);
    }
    if (suggestion.best != NULL)
        finding_set_fix(finding, "did you mean %s/%s?", pool_kind_prefix(kind), suggestion.best);
}

static void pool_report_undefined(struct lowering *lowering, enum pool_kind kind, const char *name,
                                  struct span use, bool is_refused)
{
    const char *label =
        arena_format(&lowering->firewall->arena, "%s/%s", pool_kind_prefix(kind), name);
    struct finding **place = lowering_finding(lowering, CHECK_UNDEFINED_POOL, label);
    if (*place != NULL) {
        finding_relate_use(*place, use,
                           is_refused ? "this rule is refused too" : "nor does this rule match");
        return;
    }
    if (is_refused) {
        *place = findings_add(lowering->findings, CHECK_UNDEFINED_POOL, use,
                              "%s is not defined, so the kernel refuses every rule that names it",
                              label);
        (*place)->refusal = REFUSAL_OF_RULE;
    } else {
        *place = findings_add(lowering->findings, CHECK_UNDEFINED_POOL, use,
                              "%s is not defined: %s loads a rule that names it without a word, "
                              "and the rule matches no packet, even with `!`",
                              label, lowering->firewall->site->dialect->title);
    }
    finding_set_fix(*place, "define it in ippool.conf");
    pool_suggest(lowering, *place, kind, name);
}

const struct address_set *lowering_find_pool(struct lowering *lowering, enum pool_kind kind,
                                             const char *name, struct span use)
{
    const struct firewall *firewall = lowering->firewall;
    const struct address_set *set = pools_find(firewall->pools, lowering->role, kind, name);
    if (set == NULL && firewall->pools->are_known) {
        bool is_refused = !firewall->site->dialect->filter->missing_pool_matches_nothing ||
                          (kind != POOL_TREE && kind != POOL_HASH);
        pool_report_undefined(lowering, kind, name, use, is_refused);
        lowering->refused |= is_refused;
        lowering->is_inert |= !is_refused;
    }
    return set;
}

static struct test test_loose_entry(struct lowering *lowering, const struct pool_entry *entry,
                                    enum field field)
{
    if (entry->unresolved != NULL)
        return test_unresolved(lowering, entry->unresolved, entry->network.mask, entry->span,
                               field);
    return ALL_TESTS(&lowering->firewall->arena, test_family(entry->network.family),
                     test_network(field, entry->network));
}

/* The host names of one sign as one condition, the same for any pool that has the same names. */
static void add_names_as_one(struct lowering *lowering, const struct address_set *set,
                             enum field field, bool negated, test_vector *tests)
{
    struct strbuf identity = {0};
    const struct pool_entry *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < set->loose_entries.count; i++) {
        const struct pool_entry *entry = set->loose_entries.items[i];
        if (entry->unresolved == NULL || entry->negated != negated)
            continue;
        first = count++ == 0 ? entry : first;
        strbuf_format(&identity, "%s/%d ", entry->unresolved, mask_length(entry->network.mask));
    }
    if (first == NULL)
        return;

    const char *name = arena_format(&lowering->firewall->arena, "one of %zu host names in %s",
                                    count, first->span.source->name);
    struct finding **finding = lowering_finding(lowering, CHECK_UNRESOLVED_NAME, name);
    if (*finding == NULL) {
        *finding = findings_add(lowering->findings, CHECK_UNRESOLVED_NAME, first->span,
                                "the addresses of %zu host names in this pool are not known here, "
                                "since DNS is never asked",
                                count);
        finding_set_fix(*finding, "write the addresses, or name a hosts file with --hosts");
        (*finding)->quotes_nothing = true;
    }
    vector_push(tests, test_unknown_as(lowering, UNKNOWN_HOST, field, identity.data, name));
    strbuf_free(&identity);
}

/* Whether the address is among the set's loose entries of one sign, or those of a missing file. */
static void add_unknown_parts(struct lowering *lowering, const struct address_set *set,
                              enum field field, bool negated, test_vector *tests)
{
    struct arena *arena = &lowering->firewall->arena;
    bool names_are_many = set->loose_entries.count > MOST_NAMES_APART;
    if (names_are_many)
        add_names_as_one(lowering, set, field, negated, tests);
    for (size_t i = 0; i < set->loose_entries.count; i++) {
        const struct pool_entry *entry = set->loose_entries.items[i];
        if (entry->negated == negated && !(names_are_many && entry->unresolved != NULL))
            vector_push(tests, test_loose_entry(lowering, entry, field));
    }
    for (size_t i = 0; i < set->pool->missing_files.count; i++) {
        struct name file = set->pool->missing_files.items[i];
        const char *part = negated ? "the exceptions in " : "";
        vector_push(tests, test_unknown_as(lowering, UNKNOWN_POOL, field,
                                           arena_format(arena, "%s%s", part, file.text),
                                           arena_format(arena, "%s%s", part,
                                                        span_quote(arena, file.span, file.text))));
    }
}

/* The entries that the set leaves out are taken to be more specific than those in it. */
static struct test test_set(struct lowering *lowering, const struct address_set *set,
                            enum field field)
{
    struct firewall *firewall = lowering->firewall;
    struct test known = {.kind = TEST_SET, .field = field, .set = set};
    if (set->loose_entries.count == 0 && set->pool->missing_files.count == 0)
        return known;
    const void *key[] = {set, &field_table[field]};
    const struct test *lowered = hashmap_get(&firewall->pool_tests, key, sizeof(key));
    if (lowered != NULL)
        return *lowered;

    test_vector added = {0};
    test_vector removed = {0};
    add_unknown_parts(lowering, set, field, false, &added);
    add_unknown_parts(lowering, set, field, true, &removed);
    vector_push(&added, known);
    struct arena *arena = &firewall->arena;
    struct test test = ALL_TESTS(arena, tests_finish_any(arena, &added),
                                 test_not(tests_finish_any(arena, &removed)));
    hashmap_put(&firewall->pool_tests, key, sizeof(key), arena_copy(arena, &test, sizeof(test)));
    return test;
}

static struct test test_pool(struct lowering *lowering, const struct host *host, enum field field)
{
    const struct address_set *set =
        host->inline_pool != NULL
            ? address_set_build(&lowering->firewall->arena, host->inline_pool)
            : lowering_find_pool(lowering, host->pool_kind, host->name, host->span);
    if (set != NULL)
        return test_set(lowering, set, field);
    if (lowering->firewall->pools->are_known && !lowering->refused) {
        lower_never(lowering);
        return test_all(&lowering->firewall->arena, NULL, 0);
    }
    return lowering_unknown(lowering, UNKNOWN_POOL, field, "%s/%s",
                            pool_kind_prefix(host->pool_kind), host->name);
}

/* For the kinds that stand for addresses of one family. */
static struct test test_address(struct lowering *lowering, const struct host *host,
                                enum field field, enum family family, const char *interface)
{
    if (host->kind == HOST_THIS)
        return test_this_host(lowering, host, field, family);
    if (host->kind == HOST_INTERFACE) {
        lowering_check_interface(lowering, (struct name){host->name, host->span});
        return test_interface_address(lowering, host->name, host->part, field, family);
    }
    if (host->kind != HOST_NAME)
        return test_network(field, host->network);
    if (text_equal(host->name, interface) ||
        site_has_interface(lowering->firewall->site, host->name))
        return test_interface_address(lowering, host->name, INTERFACE_ADDRESS, field, family);
    struct bits mask = host->has_mask ? host->network.mask : (struct bits){0};
    return test_unresolved(lowering, host->name, mask, host->span, field);
}

void lower_host(struct lowering *lowering, const struct host *host, enum field field,
                enum family family, const char *interface)
{
    struct test test;
    if (host->kind == HOST_ANY) {
        if (!host->negated)
            return;
        test = test_all(&lowering->firewall->arena, NULL, 0);
    } else if (host->kind == HOST_POOL) {
        test = test_pool(lowering, host, field);
    } else {
        if (host->kind == HOST_NETWORK && host->network.family != FAMILY_ANY)
            family = host->network.family;
        if (family == FAMILY_ANY)
            family = FAMILY_INET;
        lower_family(lowering, family);
        test = host->keeps_host_bits ? test_any(&lowering->firewall->arena, NULL, 0)
                                     : test_address(lowering, host, field, family, interface);
        lowering->is_inert |= host->keeps_host_bits && !host->negated;
    }
    lower_test(lowering, host->negated ? test_not(test) : test);
}
