#include "analyzer/diff/drift.h"

#include <string.h>

#include "analyzer/diff/drift_report.h"
#include "base/text.h"
#include "engine/load/nat_table.h"
#include "engine/load/numbering.h"

#define NO_STANDING SIZE_MAX

/* Sets of families. Every listing shows the rules that have none. */
enum {
    SHOWS_INET = 1 << FAMILY_INET,
    SHOWS_INET6 = 1 << FAMILY_INET6,
    SHOWS_BOTH = SHOWS_INET | SHOWS_INET6,
};

struct drift_search {
    const struct firewall *firewall;
    const struct dialect *dialect;
    struct findings *findings;
    struct drift drift;
    bool files_have_ipv6;
    size_t listing_count[LISTING_KIND_COUNT][DIRECTION_COUNT]; /* in all the dumps */
    unsigned covered[LISTING_KIND_COUNT][DIRECTION_COUNT];     /* the families so far */
};

/* One main list or group of a listing. */
struct named_list {
    const char *name;
    bool has_head; /* in the listing */
    struct pairing pairing;
};

struct named_lists {
    struct arena arena;
    struct hashmap by_name;
    VECTOR(struct named_list *) all;
};

static struct named_list *list_obtain(struct named_lists *lists, const char *group)
{
    const char *name = group != NULL ? group : "";
    struct named_list *list = hashmap_get_string(&lists->by_name, name);
    if (list == NULL) {
        list = arena_new(&lists->arena, struct named_list);
        list->name = group;
        hashmap_put_string(&lists->by_name, name, list);
        vector_push_in(&lists->arena, &lists->all, list);
    }
    return list;
}

static void lists_free(struct named_lists *lists)
{
    for (size_t i = 0; i < lists->all.count; i++)
        pairing_free(&lists->all.items[i]->pairing);
    hashmap_free(&lists->by_name);
    arena_free(&lists->arena);
}

static enum listing_kind listing_kind_of(const struct filter_rule *rule)
{
    return rule->action == ACTION_COUNT ? LISTING_COUNT : LISTING_FILTER;
}

static const char *group_of(const struct drift_search *search, const struct filter_rule *rule)
{
    bool is_main = rule == NULL || (search->dialect->filter->group_zero_is_main &&
                                    text_equal(rule->group.text, MAIN_GROUP_NAME));
    return is_main ? NULL : rule->group.text;
}

/* Version 4 shows a group, of whatever families, only after a head that leads to it. */
static void written_rule_add(const struct drift_search *search, const struct listing *listing,
                             unsigned families, struct named_lists *lists,
                             const struct filter_rule *rule, size_t id)
{
    if (listing_kind_of(rule) != listing->kind || rule->direction != listing->direction)
        return;
    struct named_list *list = list_obtain(lists, group_of(search, rule));
    enum family family = filter_match_listed_family(&rule->match);
    if (list->name != NULL && search->dialect->filter->list_for_each_family
            ? list->has_head
            : family == FAMILY_ANY || (families & 1U << family) != 0)
        pairing_add(&list->pairing.written, (struct either_rule){.filter = rule}, id,
                    id == NO_STANDING || rule->lifetime != 0 || listing->has_gaps);
}

/* Rules that we take to be refused are there too: were one loaded, it would be in the files. */
static void written_rules_add(const struct drift_search *search, const struct listing *listing,
                              unsigned families, struct named_lists *lists)
{
    const struct firewall *firewall = search->firewall;
    for (size_t id = 0; id < firewall->lists.count; id++) {
        const struct rule_list *list = firewall->lists.items[id];
        for (size_t i = 0; i < list->rules.count; i++)
            written_rule_add(search, listing, families, lists, list->rules.items[i]->ir,
                             list->rules.items[i]->id);
    }
    for (size_t i = 0; i < firewall->refused.count; i++)
        written_rule_add(search, listing, families, lists, firewall->refused.items[i].ir,
                         NO_STANDING);
}

