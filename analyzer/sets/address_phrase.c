#include "analyzer/sets/address_phrase.h"

#include "analyzer/sets/address_wording.h"
#include "analyzer/sets/ranges.h"
#include "analyzer/sets/stand_ins.h"

enum {
    /* Only a mask with holes makes more, and it can make billions. */
    MOST_RUNS = 1 << 19,
    MOST_MASKED_RUNS = 16,
};

static struct packet_set set_of_list_pools(struct set_store *store, const struct address_list *list,
                                           enum field field, enum family family)
{
    struct arena arena = {0};
    struct list_maker maker = {.arena = &arena, .family = family};
    struct address_list pools = {.pools = list->pools};
    struct packet_set set = set_of_ranges(store, field, family, address_list_runs(&maker, &pools));
    arena_free(&arena);
    return set;
}

/* As in a rule, "any but 10.0.0.0/8" speaks of one family, and "any but pool/x" of both. */
static struct packet_set wording_in_family(struct set_store *store,
                                           const struct address_wording *wording, enum field field,
                                           enum family other)
{
    struct packet_set set = set_none(store);
    if (address_list_is_empty(&wording->base) && wording->exceptions.pools.count > 0)
        set = set_all(store);
    else if (!wording->is_bounded)
        set = set_of_list_pools(store, &wording->base, field, other);
    if (!set_is_empty(set))
        set = set_minus(set, set_of_list_pools(store, &wording->exceptions, field, other));
    return set_or(set, set_of_list_pools(store, &wording->extras, field, other));
}

/* The version of a changed pool that has all these addresses, where the other has none of them. */
static const struct known_pool *sole_holder(const struct set_store *store, struct arena *arena,
                                            struct address_ranges runs, enum family family)
{
    for (size_t i = 0; i < store->known_pools.count; i++) {
        const struct known_pool *pool = &store->known_pools.items[i];
        if (pool->other_version == NULL)
            continue;
        struct address_ranges own = runs_of_pool(pool->set, family);
        if (runs_touching(own, runs.items[0]).count > 0 &&
            runs_minus(arena, runs, own, family).count == 0 &&
            !runs_meet(runs, runs_of_pool(pool->other_version, family)))
            return pool;
    }
    return NULL;
}

/* Whether one address and one mask with holes describe the values. */
static bool masked_network_of(struct packet_set values, enum field field, struct network *network)
{
    int node = values.node;
    while (node > NODE_TRUE) {
        unsigned variable = node_variable(node);
        unsigned bit = variable - values.store->first_variable[field];
        bool is_one = node_follow(node, variable, false) == NODE_FALSE;
        if (!is_one && node_follow(node, variable, true) != NODE_FALSE)
            return false;
        network->mask = bits_with_bit(network->mask, bit);
        network->bits = is_one ? bits_with_bit(network->bits, bit) : network->bits;
        node = node_follow(node, variable, is_one);
    }
    return node == NODE_TRUE && mask_length(network->mask) < 0;
}

/* NULL unless they are those of such a mask, or all but those. */
static const char *mask_text(struct packet_set allowed, enum field field, enum family family,
                             struct arena *arena)
{
    struct network network = {.family = family};
    if (masked_network_of(allowed, field, &network))
        return arena_copy_string(arena, network_text(network).text);
    network = (struct network){.family = family};
    if (masked_network_of(set_not(allowed), field, &network))
        return arena_format(arena, "any but %s", network_text(network).text);
    return NULL;
}

static const char *uncounted_text(struct address_ranges runs, enum family family,
                                  struct arena *arena)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < LESSER(runs.count, MOST_ITEMS_SHOWN); i++) {
        strbuf_add(&text, i == 0 ? "" : ", ");
        address_run_print(&text, runs.items[i], family);
    }
    strbuf_add(&text, runs.count > MOST_ITEMS_SHOWN ? " and many more" : "");
    return strbuf_finish(&text, arena);
}

/* Where addresses came to a pool or left it, they are the news, so its name is no stand-in. */
static struct address_wording wording_tell(struct strbuf *text, const struct set_store *store,
                                           struct list_maker maker, struct address_ranges needed,
                                           struct address_ranges forbidden)
{
    const struct known_pool *holder = sole_holder(store, maker.arena, needed, maker.family);
    for (size_t i = 0; i < store->known_pools.count; i++) {
        const struct known_pool *pool = &store->known_pools.items[i];
        if (pool != holder && runs_of_pool(pool->set, maker.family).count > 0)
            vector_push_in(maker.arena, &maker.pools, pool);
    }
    struct address_wording wording = {0};
    if (holder != NULL && needed.count > MANY_RUNS)
        wording.base = address_list_cover(&maker, needed, forbidden, false);
    else
        wording = address_wording_find(&maker, needed, forbidden);
    address_wording_print(text, &wording, maker.family, LIST_CUT);
    if (holder != NULL) {
        strbuf_add(text, holder->is_old ? " (removed from " : " (added to ");
        pool_name_print(text, holder->set->pool);
        strbuf_add_char(text, ')');
    }
    return wording;
}

struct address_phrase address_phrase_find(struct packet_set needed, struct packet_set allowed,
                                          enum field field, enum family family, struct arena *arena)
{
    struct set_store *store = needed.store;
    struct address_phrase phrase = {.other_family = set_none(store)};
    struct arena scratch = {0};
    /* Two hosts that differ in one bit have such a mask too, but read better as a list. */
    if (runs_of_set(&scratch, allowed, field, family, NODE_TRUE, MOST_MASKED_RUNS).count >
        MOST_MASKED_RUNS)
        phrase.text = mask_text(allowed, field, family, arena);
    if (phrase.text != NULL) {
        arena_free(&scratch);
        return phrase;
    }
    struct address_ranges wanted =
        runs_of_set(&scratch, needed, field, family, NODE_TRUE, MOST_RUNS);
    struct address_ranges forbidden =
        runs_of_set(&scratch, allowed, field, family, NODE_FALSE, MOST_RUNS);
    if (GREATER(wanted.count, forbidden.count) > MOST_RUNS) {
        phrase.text = uncounted_text(wanted, family, arena);
    } else {
        struct address_ranges implied = stand_ins_expand(store, &scratch, wanted, family);
        if (implied.count > 0) {
            wanted = runs_either(&scratch, implied, wanted, family);
            forbidden = runs_minus(&scratch, forbidden, implied, family);
        }
        struct strbuf text = {0};
        struct address_wording wording =
            wording_tell(&text, store, (struct list_maker){.arena = &scratch, .family = family},
                         wanted, forbidden);
        phrase.text = strbuf_finish(&text, arena);
        phrase.other_family = wording_in_family(store, &wording, field, family_other(family));
    }
    arena_free(&scratch);
    return phrase;
}
