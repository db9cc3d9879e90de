/* NAT rules that lose packets to others, in an order that the file does not show. */
#include "analyzer/checks/context.h"
#include "analyzer/query/phrase.h"
#include "base/text.h"

enum {
    /* A wide rule above thousands of narrow ones is one mistake, and a few of them show it. */
    MOST_TAKERS = 8,
};

/* Packets that an entry matches and others get. */
struct nat_loss {
    const struct nat_entry *entry;
    bool is_dead; /* its rule is, in every direction */
    nat_entry_vector takers;
    bool has_more_takers;
    bool matters;           /* some taker translates otherwise */
    struct example example; /* goes to the first taker */
};

typedef bool rivalry(const struct nat_entry *entry, const struct nat_entry *rival);

static bool rival_is_later_line(const struct nat_entry *entry, const struct nat_entry *rival)
{
    return rival->id > entry->id;
}

/* A proxy for one port is put first on purpose: behind a plain rule it would get nothing. */
static bool rival_belongs_first(const struct nat_entry *entry, const struct nat_entry *rival)
{
    return rival->ir->proxy.name.text != NULL && entry->ir->proxy.name.text == NULL &&
           !match_admits(&rival->match, FIELD_DST_PORT, CLIENT_PORT);
}

static bool rival_is_wider(const struct nat_entry *entry, const struct nat_entry *rival)
{
    return nat_entries_share_address(entry, rival) &&
           bits_compare(rival->key.mask, entry->key.mask) < 0 && !rival_belongs_first(entry, rival);
}

static bool addresses_change_alike(const struct nat_address_change *a,
                                   const struct nat_address_change *b)
{
    if (a->kind != b->kind || !bits_equal(a->kept, b->kept) ||
        !text_equal(a->unknown, b->unknown) || a->choices.count != b->choices.count)
        return false;
    for (size_t i = 0; i < a->choices.count; i++) {
        if (!bits_equal(a->choices.items[i].first, b->choices.items[i].first) ||
            !bits_equal(a->choices.items[i].last, b->choices.items[i].last))
            return false;
    }
    return true;
}

static bool ports_change_alike(const struct nat_port_change *a, const struct nat_port_change *b)
{
    return a->kind == b->kind && a->low == b->low && a->high == b->high && a->shift == b->shift;
}

static bool entries_translate_alike(const struct nat_entry *a, const struct nat_entry *b)
{
    return a->ir->is_exception == b->ir->is_exception && a->ir->kind != NAT_DIVERT &&
           b->ir->kind != NAT_DIVERT && a->ir->mss_clamp == b->ir->mss_clamp &&
           text_equal(a->ir->proxy.name.text, b->ir->proxy.name.text) &&
           addresses_change_alike(&a->change.src, &b->change.src) &&
           addresses_change_alike(&a->change.dst, &b->change.dst) &&
           ports_change_alike(&a->change.src_port, &b->change.src_port) &&
           ports_change_alike(&a->change.dst_port, &b->change.dst_port);
}

/* Notes the rivals of one kind that really get some of the entry's ordinary packets. */
static bool loss_find(struct check_context *lint, struct nat_loss *loss, rivalry *is_of_kind)
{
    nat_entry_vector rivals = {0};
    nat_contest_rivals(&lint->contest, loss->entry, &rivals);
    for (size_t i = 0; i < rivals.count && !(loss->has_more_takers && loss->matters); i++) {
        const struct nat_entry *rival = rivals.items[i];
        bool is_alike = entries_translate_alike(loss->entry, rival);
        if ((is_alike && loss->has_more_takers) || !is_of_kind(loss->entry, rival) ||
            nat_contest_yields(&lint->contest, rival, loss->entry) ||
            nat_standing_is_dead(&lint->contest.standings[rival->id]))
            continue;
        struct packet_set shared =
            nat_entry_packets(loss->entry, nat_entry_packets(rival, set_ordinary(lint->sets)));
        struct example example;
        if (nat_contest_find(&lint->contest, rival, set_certainly(shared), &example) != ANSWER_YES)
            continue;
        loss->matters |= !is_alike;
        if (loss->takers.count == 0)
            loss->example = example;
        if (loss->takers.count == MOST_TAKERS)
            loss->has_more_takers = true;
        else
            vector_push_in(lint->arena, &loss->takers, rival);
    }
    vector_free(&rivals);
    return loss->takers.count > 0;
}

/* "line 4 takes", "lines 4 and 7 take". */
static const char *takers_phrase(struct check_context *lint, const struct nat_loss *loss)
{
    size_t count = loss->takers.count;
    struct span *spans = arena_alloc(lint->arena, count, sizeof(*spans));
    for (size_t i = 0; i < count; i++)
        spans[i] = loss->takers.items[i]->ir->span;
    struct span from = loss->entry->ir->span;
    if (loss->has_more_takers) {
        return arena_format(lint->arena, "%s and many others take",
                            phrase_line(lint->arena, spans[0], from));
    }
    return arena_format(lint->arena, "%s %s", phrase_lines(lint->arena, spans, count, from),
                        phrase_line_count(spans, count) == 1 ? "takes" : "take");
}