bool drift_lists_nat_entry(const struct firewall *firewall, size_t id)
{
    struct nat_entry *const *entries = firewall->nat->entries.items;
    return id == 0 || entries[id - 1]->ir != entries[id]->ir;
}

static void written_nat_rules_add(const struct firewall *firewall, paired_rule_vector *written)
{
    const struct nat_table *table = firewall->nat;
    for (size_t id = 0; id < table->entries.count; id++) {
        if (drift_lists_nat_entry(firewall, id))
            pairing_add(written, (struct either_rule){.nat = table->entries.items[id]->ir}, id,
                        false);
    }
    for (size_t i = 0; i < table->refused.count; i++)
        pairing_add(written, (struct either_rule){.nat = table->refused.items[i].ir}, NO_STANDING,
                    true);
}

static bool repeats_every(const paired_rule_vector *rules, size_t period)
{
    if (period == 0 || rules->count % period != 0)
        return false;
    for (size_t i = period; i < rules->count; i++) {
        struct span a = either_rule_span(rules->items[i].ir);
        struct span b = either_rule_span(rules->items[i - period].ir);
        if (a.length != b.length ||
            memcmp(a.source->text + a.offset, b.source->text + b.offset, a.length) != 0)
            return false;
    }
    return true;
}

/* illumos prints a group once for each head. Members for two families may also print alike. */
static void repeats_drop(struct pairing *pairing)
{
    size_t period = pairing->written.count;
    if (!repeats_every(&pairing->loaded, period)) {
        for (period = 1; period < pairing->loaded.count; period++) {
            if (repeats_every(&pairing->loaded, period))
                break;
        }
    }
    pairing->loaded.count = LESSER(pairing->loaded.count, period);
}

static void lists_pair(const struct drift_search *search, const struct listing *listing,
                       unsigned families, struct named_lists *lists)
{
    for (size_t i = 0; i < listing->rules.count; i++) {
        struct either_rule rule = listing->rules.items[i].ir;
        struct named_list *list = list_obtain(lists, group_of(search, rule.filter));
        pairing_add(&list->pairing.loaded, rule, i, false);
        list->has_head = true;
        if (rule.filter != NULL && rule.filter->head.text != NULL)
            list_obtain(lists, rule.filter->head.text)->has_head = true;
    }
    if (listing->kind == LISTING_NAT)
        written_nat_rules_add(search->firewall, &list_obtain(lists, NULL)->pairing.written);
    else
        written_rules_add(search, listing, families, lists);
    for (size_t i = 0; i < lists->all.count; i++) {
        if (lists->all.items[i]->name != NULL)
            repeats_drop(&lists->all.items[i]->pairing);
        pairing_solve(&lists->all.items[i]->pairing, search->dialect);
    }
}

static bool side_differs(const paired_rule_vector *side)
{
    for (size_t i = 0; i < side->count; i++) {
        if (paired_rule_is_alone(&side->items[i]) || side->items[i].is_moved)
            return true;
    }
    return false;
}

static bool lists_differ(const struct named_lists *lists)
{
    for (size_t i = 0; i < lists->all.count; i++) {
        const struct pairing *pairing = &lists->all.items[i]->pairing;
        if (side_differs(&pairing->written) || side_differs(&pairing->loaded))
            return true;
    }
    return false;
}

static bool listing_fits(const struct drift_search *search, const struct listing *listing,
                         unsigned families)
{
    struct named_lists lists = {0};
    lists_pair(search, listing, families, &lists);
    bool fits = !lists_differ(&lists);
    lists_free(&lists);
    return fits;
}

static unsigned families_in_sight(const struct drift_search *search, const struct listing *listing)
{
    if (listing->kind == LISTING_NAT)
        return 0;
    const struct filter_dialect *dialect = search->dialect->filter;
    unsigned families = 1U << listing->stated_family;
    bool says_any = false;
    for (size_t i = 0; i < listing->rules.count; i++) {
        const struct filter_rule *rule = listing->rules.items[i].ir.filter;
        const struct filter_match *match = &rule->match;
        if (!dialect->list_for_each_family) {
            families |= 1U << match->family;
        } else if (rule->group.text == NULL) {
            families |= 1U << match->from.host.network.family | 1U << match->to.host.network.family;
            says_any |= !match->is_bare && match->from.host.kind == HOST_ANY;
        }
    }
    families &= SHOWS_BOTH;
    return families == 0 && says_any && dialect->ipfstat_spells_out_ipv6 ? SHOWS_INET : families;
}

