#include "analyzer/query/nat_bundles.h"

#include "analyzer/query/key.h"
#include "analyzer/sets/range_boxes.h"
#include "analyzer/sets/ranges.h"
#include "base/memory.h"
#include "engine/load/topology.h"

enum {
    LEAST_MEMBERS = 8,
    /* Past so many targets that got no class, the members are better off alone. */
    MOST_MISSES = 16,
};

struct member {
    const struct nat_entry *entry;
    struct address_range taken;
    struct address_range given;
};

struct bundle {
    struct match common; /* all the tests but that of the destination */
    VECTOR(struct member) members;
    struct address_ranges taken;
    struct address_ranges given;
};

struct nat_bundles {
    struct arena arena;
    VECTOR(struct bundle *) list;
    VECTOR(const struct nat_entry *) loose;
    /* Made at the first need, and pinned. */
    struct packet_set loose_matched;
    struct packet_set matched;
};

static bool run_is_routed(struct address_range run, enum family family)
{
    for (size_t i = 0; i < LINK_NETWORK_COUNT; i++) {
        const struct link_network *link = &link_networks[i];
        struct address first = {bits_from_ipv4(link->top), link->family};
        struct address_range on_link = run_of_network(network_from_prefix(first, link->length));
        if (link->family == family &&
            runs_touching((struct address_ranges){&on_link, 1}, run).count > 0)
            return false;
    }
    return true;
}

/* Whether all that it does is to give one destination, and perhaps another port. */
static bool entry_is_plain(const struct nat_entry *entry)
{
    const struct nat_change *change = &entry->change;
    const struct nat_rule *ir = entry->ir;
    return (ir->kind == NAT_RDR || ir->kind == NAT_BIMAP) && !ir->is_exception &&
           !entry->takes_turns && !ir->sticky && ir->proxy.name.text == NULL &&
           entry->failure != NAT_FAILS_ALWAYS && change->src.kind == NAT_ADDRESS_KEPT &&
           change->src_port.kind == NAT_PORT_KEPT &&
           (change->dst.kind == NAT_ADDRESS_FIXED || change->dst.kind == NAT_ADDRESS_PREFIX);
}

/* False unless the entry is plain, and gives other addresses than the one network that it takes. */
static bool member_read(struct arena *arena, const struct nat_entry *entry, struct member *member,
                        struct match *common)
{
    if (!entry_is_plain(entry) || entry->match.count != entry->untagged.count)
        return false;
    VECTOR(struct test) tests = {0};
    struct network taken = {0};
    for (size_t i = 0; i < entry->match.count; i++) {
        const struct test *test = &entry->match.tests[i];
        if (test->kind == TEST_SET)
            return false;
        if (test->kind == TEST_NETWORK && test->field == FIELD_DST && !test->negated &&
            taken.family == FAMILY_ANY)
            taken = (struct network){test->network.bits, test->network.mask, entry->family};
        else
            vector_push_in(arena, &tests, *test);
    }
    const struct nat_address_change *change = &entry->change.dst;
    struct bits first = bits_and(change->choices.items->first, bits_not(change->kept));
    *common = (struct match){tests.items, tests.count};
    *member =
        (struct member){entry, run_of_network(taken), {first, bits_or(first, change->kept), NULL}};
    return taken.family != FAMILY_ANY && mask_length(taken.mask) >= 0 &&
           run_is_routed(member->taken, entry->family) &&
           run_is_routed(member->given, entry->family) &&
           runs_touching((struct address_ranges){&member->taken, 1}, member->given).count == 0;
}

static void bundle_key(struct strbuf *key, const struct nat_entry *entry,
                       const struct match *common)
{
    const struct nat_rule *ir = entry->ir;
    const struct nat_port_change *port = &entry->change.dst_port;
    const uint64_t numbers[] = {
        ir->kind,
        entry->family,
        entry->protocol.kind,
        entry->protocol.number,
        entry->failure,
        port->kind,
        port->low,
        port->high,
        port->shift,
        ir->frag,
        ir->mss_clamp,
        entry->is_overlooked,
        ir->age.forward,
        ir->age.reverse,
    };
    strbuf_truncate(key, 0);
    strbuf_add_bytes(key, numbers, sizeof(numbers));
    key_add_text(key, ir->interfaces[0].text);
    key_add_text(key, ir->interfaces[1].text);
    key_add_text(key, ir->tag.text);
    key_add_match(key, common, POOLS_BY_CONTENT);
}

static enum family bundle_family(const struct bundle *bundle)
{
    return bundle->members.items->entry->family;
}

static void bundle_finish(struct nat_bundles *bundles, struct bundle *bundle)
{
    struct arena *arena = &bundles->arena;
    if (bundle->members.count < LEAST_MEMBERS) {
        for (size_t i = 0; i < bundle->members.count; i++)
            vector_push_in(arena, &bundles->loose, bundle->members.items[i].entry);
        return;
    }
    run_vector taken = {0};
    run_vector given = {0};
    for (size_t i = 0; i < bundle->members.count; i++) {
        vector_push_in(arena, &taken, bundle->members.items[i].taken);
        vector_push_in(arena, &given, bundle->members.items[i].given);
    }
    bundle->taken = runs_unite(&taken);
    bundle->given = runs_unite(&given);
    vector_push_in(arena, &bundles->list, bundle);
}

