#include "lib/lint/hedge.h"

#include <string.h>

#include "analyzer/analyzer.h"

struct claim {
    struct finding *finding;
    VECTOR(const struct dialect *) dissenters;
};

struct hedging {
    struct arena arena;
    struct loaded *loaded;
    struct setup *setup;
    VECTOR(struct claim) claims;
};

static bool edit_deletes(const struct edit *edit)
{
    return edit->kind == EDIT_DELETE || edit->kind == EDIT_REMOVE ||
           (edit->kind == EDIT_BY_HAND &&
            (strstr(edit->text, "delet") != NULL || strstr(edit->text, "remov") != NULL));
}

static bool fix_deletes(const struct fix *fix)
{
    for (size_t i = 0; i < fix->edits.count; i++) {
        if (edit_deletes(&fix->edits.items[i]))
            return true;
    }
    return false;
}

static bool is_claim(const struct finding *finding)
{
    return source_holds_rules(finding->span.source) &&
           finding->check != CHECK_ANALYSIS_INCOMPLETE &&
           (finding->severity > SEVERITY_NOTE || fix_deletes(&finding->fix));
}

/* Both parses share the text of each file. */
struct claim_key {
    uintptr_t text;
    uintptr_t line;
    uintptr_t check;
};

static struct claim_key claim_key(struct span span, enum check_id check)
{
    return (struct claim_key){(uintptr_t)span.source->text, span_line(span), check};
}

/* The gravest that the rival has found of each check on each line, and under CHECK_COUNT a refusal.
 */
static void findings_index(struct hashmap *found, const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (finding->span.source == NULL)
            continue;
        struct claim_key key = claim_key(finding->span, finding->check);
        const struct finding *known = hashmap_get(found, &key, sizeof(key));
        if (known == NULL || known->severity < finding->severity)
            hashmap_put(found, &key, sizeof(key), finding);
        key.check = CHECK_COUNT;
        if (finding->refusal == REFUSAL_OF_RULE)
            hashmap_put(found, &key, sizeof(key), finding);
    }
}

/* A system that does not even load the rule has nothing to say in its favour. */
static bool claim_is_found(const struct claim *claim, const struct hashmap *found)
{
    struct claim_key key = claim_key(claim->finding->span, claim->finding->check);
    const struct finding *same = hashmap_get(found, &key, sizeof(key));
    key.check = CHECK_COUNT;
    return (same != NULL && same->severity >= LESSER(claim->finding->severity, SEVERITY_WARNING)) ||
           hashmap_get(found, &key, sizeof(key)) != NULL;
}

static int place_compare(const void *left, const void *right)
{
    return span_compare(*(const struct span *)left, *(const struct span *)right);
}

/* Runs the checks that have claims open, on just those claims' rules unless `is_thorough`. */
static void rival_analyse(const struct hedging *hedging, struct loaded *rival,
                          struct hashmap *found, bool is_thorough)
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
    vector_sort(&places, place_compare);
    if (places.count > 0)
        analyzer_lint_at(rival->firewall, enabled, is_thorough ? NULL : &places, &rival->findings);
    findings_index(found, &rival->findings);
    vector_free(&places);
}

static void rival_ask(struct hedging *hedging, const struct dialect *dialect)
{
    struct setup *setup = hedging->setup;
    struct site site = setup->site;
    site.dialect = dialect;
    struct symbols symbols = {0};
    struct loaded rival = {0};
    struct hashmap found = {0};
    struct error ignored;
    loaded_borrow(&rival, hedging->loaded);
    if (loaded_parse(&rival, setup, dialect, &ignored) &&
        !choice_rules_out(hedging->loaded, &rival) &&
        loaded_load(&rival, setup, &site, &symbols, &ignored)) {
        findings_index(&found, &rival.findings);
        rival_analyse(hedging, &rival, &found, false);
        rival_analyse(hedging, &rival, &found, true);
        for (size_t i = 0; i < hedging->claims.count; i++) {
            struct claim *claim = &hedging->claims.items[i];
            if (!claim_is_found(claim, &found))
                vector_push_in(&hedging->arena, &claim->dissenters, dialect);
        }
    }
    hashmap_free(&found);
    loaded_free(&rival);
    symbols_free(&symbols);
}

/* Offers again each way to mend it that deletes nothing. */
static void fix_hedge(struct finding *finding, const struct dialect *chosen)
{
    const struct fix whole = finding->fix;
    finding->fix = (struct fix){0};
    for (size_t first = 0, end = 1; first < whole.edits.count; first = end++) {
        while (end < whole.edits.count && !whole.edits.items[end].starts_way)
            end++;
        const struct fix way = {.edits = {whole.edits.items + first, end - first}};
        for (size_t i = first; i < end && !fix_deletes(&way); i++)
            finding_extend_offer(finding, whole.edits.items[i]);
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
    struct hedging hedging = {.loaded = loaded, .setup = setup};
    for (size_t i = 0; i < loaded->findings.list.count && choice->rivals != 0; i++) {
        struct finding *finding = loaded->findings.list.items[i];
        if (is_claim(finding))
            vector_push_in(&hedging.arena, &hedging.claims, (struct claim){.finding = finding});
    }

    size_t place = 0;
    const struct dialect *rival = NULL;
    while (hedging.claims.count > 0 && (rival = choice_next_rival(choice, &place)) != NULL)
        rival_ask(&hedging, rival);
    for (size_t i = 0; i < hedging.claims.count; i++) {
        if (hedging.claims.items[i].dissenters.count > 0)
            claim_hedge(&hedging.claims.items[i], choice->dialect);
    }
    arena_free(&hedging.arena);
}