/* The taker that comes first in the file, or last. */
static struct span outer_taker(const struct nat_loss *loss, bool last)
{
    const struct nat_entry *outer = loss->takers.items[0];
    for (size_t i = 1; i < loss->takers.count; i++) {
        if ((loss->takers.items[i]->id > outer->id) == last)
            outer = loss->takers.items[i];
    }
    return outer->ir->span;
}

static struct finding *loss_report(struct check_context *lint, const struct nat_loss *loss,
                                   enum check_id check, const char *because)
{
    const struct nat_entry *entry = loss->entry;
    struct span span = entry->ir->span;
    const char *takers = takers_phrase(lint, loss);
    struct finding *finding;
    if (loss->is_dead) {
        bool gets_odd = lint->contest.standings[entry->id].decides == DECIDES_ODD;
        finding = findings_add(lint->findings, check, span, "this rule %s nothing%s: %s %s%s",
                               entry->ir->is_exception ? "exempts" : "translates",
                               gets_odd ? " but malformed packets" : "", takers,
                               "its packets first", because);
    } else {
        finding = findings_add(lint->findings, check, span,
                               "%s some of this rule's packets first%s", takers, because);
    }
    for (size_t i = 0; i < LESSER(loss->takers.count, MOST_TAKERS); i++)
        finding_relate(finding, loss->takers.items[i]->ir->span, "is tried first");
    finding_show_translation(finding, lint->arena, loss->takers.items[0], &loss->example);
    return finding;
}

static void soften_as_alike(struct finding *finding, const struct nat_loss *loss)
{
    finding->severity = SEVERITY_NOTE;
    finding->message =
        arena_format(finding->arena, "%s; the translation is the same", finding->message);
    if (loss->is_dead)
        finding_offer(finding, edit_delete(finding->span));
}

/* Offers to move the rule above its takers, unless that would turn a proxy off. */
static void offer_move_up(struct check_context *lint, struct finding *finding,
                          const struct nat_loss *loss)
{
    struct span first = outer_taker(loss, false);
    nat_entry_vector rivals = {0};
    nat_contest_rivals(&lint->contest, loss->entry, &rivals);
    const struct nat_entry *proxy = NULL;
    for (size_t i = 0; i < rivals.count; i++) {
        if (rival_belongs_first(loss->entry, rivals.items[i]) &&
            span_compare(rivals.items[i]->ir->span, first) >= 0)
            proxy = rivals.items[i];
    }
    vector_free(&rivals);
    if (proxy == NULL)
        finding_offer(finding, edit_move_above(finding->span, first));
    else
        finding_set_fix(finding, "put it before the other rules, but after the proxy on %s",
                        phrase_line(lint->arena, proxy->ir->span, finding->span));
}

static bool report_overtaken(struct check_context *lint, struct nat_loss loss)
{
    if (!lint->analysis->enabled[CHECK_NAT_ORDER] || !loss_find(lint, &loss, rival_is_later_line))
        return false;
    const struct nat_rule *rule = loss.entry->ir;
    bool is_inbound = loss.entry->direction == DIRECTION_IN;
    bool key_is_pool = (is_inbound ? rule->to : rule->from).host.kind == HOST_POOL;
    const char *because = arena_format(
        lint->arena, ", since the longest %s mask wins over file order%s",
        is_inbound ? "destination" : "source", key_is_pool ? " and a pool counts as /0" : "");
    struct finding *finding = loss_report(lint, &loss, CHECK_NAT_ORDER, because);
    if (!loss.matters) {
        soften_as_alike(finding, &loss);
        return true;
    }
    finding_set_fix(finding,
                    "give the packets that it must get rules of their own, with longer masks");
    struct edit edit = loss.is_dead ? edit_delete(rule->span)
                       : loss.has_more_takers
                           ? edit_by_hand("move it below the narrower rules")
                           : edit_move_below(rule->span, outer_taker(&loss, true));
    finding_offer(finding, edit_remarked(edit, " if this order is meant"));
    return true;
}

static bool report_same_address(struct check_context *lint, struct nat_loss loss)
{
    if (!lint->analysis->enabled[CHECK_NAT_SAME_ADDRESS] || !loss_find(lint, &loss, rival_is_wider))
        return false;
    const char *because = arena_format(
        lint->arena, ", since networks that both start at %s go by file order, not by mask",
        address_text(network_first(loss.entry->key)).text);
    struct finding *finding = loss_report(lint, &loss, CHECK_NAT_SAME_ADDRESS, because);
    if (loss.matters)
        offer_move_up(lint, finding, &loss);
    else
        soften_as_alike(finding, &loss);
    return true;
}

static void report_unmatched(struct check_context *lint, const struct nat_entry *entry)
{
    enum family considered = lint->firewall->site->family;
    if (entry->failure == NAT_FAILS_ALWAYS || entry->is_overlooked ||
        (considered != FAMILY_ANY && considered != entry->family))
        return;
    struct finding *finding = findings_add(lint->findings, CHECK_NEVER_MATCHES, entry->ir->span,
                                           "no packet can match this rule");
    finding_set_fix(finding, "correct its addresses or ports");
    finding_offer(finding, edit_delete(finding->span));
}

