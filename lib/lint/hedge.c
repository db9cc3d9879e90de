#include "lib/lint/hedge.h"

#include <string.h>

#include "analyzer/analyzer.h"

struct claim {
    struct finding *finding;
    bool fails_elsewhere; /* on a system that is no kin of the chosen one */
    VECTOR(const struct dialect *) dissenters;
};

struct hedging {
    struct arena arena;
    struct loaded *loaded;
    struct setup *setup;
    const struct dialect_choice *choice;
    VECTOR(struct claim) claims;
    bool has_loading_claims;
    bool has_analysed_elsewhere;
};

static bool edit_deletes(const struct edit *edit)
{
    return edit->kind == EDIT_DELETE || edit->kind == EDIT_REMOVE ||
           (edit->kind == EDIT_BY_HAND &&
            (strstr(edit->text, "delet") != NULL || strstr(edit->text, "remov") != NULL));
}

static bool edits_delete(const struct edit *edits, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (edit_deletes(&edits[i]))
            return true;
    }
    return false;
}

static bool is_claim(const struct finding *finding)
{
    return source_holds_rules(finding->span.source) &&
           finding->check != CHECK_ANALYSIS_INCOMPLETE &&
           (finding->severity > SEVERITY_NOTE ||
            edits_delete(finding->fix.edits.items, finding->fix.edits.count));
}

/* Both parses share the text of each file. */
struct claim_key {
    uintptr_t text;
    uintptr_t line;
    uintptr_t check;
    uintptr_t is_grave;
};

#define ANY_REFUSAL CHECK_COUNT

static struct claim_key claim_key(struct span span, enum check_id check, bool is_grave)
{
    return (struct claim_key){(uintptr_t)span.source->text, span_line(span), check, is_grave};
}

/* What a rival has found is kept as marks, since its findings go when it does. */
static void findings_index(struct hashmap *found, const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (finding->span.source == NULL)
            continue;
        struct claim_key key = claim_key(finding->span, finding->check, false);
        hashmap_count_up(found, &key, sizeof(key));
        key.is_grave = finding->severity > SEVERITY_NOTE;
        hashmap_count_up(found, &key, sizeof(key));
        key = claim_key(finding->span, ANY_REFUSAL, false);
        if (finding->refusal == REFUSAL_OF_RULE)
            hashmap_count_up(found, &key, sizeof(key));
    }
}

/* A system that does not even load the rule has nothing to say in its favour. */
static bool claim_is_found(const struct claim *claim, const struct hashmap *found)
{
    const struct finding *finding = claim->finding;
    struct claim_key same =
        claim_key(finding->span, finding->check, finding->severity > SEVERITY_NOTE);
    struct claim_key refused = claim_key(finding->span, ANY_REFUSAL, false);
    return hashmap_get(found, &same, sizeof(same)) != NULL ||
           hashmap_get(found, &refused, sizeof(refused)) != NULL;
}

/* Runs the checks that have claims open, on those claims' rules. */
static void rival_analyse(struct hedging *hedging, struct loaded *rival, struct hashmap *found)
{
    bool enabled[CHECK_COUNT] = {0};
    span_vector places = {0};
    for (size_t i = 0; i < hedging->claims.count; i++) {
        const struct claim *claim = &hedging->claims.items[i];
        if (claim_is_found(claim, found))
            continue;
        struct span span = claim->finding->span;
        span.source = loaded_source_with(rival, span.source->text);
        enabled[claim->finding->check] = true;
        vector_push(&places, span);
    }
    spans_sort(&places);
    if (places.count > 0)
        analyzer_lint_at(rival->firewall, enabled, &places, &rival->findings);
    vector_free(&places);
    findings_index(found, &rival->findings);
}

/* False where the files can hardly be for this system. */
static bool rival_examine(struct hedging *hedging, const struct dialect *dialect,
                          struct hashmap *found)
{
    struct setup *setup = hedging->setup;
    struct site site = setup->site;
    site.dialect = dialect;
    struct symbols symbols = {0};
    struct loaded rival = {0};
    struct error ignored;
    loaded_borrow(&rival, hedging->loaded);
    bool is_possible = loaded_parse(&rival, setup, dialect, &ignored) &&
                       !choice_rules_out(hedging->choice, &rival) &&
                       loaded_load(&rival, setup, &site, &symbols, &ignored);
    if (is_possible) {
        findings_index(found, &rival.findings);
        rival_analyse(hedging, &rival, found);
    }
    loaded_free(&rival);
    symbols_free(&symbols);
    return is_possible;
}

