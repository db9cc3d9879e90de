#include "lib/fleet/loosening.h"

#include "analyzer/checks/suppress.h"
#include "reports/findings/baseline.h"
#include "reports/findings/place.h"

/* An edit to the rule makes the comment on it a new one. */
static const char *suppression_identity(struct arena *arena, const struct suppression *suppression)
{
    return arena_format(arena, "%d %d %s", (int)suppression->check,
                        (int)suppression->span.source->kind,
                        place_text_key(arena, place_text(arena, suppression->target)));
}

/* A new site may share a file with the old ones, and the comments there have had their review. */
static bool file_is_unchanged(const struct gate_review *review, const struct source *source)
{
    struct arena *arena = &review->findings->arena;
    struct files *old_files = &review->old->setup.files;
    const char *name = files_real_name(&review->new->setup.files, arena, source);
    struct location location =
        files_locate_strictly(old_files, arena, old_files->view.revision, name);
    const struct source *old =
        files_read(old_files, location, NAMED_BY_SITE, arena, &(struct error){{0}});
    return old != NULL && sources_read_alike(old, source);
}

static size_t *count_place(struct arena *arena, struct hashmap *counts, const char *identity)
{
    size_t *count = hashmap_get_string(counts, identity);
    if (count == NULL) {
        count = arena_new(arena, size_t);
        hashmap_put_string(counts, identity, count);
    }
    return count;
}

static void review_suppressions(const struct gate_review *review)
{
    struct arena *arena = &review->findings->arena;
    struct hashmap counts = {0};
    suppression_vector old = suppressions_find(arena, &review->old->rules.ruleset);
    for (size_t i = 0; i < old.count; i++)
        ++*count_place(arena, &counts, suppression_identity(arena, old.items[i]));

    suppression_vector now = suppressions_find(arena, &review->new->rules.ruleset);
    for (size_t i = 0; i < now.count; i++) {
        const struct suppression *suppression = now.items[i];
        size_t *left = count_place(arena, &counts, suppression_identity(arena, suppression));
        if (*left > 0) {
            --*left;
            continue;
        }
        if (review_is_of_new_site(review) && file_is_unchanged(review, suppression->span.source))
            continue;
        vector_push_in(arena, &review->judged->new_suppressions, suppression->span);
        findings_add(review->findings, CHECK_GATE_CHANGED, suppression->span,
                     "this comment, or its rule, is new, and would silence `%s` from now on",
                     check_table[suppression->check].name);
    }
    hashmap_free(&counts);
}

static void review_baseline(const struct gate_review *review)
{
    if (review->new->baseline != NULL)
        baseline_report_additions(review->old->baseline, review->new->baseline, review->findings);
    review->judged->baseline = review->old->options.baseline;
    /* An entry that the change has made stale, it may also have removed. */
    review->judged->enabled[CHECK_STALE_BASELINE] = false;
}

static void review_strays(const struct gate_review *review)
{
    struct arena *arena = &review->findings->arena;
    const source_vector *strays = &review->new->strays;
    for (size_t i = 0; i < strays->count; i++) {
        if (sources_find(arena, &review->old->rules.files,
                         source_tree_name(arena, strays->items[i])) != NULL)
            findings_add(review->findings, CHECK_GATE_CHANGED,
                         (struct span){.source = strays->items[i]},
                         "this file would no longer be checked, as one of a more usual name would "
                         "take its place");
    }
}

void gate_review(const struct gate_review *review)
{
    review_settings(review);
    review_promises(review);
    review_suppressions(review);
    review_baseline(review);
    review_strays(review);
}