struct nat_bundles *nat_bundles_new(const struct nat_table *table)
{
    if (table->order[DIRECTION_IN].count <= MOST_ENTRIES_UNBUNDLED)
        return NULL;
    struct nat_bundles *bundles = memory_alloc(1, sizeof(*bundles));
    struct arena *arena = &bundles->arena;
    struct hashmap by_key = {0};
    struct strbuf key = {0};
    VECTOR(struct bundle *) drafts = {0};
    for (size_t i = 0; i < table->order[DIRECTION_IN].count; i++) {
        const struct nat_entry *entry = table->order[DIRECTION_IN].items[i];
        struct member member;
        struct bundle draft = {0};
        if (!member_read(arena, entry, &member, &draft.common)) {
            vector_push_in(arena, &bundles->loose, entry);
            continue;
        }
        bundle_key(&key, entry, &draft.common);
        struct bundle *bundle = hashmap_get(&by_key, key.data, key.length);
        if (bundle == NULL) {
            bundle = arena_copy(arena, &draft, sizeof(draft));
            hashmap_put(&by_key, key.data, key.length, bundle);
            vector_push_in(arena, &drafts, bundle);
        }
        vector_push_in(arena, &bundle->members, member);
    }
    for (size_t i = 0; i < drafts.count; i++)
        bundle_finish(bundles, drafts.items[i]);
    strbuf_free(&key);
    hashmap_free(&by_key);
    return bundles;
}

void nat_bundles_free(struct nat_bundles *bundles)
{
    if (bundles != NULL)
        arena_free(&bundles->arena);
    free(bundles);
}

static struct packet_set bundle_destinations(const struct bundle *bundle, struct set_store *store,
                                             struct address_ranges runs)
{
    return set_of_ranges(store, FIELD_DST, bundle_family(bundle), runs);
}

/* The packets that the members match, or with `given` those that they can be sent to. */
static struct packet_set bundle_set(const struct bundle *bundle, struct set_store *store,
                                    bool is_given)
{
    const struct address_ranges *runs = is_given ? &bundle->given : &bundle->taken;
    struct packet_set set;
    if (!set_recall(store, (const void *)&runs, sizeof(runs), &set)) {
        set = bundle_destinations(bundle, store, *runs);
        set = is_given ? set : set_and_match(set, &bundle->common);
        set_remember(set, (const void *)&runs, sizeof(runs));
    }
    return set;
}

static struct packet_set loose_matched(struct nat_bundles *bundles, struct set_store *store)
{
    return nat_entries_matched(bundles->loose.items, bundles->loose.count, store,
                               &bundles->loose_matched);
}

struct packet_set nat_bundles_matched(struct nat_bundles *bundles, struct set_store *store)
{
    if (set_is_inhabited(bundles->matched))
        return bundles->matched;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = loose_matched(bundles, store);
    for (size_t i = 0; i < bundles->list.count; i++)
        set = set_scope_keep(scope, set_or(set, bundle_set(bundles->list.items[i], store, false)));
    return bundles->matched = set_pin(set);
}

/* All the addresses given, where the set is too intricate to tell which of them it has. */
static struct address_ranges destinations_in(const struct bundle *bundle, struct arena *arena,
                                             struct packet_set packets)
{
    if (set_is_empty(packets))
        return (struct address_ranges){0};
    struct address_ranges runs = set_values(arena, packets, FIELD_DST, bundle_family(bundle));
    return runs.count == 0 || runs.count > MOST_VALUE_RUNS ? bundle->given : runs;
}

static struct packet_set bundle_sources(const struct bundle *bundle, struct packet_set seen)
{
    struct set_store *store = seen.store;
    struct packet_set given = bundle_set(bundle, store, true);
    seen = set_and(seen, given);
    if (set_is_empty(seen))
        return seen;
    /* What is in the set whichever member gives the address comes from them all. */
    struct packet_set by_any = set_minus(set_of_family(store, bundle_family(bundle)),
                                         set_forget(set_minus(given, seen), FIELD_DST));
    struct packet_set sources =
        set_and(set_forget(nat_preimage(bundle->members.items->entry, by_any), FIELD_DST),
                bundle_set(bundle, store, false));
    seen = set_minus(seen, by_any);

    struct arena arena = {0};
    struct address_ranges others = destinations_in(bundle, &arena, seen);
    struct set_scope scope = set_scope_enter(store);
    for (size_t i = 0; i < bundle->members.count; i++) {
        const struct member *member = &bundle->members.items[i];
        if (runs_touching(others, member->given).count > 0)
            sources =
                set_scope_keep(scope, set_or(sources, nat_entry_sources(member->entry, seen)));
    }
    arena_free(&arena);
    return sources;
}