/* Kin are analysed alike, so of each family only one system need be, unless loading is at issue. */
static void rival_ask(struct hedging *hedging, const struct dialect *dialect)
{
    bool is_kin = choice_are_kin(dialect, hedging->loaded->dialect);
    bool is_examined = hedging->has_loading_claims || (!is_kin && !hedging->has_analysed_elsewhere);
    struct hashmap found = {0};
    bool is_possible = !is_examined || rival_examine(hedging, dialect, &found);
    for (size_t i = 0; i < hedging->claims.count && is_possible; i++) {
        struct claim *claim = &hedging->claims.items[i];
        bool fails =
            is_examined ? !claim_is_found(claim, &found) : !is_kin && claim->fails_elsewhere;
        if (fails)
            vector_push_in(&hedging->arena, &claim->dissenters, dialect);
        claim->fails_elsewhere |= fails && !is_kin;
    }
    hedging->has_analysed_elsewhere |= is_possible && !is_kin;
    hashmap_free(&found);
}

/* Offers again each way to mend it that deletes nothing. */
static void fix_hedge(struct finding *finding, const struct dialect *chosen)
{
    const struct fix whole = finding->fix;
    finding->fix = (struct fix){.rests_on_guess = true};
    for (size_t number = 0; number < fix_way_count(&whole); number++) {
        struct fix_way way = fix_way_at(&whole, number);
        for (size_t i = 0; i < way.count && !edits_delete(way.edits, way.count); i++)
            finding_extend_offer(finding, way.edits[i]);
    }
    if (!fix_is_given(&finding->fix))
        finding_set_fix(finding, "%s", choice_advice);
    else
        finding->fix.lead = arena_format(finding->arena, "if this is %s, %s", chosen->title,
                                         whole.lead == NULL ? "" : whole.lead);
}

static void claim_hedge(const struct claim *claim, const struct dialect *chosen)
{
    struct finding *finding = claim->finding;
    struct strbuf message = {0};
    strbuf_format(&message, "%s (", finding->message);
    if (strstr(finding->message, chosen->title) == NULL)
        strbuf_format(&message, "true on %s, but ", chosen->title);
    strbuf_add(&message, "not on");
    for (size_t i = 0; i < claim->dissenters.count; i++) {
        const char *separator = i + 1 == claim->dissenters.count ? " or" : ",";
        strbuf_format(&message, "%s %s", i == 0 ? "" : separator,
                      claim->dissenters.items[i]->title);
    }
    strbuf_add_char(&message, ')');
    finding->message = strbuf_finish(&message, finding->arena);
    fix_hedge(finding, chosen);
}

void hedge_findings(struct loaded *loaded, struct setup *setup, const struct dialect_choice *choice)
{
    struct hedging hedging = {.loaded = loaded, .setup = setup, .choice = choice};
    for (size_t i = 0; i < loaded->findings.list.count && choice->rivals != 0; i++) {
        struct finding *finding = loaded->findings.list.items[i];
        if (!is_claim(finding))
            continue;
        hedging.has_loading_claims |=
            finding_is_of_loading(finding) || check_tells_quirk(finding->check);
        vector_push_in(&hedging.arena, &hedging.claims, (struct claim){.finding = finding});
    }

    size_t place = 0;
    const struct dialect *rival = NULL;
    while (hedging.claims.count > 0 && !site_must_stop(&setup->site) &&
           (rival = choice_next_rival(choice, &place)) != NULL)
        rival_ask(&hedging, rival);
    for (size_t i = 0; i < hedging.claims.count; i++) {
        if (hedging.claims.items[i].dissenters.count > 0)
            claim_hedge(&hedging.claims.items[i], choice->dialect);
    }
    arena_free(&hedging.arena);
}