/* One command prints the outbound list and then the inbound, so each tells of the other. */
static unsigned families_of_command(const struct drift_search *search, const struct dump *dump,
                                    size_t place)
{
    const struct listing *listing = &dump->listings.items[place];
    unsigned families = families_in_sight(search, listing);
    size_t count = 0;
    const struct listing *other = NULL;
    for (size_t i = 0; i < dump->listings.count; i++) {
        if (i != place && dump->listings.items[i].kind == listing->kind) {
            other = &dump->listings.items[i];
            count++;
        }
    }
    if (count != 1 || other->direction == listing->direction)
        return families;
    unsigned others = families_in_sight(search, other);
    return families == 0 || others == SHOWS_BOTH ? others : families;
}

static void listing_note(const struct drift_search *search, const struct listing *listing,
                         const char *message)
{
    finding_set_fix(
        findings_add(search->findings, CHECK_USAGE_UNKNOWN, listing->start, "%s", message),
        "put the command above its output, as in `# ipfstat -6hio`");
}

/* Version 4 has a list for each family, and they print alike. 0 where it cannot be told. */
static unsigned family_deduce(const struct drift_search *search, const struct listing *listing)
{
    bool fits_ipv4 = listing_fits(search, listing, SHOWS_INET);
    bool fits_ipv6 = listing_fits(search, listing, SHOWS_INET6);
    if (fits_ipv4 != fits_ipv6)
        return fits_ipv4 ? SHOWS_INET : SHOWS_INET6;
    if (!fits_ipv4 || listing->rules.count > 0)
        listing_note(search, listing,
                     "nothing tells whether this list is IPv4's or IPv6's, so it is not used");
    return 0;
}

static void standings_note(const struct drift_search *search, const struct listing *listing,
                           const struct pairing *pairing)
{
    const struct drift *drift = &search->drift;
    for (size_t i = 0; i < pairing->written.count; i++) {
        const struct paired_rule *rule = &pairing->written.items[i];
        if (rule->index == NO_STANDING)
            continue;
        struct standing *standing =
            &(listing->kind == LISTING_NAT ? drift->of_nat : drift->of_rule)[rule->index];
        standing->is_missing |= paired_rule_is_alone(rule);
        if (rule->partner == NO_PARTNER) {
            standing->doubt =
                rule->is_ambiguous  ? "only a part that is not known here, such as a host's "
                                      "address, tells it from other rules"
                : listing->has_gaps ? "the dump lacks it, but seems to be cut or filtered"
                                    : "the dump lacks it, but its rule-ttl may have run out";
            continue;
        }
        const struct dumped_rule *dumped =
            &listing->rules.items[pairing->loaded.items[rule->partner].index];
        const struct filter_rule *filter = rule->ir.filter;
        standing->is_loaded = true;
        standing->is_loose |= rule->is_loose;
        if (!dumped->has_hits || (dumped->hits_may_be_collection && filter != NULL &&
                                  dumped->hits != 0 && dumped->hits == filter->collection.value))
            continue;
        standing->has_hits = true;
        standing->hits = GREATER(standing->hits, dumped->hits);
    }
}

