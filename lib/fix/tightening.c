#include "lib/fix/tightening.h"

#include "ir/splice.h"
#include "reports/patch.h"

/* Each edit lies within its own rule, and they come in file order. */
static splice_vector splices_of(struct arena *arena, const tightening_vector *tightenings)
{
    splice_vector splices = {0};
    for (size_t i = 0; i < tightenings->count; i++) {
        for (size_t j = 0; j < tightenings->items[i].splices.count; j++)
            vector_push_in(arena, &splices, tightenings->items[i].splices.items[j]);
    }
    return splices;
}

static bool lies_at(const struct loaded *edited, const splice_vector *splices, struct span rule,
                    struct span place)
{
    uint32_t offset;
    return place.source != NULL && place.source->order == rule.source->order &&
           place.source == edited->ruleset.sources.items[place.source->order] &&
           splices_follow(splices, rule, &offset) &&
           span_shares_line(place, (struct span){place.source, offset, 0});
}

/* Two rules may have become one, and the kernel refuses the second. */
static bool blame_for_refusals(const struct loaded *edited, const struct usage *usage,
                               const tightening_vector *tightenings, const splice_vector *splices,
                               bool *is_harmful)
{
    bool is_blamed = false;
    for (size_t i = 0; i < edited->findings.list.count; i++) {
        const struct finding *fault = edited->findings.list.items[i];
        bool is_refusal = fault->check == CHECK_SYNTAX || fault->refusal != REFUSAL_NONE;
        for (size_t j = 0; is_refusal && j < tightenings->count; j++) {
            struct span rule = tightenings->items[j].finding->span;
            if (lies_at(edited, splices, rule, fault->span) ||
                (fault->related.count > 0 &&
                 lies_at(edited, splices, rule, fault->related.items[0].span))) {
                is_harmful[usage_find(usage, rule) - usage->rules.items] = is_blamed = true;
                break;
            }
        }
    }
    return is_blamed;
}

/* Makes all the edits at once, and takes out those that do harm. */
static bool round_weed(const struct loaded *rules, struct setup *setup, const struct usage *usage,
                       tightening_vector *tightenings, struct error *error)
{
    struct loaded edited = {0};
    loaded_borrow(&edited, rules);
    splice_vector splices = splices_of(&edited.texts, tightenings);
    loaded_splice(&edited, &splices);
    bool *is_harmful = arena_alloc(&edited.texts, usage->rules.count, sizeof(bool));
    bool is_tried = loaded_load(&edited, setup, &setup->site, &setup->symbols, error) &&
                    (blame_for_refusals(&edited, usage, tightenings, &splices, is_harmful) ||
                     usage_find_harm(usage, edited.firewall, is_harmful, error));
    size_t kept = 0;
    for (size_t i = 0; i < tightenings->count; i++) {
        if (!is_harmful[usage_find(usage, tightenings->items[i].finding->span) -
                        usage->rules.items])
            tightenings->items[kept++] = tightenings->items[i];
    }
    tightenings->count = kept;
    loaded_free(&edited);
    return is_tried;
}

bool tightenings_verify(struct loaded *rules, struct setup *setup, const struct usage *usage,
                        tightening_vector *verified, struct error *error)
{
    struct findings *findings = &rules->findings;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct tightening tightening = {.finding = findings->list.items[i]};
        if (tightening.finding->check == CHECK_WIDER_THAN_USED &&
            splices_add_way(&findings->arena, &tightening.splices,
                            fix_way_at(&tightening.finding->fix, 0)))
            vector_push_in(&findings->arena, verified, tightening);
    }
    for (size_t tried = 0; verified->count > 0 && verified->count != tried;) {
        tried = verified->count;
        if (!round_weed(rules, setup, usage, verified, error))
            return false;
    }

    size_t kept = 0;
    size_t next = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        bool is_verified = next < verified->count && verified->items[next].finding == finding;
        next += is_verified;
        if (is_verified || finding->check != CHECK_WIDER_THAN_USED)
            findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
    return true;
}

void tightenings_write_patch(FILE *out, const struct loaded *rules,
                             const tightening_vector *tightenings)
{
    struct loaded edited = {0};
    struct hashmap shown = {0};
    for (size_t i = 0; i < rules->findings.list.count; i++)
        hashmap_count_up(&shown, (const void *)&rules->findings.list.items[i], sizeof(void *));
    tightening_vector wanted = {0};
    for (size_t i = 0; i < tightenings->count; i++) {
        if (hashmap_get(&shown, (const void *)&tightenings->items[i].finding, sizeof(void *)) !=
            NULL)
            vector_push_in(&edited.texts, &wanted, tightenings->items[i]);
    }
    loaded_borrow(&edited, rules);
    splice_vector splices = splices_of(&edited.texts, &wanted);
    loaded_splice(&edited, &splices);
    for (size_t i = 0; i < edited.files.count; i++) {
        if (edited.files.items[i] != rules->files.items[i])
            patch_write(out, rules->files.items[i], edited.files.items[i]);
    }
    hashmap_free(&shown);
    loaded_free(&edited);
}
