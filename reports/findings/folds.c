#include "reports/findings/folds.h"

#include "base/hashmap.h"
#include "ir/fleet.h"

enum {
    MOST_ALIKE_WARNINGS = 5,
};

/* One way to fold. Findings with the same key go together. */
struct folding {
    bool (*add_key)(struct strbuf *key, const struct finding *finding); /* false: it has none */
    bool shares_cause;
    bool spares_a_few; /* of a check that usually warns */
};

static bool finding_stands_alone(const struct finding *finding)
{
    /* Where the text is withheld, one syntax error reads like the next. */
    if (finding->check == CHECK_SYNTAX && span_is_withheld(finding->span))
        return false;
    return check_table[finding->check].stands_alone || finding->span.source == NULL;
}

static bool check_is_advice(enum check_id check)
{
    return check_table[check].severity == SEVERITY_NOTE;
}

static bool check_blames_related(enum check_id check)
{
    return (check_table[check].is_caused_by_related && !check_table[check].is_change) ||
           check == CHECK_NAT_ORDER || check == CHECK_NAT_SAME_ADDRESS ||
           check == CHECK_NAT_SHADOWED;
}

static bool add_cause(struct strbuf *key, const struct finding *finding)
{
    if (finding->severity != SEVERITY_WARNING || !check_blames_related(finding->check))
        return false;
    for (size_t i = 0; i < finding->related.count; i++) {
        struct span span = finding->related.items[i].span;
        if (span.source == NULL)
            return false;
        strbuf_format(key, "%u:%u ", span.source->order, span_line(span));
    }
    return finding->related.count > 0;
}

/* What does no harm needs telling once in a file, whichever lines are behind it. */
static bool add_harmless_place(struct strbuf *key, const struct finding *finding)
{
    strbuf_format(key, "%u", finding->span.source->order);
    return finding->severity == SEVERITY_NOTE && !check_is_advice(finding->check) &&
           check_blames_related(finding->check);
}

/* Most checks' notes all give one piece of advice. Other findings are alike only word for word. */
static bool add_wording(struct strbuf *key, const struct finding *finding)
{
    if (finding->severity != SEVERITY_NOTE || !check_is_advice(finding->check) ||
        check_table[finding->check].names_particulars)
        strbuf_add(key, finding->message);
    return true;
}

/* A fold names the sites of its first finding only, so all of it must be about the same ones. */
static void add_sites(struct strbuf *key, const struct finding *finding)
{
    for (size_t i = 0; i < finding->occurrences.count; i++)
        strbuf_format(key, "%s\n", finding->occurrences.items[i].site->path);
}

/* Folds the findings that are in no fold yet. */
static void folding_apply(struct folds *folds, const struct findings *findings,
                          struct folding folding)
{
    struct fold **joined = arena_alloc(&folds->arena, findings->list.count, sizeof(*joined));
    struct hashmap by_key = {0};
    struct strbuf key = {0};
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (folds->of_finding[i] != NULL || finding_stands_alone(finding) ||
            findings_tell_otherwise(findings, finding))
            continue;
        strbuf_truncate(&key, 0);
        strbuf_format(&key, "%d %d ", (int)finding->check, (int)finding->severity);
        add_sites(&key, finding);
        if (!folding.add_key(&key, finding))
            continue;
        void **place = hashmap_place(&by_key, strbuf_text(&key), key.length);
        if (*place == NULL)
            *place = arena_new(&folds->arena, struct fold);
        joined[i] = *place;
        joined[i]->shares_cause = folding.shares_cause;
        vector_push_in(&folds->arena, &joined[i]->findings, finding);
    }
    strbuf_free(&key);
    hashmap_free(&by_key);

    for (size_t i = 0; i < findings->list.count; i++) {
        bool is_spared = folding.spares_a_few && !check_is_advice(findings->list.items[i]->check);
        if (joined[i] != NULL && joined[i]->findings.count > (is_spared ? MOST_ALIKE_WARNINGS : 1))
            folds->of_finding[i] = joined[i];
    }
}

void folds_find(struct folds *folds, const struct findings *findings, bool by_cause)
{
    *folds = (struct folds){0};
    folds->of_finding =
        arena_alloc(&folds->arena, findings->list.count, sizeof(*folds->of_finding));
    if (by_cause) {
        folding_apply(folds, findings, (struct folding){add_cause, .shares_cause = true});
        folding_apply(folds, findings, (struct folding){.add_key = add_harmless_place});
    }
    folding_apply(folds, findings, (struct folding){add_wording, .spares_a_few = true});
}

void folds_free(struct folds *folds)
{
    arena_free(&folds->arena);
}