static void listing_compare(struct drift_search *search, const struct dump *dump, size_t place)
{
    const struct listing *listing = &dump->listings.items[place];
    unsigned families = families_of_command(search, dump, place);
    /* Where there is no IPv6, nobody takes its list and no other. */
    if (families == 0 && !search->files_have_ipv6 &&
        search->listing_count[listing->kind][listing->direction] == 1)
        families = SHOWS_INET;
    if (listing->kind != LISTING_NAT && search->dialect->filter->list_for_each_family) {
        if (families == SHOWS_BOTH) {
            listing_note(search, listing,
                         "lists of both families run together, so they are not used");
            return;
        }
        families = families != 0 ? families : family_deduce(search, listing);
        if (families == 0)
            return;
    }
    search->covered[listing->kind][listing->direction] |= families | 1U << FAMILY_ANY;

    struct named_lists lists = {0};
    lists_pair(search, listing, families, &lists);
    search->drift.is_found |= lists_differ(&lists);
    for (size_t i = 0; i < lists.all.count; i++) {
        standings_note(search, listing, &lists.all.items[i]->pairing);
        drift_report(&lists.all.items[i]->pairing, listing, search->dialect, search->findings);
    }
    lists_free(&lists);
}

static const char *uncovered_reason(const struct drift_search *search, const struct rule *rule)
{
    enum listing_kind kind = listing_kind_of(rule->ir);
    enum direction direction = rule->ir->direction;
    enum family family = filter_match_listed_family(&rule->ir->match);
    unsigned covered = search->covered[kind][direction];
    if (rule->list->name != NULL && (covered & 1U << family) != 0)
        return "its group is not covered, since no head in the dumps leads to it";
    bool is_ipv6 = family == FAMILY_INET6;
    struct arena *arena = &search->findings->arena;
    const char *command =
        arena_format(arena, "ipfstat -%s%sh%c", is_ipv6 ? "6" : "",
                     kind == LISTING_COUNT ? "a" : "", direction == DIRECTION_IN ? 'i' : 'o');
    const char *rules = kind == LISTING_COUNT ? "count rules" : "rules";
    if (covered == 0)
        return arena_format(arena, "no dump covers the %sbound %s; add `%s` with 2>&1",
                            direction_name(direction), rules, command);
    return arena_format(arena,
                        "no dump is known to cover the %sbound %s %s; add `%s`, below a comment "
                        "that quotes it",
                        direction_name(direction), is_ipv6 ? "IPv6" : "IPv4", rules, command);
}

static void doubts_settle(const struct drift_search *search)
{
    const struct firewall *firewall = search->firewall;
    for (size_t id = 0; id < firewall->rules.count; id++) {
        struct standing *standing = &search->drift.of_rule[id];
        if (standing->is_loaded || standing->is_missing)
            standing->doubt = NULL;
        else if (standing->doubt == NULL)
            standing->doubt = uncovered_reason(search, firewall->rules.items[id]);
    }
    for (size_t id = 0; id < firewall->nat->entries.count; id++) {
        struct standing *standing = &search->drift.of_nat[id];
        if (standing->is_loaded || standing->is_missing)
            standing->doubt = NULL;
        else if (standing->doubt == NULL)
            standing->doubt = "no dump covers the NAT rules; add `ipnat -lh`";
    }
}

struct drift drift_find(const struct firewall *firewall, const dump_vector *dumps,
                        struct findings *findings)
{
    struct drift_search search = {firewall, firewall->site->dialect, .findings = findings};
    search.drift.of_rule =
        arena_alloc(&findings->arena, firewall->rules.count, sizeof(struct standing));
    search.drift.of_nat =
        arena_alloc(&findings->arena, firewall->nat->entries.count, sizeof(struct standing));
    for (size_t id = 0; id < firewall->rules.count; id++)
        search.files_have_ipv6 |= firewall->rules.items[id]->ir->match.family == FAMILY_INET6;
    for (size_t i = 0; i < dumps->count; i++) {
        for (size_t j = 0; j < dumps->items[i].listings.count; j++) {
            const struct listing *listing = &dumps->items[i].listings.items[j];
            search.listing_count[listing->kind][listing->direction]++;
        }
    }
    for (size_t i = 0; i < dumps->count; i++) {
        for (size_t j = 0; j < dumps->items[i].listings.count; j++)
            listing_compare(&search, &dumps->items[i], j);
    }
    doubts_settle(&search);
    return search.drift;
}