static bool takers_are_as_wide(const struct nat_loss *loss)
{
    for (size_t i = 0; i < loss->takers.count; i++) {
        if (bits_compare(loss->takers.items[i]->key.mask, loss->entry->key.mask) > 0)
            return false;
    }
    return true;
}

/* Whether the first taker has packets that it would keep if the entry were tried before it. */
static bool taker_has_other_packets(struct check_context *lint, const struct nat_loss *loss)
{
    struct packet_set packets = nat_entry_packets(loss->takers.items[0], lint->openings);
    return set_is_inhabited(set_minus_match(packets, &loss->entry->match));
}

static void report_shadowed(struct check_context *lint, struct nat_loss loss)
{
    const struct nat_entry *entry = loss.entry;
    struct packet_set ordinary = set_ordinary(lint->sets);
    loss.takers = lint->contest.standings[entry->id].takers;
    if (loss.takers.count == 0) {
        report_unmatched(lint, entry);
        return;
    }
    if (example_pick(nat_entry_packets(entry, ordinary), &loss.example) != ANSWER_YES)
        return;

    /* A proxy or an exception that only the odd clash reaches has still failed in its purpose. */
    bool can_stand_by = !entry->ir->is_exception && entry->ir->proxy.name.text == NULL;
    struct example spare;
    bool is_fallback = can_stand_by && nat_contest_find_after_clash(&lint->contest, entry, ordinary,
                                                                    &spare) == ANSWER_YES;
    struct finding *finding = loss_report(lint, &loss, CHECK_NAT_SHADOWED,
                                          is_fallback ? ", except when ports clash there" : "");
    if (is_fallback)
        finding->severity = SEVERITY_NOTE;

    if (!takers_are_as_wide(&loss)) {
        finding_set_fix(finding, "put it first with a mask as long as theirs");
    } else if (loss.takers.count > 1 || taker_has_other_packets(lint, &loss)) {
        offer_move_up(lint, finding, &loss);
    } else if (!entries_translate_alike(entry, loss.takers.items[0])) {
        struct span taker = loss.takers.items[0]->ir->span;
        finding_offer(finding, edit_called(edit_delete(taker),
                                           phrase_line(lint->arena, taker, finding->span)));
    }
    finding_offer(finding, edit_called(edit_delete(finding->span), "this rule"));
}

/* A dead rule gets one finding, by the most telling cause. */
static void report_entry(struct check_context *lint, const struct nat_entry *entry, bool is_dead)
{
    struct nat_loss loss = {.entry = entry, .is_dead = is_dead};
    bool explained = false;
    if (entry->failure != NAT_FAILS_ALWAYS) {
        explained = report_overtaken(lint, loss);
        if (!(explained && is_dead))
            explained = report_same_address(lint, loss);
    }
    if (is_dead && !explained)
        report_shadowed(lint, loss);
}

static unsigned liveliness(const struct nat_standing *standing)
{
    static const unsigned ranks[] = {
        [DECIDES_NO] = 0,
        [DECIDES_ODD] = 1,
        [DECIDES_UNKNOWN] = 2,
        [DECIDES_YES] = 3,
    };
    return ranks[standing->decides];
}

/* The entries from `first` up to `end` are those of one rule. */
static void report_rule(struct check_context *lint, size_t first, size_t end)
{
    struct nat_entry *const *entries = lint->firewall->nat->entries.items;
    const struct nat_standing *best = &lint->contest.standings[first];
    for (size_t i = first + 1; i < end; i++) {
        if (liveliness(&lint->contest.standings[i]) > liveliness(best))
            best = &lint->contest.standings[i];
    }
    struct span span = entries[first]->ir->span;
    struct example witness = example_of_fields(lint->sets, &best->witness);
    bool has_witness = best->decides == DECIDES_YES || best->decides == DECIDES_ODD;
    findings_add_status(lint->findings, span, best->decides,
                        has_witness ? example_text(&witness, lint->arena) : NULL);

    size_t before = lint->findings->list.count;
    for (size_t i = first; i < end && lint->findings->list.count == before; i++)
        report_entry(lint, entries[i], nat_standing_is_dead(best));
    set_store_report_limit(lint->sets, lint->findings, span,
                           "which rules take this rule's packets");
}

void nat_order_report(struct check_context *lint)
{
    const struct nat_table *table = lint->firewall->nat;
    size_t end = 0;
    for (size_t first = 0; first < table->entries.count; first = end) {
        const struct nat_rule *rule = table->entries.items[first]->ir;
        while (end < table->entries.count && table->entries.items[end]->ir == rule)
            end++;
        struct set_scope scope = set_scope_enter(lint->sets);
        report_rule(lint, first, end);
        set_scope_leave(scope);
    }
    for (size_t i = 0; i < table->refused.count; i++)
        findings_add_status(lint->findings, table->refused.items[i].ir->span, DECIDES_NO, NULL);
}