struct packet_set nat_bundles_sources(struct nat_bundles *bundles, struct packet_set seen)
{
    struct set_scope scope = set_scope_enter(seen.store);
    struct packet_set sources =
        nat_entries_sources(bundles->loose.items, bundles->loose.count, seen);
    for (size_t i = 0; i < bundles->list.count; i++)
        sources =
            set_scope_keep(scope, set_or(sources, bundle_sources(bundles->list.items[i], seen)));
    return sources;
}

/* The search through what the rules may see of one bundle's packets. */
struct sieve {
    const struct bundle *bundle;
    const struct nat_sets *nat;
    const struct sifting *sifting;
    struct arena arena;
    run_vector suspects; /* destinations at which something is sought, or may be */
    size_t misses;
};

/* False where no member makes the example, as other entries take all that it might come from. */
static bool sieve_find_lane(const struct sieve *sieve, const struct example *example)
{
    struct address_range to = {example->fields.dst, example->fields.dst, NULL};
    const struct member *member = sieve->bundle->members.items;
    while (runs_touching((struct address_ranges){&member->given, 1}, to).count == 0)
        member++;

    struct packet_set seen = set_of_example(example);
    nat_lane_vector lanes = {0};
    nat_sets_split(sieve->nat, nat_entry_sources(member->entry, seen), &lanes);
    bool is_found = false;
    for (size_t i = 0; i < lanes.count && !is_found; i++) {
        *sieve->sifting->lane = lanes.items[i];
        is_found = lanes.items[i].entry == member->entry && !lanes.items[i].failed;
    }
    vector_free(&lanes);
    return is_found;
}

static bool sieve_gives_up(void *context, const struct example *example)
{
    (void)example;
    const struct sieve *sieve = context;
    return sieve->misses > MOST_MISSES;
}

static struct packet_set sieve_step(void *context, const struct example *example,
                                    struct packet_set rest)
{
    struct sieve *sieve = context;
    bool is_sought = true;
    struct packet_set alike = set_none(rest.store);
    if (sieve_find_lane(sieve, example))
        alike = sieve->sifting->classify(sieve->sifting->context, example, rest, &is_sought);
    if (!example_is_in(example, alike)) {
        sieve->misses++;
        is_sought = true;
        struct address to = fields_address(&example->fields, FIELD_DST);
        alike = set_of_addresses(rest.store, FIELD_DST, to, to);
    }
    if (!is_sought)
        return alike;

    /* Their members are examined alone, so nothing more need be known of these destinations. */
    struct address_ranges suspects =
        destinations_in(sieve->bundle, &sieve->arena, set_and(alike, rest));
    for (size_t i = 0; i < suspects.count; i++)
        vector_push_in(&sieve->arena, &sieve->suspects, suspects.items[i]);
    return bundle_destinations(sieve->bundle, rest.store, suspects);
}

/* The packets of `within` that a member matches in whose lane something may be sought. */
static struct packet_set bundle_suspects(struct sieve *sieve, struct packet_set within)
{
    const struct bundle *bundle = sieve->bundle;
    struct set_store *store = within.store;
    struct packet_set matched = set_and(within, bundle_set(bundle, store, false));
    if (set_is_empty(matched))
        return matched;
    struct packet_set seen =
        set_forget(nat_image(bundle->members.items->entry, matched), FIELD_DST);
    seen = set_and(set_and(seen, bundle_set(bundle, store, true)), sieve->sifting->seen);
    if (partition_find(sieve->sifting->partition, seen,
                       (struct question){sieve_gives_up, sieve_step, sieve, NULL}) != ANSWER_NO)
        return matched;

    struct address_ranges suspects = runs_unite(&sieve->suspects);
    run_vector taken = {0};
    for (size_t i = 0; i < bundle->members.count; i++) {
        if (runs_touching(suspects, bundle->members.items[i].given).count > 0)
            vector_push_in(&sieve->arena, &taken, bundle->members.items[i].taken);
    }
    return set_and(matched, bundle_destinations(bundle, store, runs_unite(&taken)));
}

struct packet_set nat_bundles_sift(struct nat_bundles *bundles, const struct nat_sets *nat,
                                   struct packet_set within, const struct sifting *sifting)
{
    struct set_store *store = within.store;
    struct set_scope outer = set_scope_enter(store);
    struct packet_set inbound = set_and(within, set_of_direction(store, DIRECTION_IN));
    /* A packet that a loose entry matches may be that one's, whoever else matches it. */
    struct packet_set bundled = set_minus(set_and(inbound, nat_bundles_matched(bundles, store)),
                                          loose_matched(bundles, store));
    struct packet_set left = set_minus(within, bundled);
    struct set_scope scope = set_scope_enter(store);
    for (size_t i = 0; i < bundles->list.count; i++) {
        struct sieve sieve = {bundles->list.items[i], nat, .sifting = sifting};
        left = set_scope_keep(scope, set_or(left, bundle_suspects(&sieve, bundled)));
        arena_free(&sieve.arena);
    }
    return set_scope_keep(outer, left);
}
