#include "analyzer/checks/removal.h"

#include <inttypes.h>
#include <string.h>

#include "analyzer/query/phrase.h"
#include "base/hashmap.h"
#include "ir/dialect/filter.h"

enum {
    /* Nobody takes so large a deletion on trust. */
    MOST_RULES_DELETED = 200,
};

static bool rules_hold(const rule_vector *rules, const struct rule *rule)
{
    for (size_t i = 0; i < rules->count; i++) {
        if (rules->items[i] == rule)
            return true;
    }
    return false;
}

static bool heads_all_go(const struct rule_list *group, const rule_vector *going)
{
    for (size_t i = 0; i < group->heads.count; i++) {
        if (!rules_hold(going, group->heads.items[i]))
            return false;
    }
    return true;
}

static void add_members(rule_vector *going, const struct rule_list *group)
{
    for (size_t i = 0; i < group->rules.count && going->count <= MOST_RULES_DELETED; i++) {
        if (!rules_hold(going, group->rules.items[i]))
            vector_push(going, group->rules.items[i]);
    }
}

/* Adds the members of each group that would be left with no head. */
static void add_orphans(rule_vector *going)
{
    for (size_t i = 0; i < going->count && going->count <= MOST_RULES_DELETED; i++) {
        const struct rule_list *group = going->items[i]->group;
        if (group != NULL && heads_all_go(group, going))
            add_members(going, group);
    }
}

typedef VECTOR(struct edit) edit_vector;

static uint32_t count_skipped(const struct rule *skip, const rule_vector *going)
{
    uint32_t count = 0;
    for (size_t i = 0; i < going->count; i++) {
        const struct rule *rule = going->items[i];
        count += rule->list == skip->list && rule->position > skip->position &&
                 rule->position - skip->position <= skip->ir->skip;
    }
    return count;
}

static struct edit skip_lowering(struct analysis *analysis, const struct rule *skip, uint32_t count,
                                 struct span from)
{
    struct arena *arena = &analysis->arena;
    const struct filter_rule *ir = skip->ir;
    const char *line = phrase_line(arena, ir->span, from);
    bool only_skips = !ir->quick && !ir->keep.state && !skip->has_options && skip->group == NULL;
    if (count == 0 && only_skips && analysis->groups->skip_over[skip->id] == NULL)
        return edit_called(edit_delete(ir->span), arena_format(arena, "the skip on %s", line));
    return edit_remarked(edit_replace(clause_find_part(ir->clauses, PART_ACTION),
                                      arena_format(arena, "skip %" PRIu32, count)),
                         arena_format(arena, " on %s", line));
}

/* Lowers each skip that counts rules which go. False where one cannot be rewritten. */
static bool add_skip_edits(struct analysis *analysis, const rule_vector *going, struct span from,
                           edit_vector *edits)
{
    bool is_counted = false;
    for (size_t i = 0; i < going->count; i++)
        is_counted |= analysis->groups->skip_over[going->items[i]->id] != NULL;
    for (size_t i = 0; is_counted && i < analysis->groups->skips.count; i++) {
        const struct rule *skip = analysis->groups->skips.items[i];
        uint32_t lost = count_skipped(skip, going);
        if (lost == 0 || rules_hold(going, skip))
            continue;
        /* The items of its lists count different rules, and share one number. */
        if (skip->ir->item_count > 1)
            return false;
        vector_push(edits, skip_lowering(analysis, skip, skip->ir->skip - lost, from));
    }
    return true;
}

/* One deletion for each statement. Only the first is put into words. */
static void add_deletions(const rule_vector *going, edit_vector *edits)
{
    struct hashmap seen = {0};
    for (size_t i = 0; i < going->count; i++) {
        struct span span = going->items[i]->ir->span;
        void **place = hashmap_place(&seen, &span, sizeof(span));
        if (*place == NULL)
            vector_push(edits, i == 0 ? edit_delete(span) : edit_unsaid(edit_delete(span)));
        *place = edits;
    }
    hashmap_free(&seen);
}

static const char separators[] = ", \t";

/* Each run of items goes with the comma after it or, at the end of the list, the one before. */
static void add_item_removals(const span_vector *values, edit_vector *edits)
{
    for (size_t i = 0; i < values->count; i++) {
        const struct source *source = values->items[i].source;
        uint32_t start = values->items[i].offset;
        uint32_t end = 0;
        for (;; i++) {
            end = values->items[i].offset + values->items[i].length;
            end += (uint32_t)strspn(source->text + end, separators);
            if (i + 1 == values->count || values->items[i + 1].offset != end)
                break;
        }
        if (source->text[end] == ')' || source->text[end] == '}') {
            end = values->items[i].offset + values->items[i].length;
            while (start > 0 && strchr(separators, source->text[start - 1]) != NULL)
                start--;
        }
        struct edit edit = edit_remove((struct span){source, start, end - start}, NULL);
        vector_push(edits, edits->count == 0 ? edit : edit_unsaid(edit));
    }
}

static void add_caveat(struct strbuf *caveats, const char *before, const char *name,
                       const char *after)
{
    strbuf_format(caveats, "%s%s%s%s", caveats->length == 0 ? " (" : "; ", before, name, after);
}

/* What else leans on the items. Members do so on a head even where it sends them nothing. */
static const char *caveats_of(struct analysis *analysis, const rule_vector *items,
                              bool leaves_members, const char *proviso)
{
    struct strbuf caveats = {0};
    const struct rule *rule = items->items[0];
    if (leaves_members && rule->ir->match.protocol.kind != PROTOCOL_ANY)
        add_caveat(&caveats, "rules of group ", rule->group->name,
                   " may take their protocol from it");
    if (leaves_members && rule->group->heads.items[0] == rule &&
        analysis->firewall->site->dialect->filter->member_needs_earlier_head)
        add_caveat(&caveats, "group ", rule->group->name, " needs a head above its rules");
    const struct filter_rule *twin = NULL;
    for (size_t i = 0; i < items->count && twin == NULL; i++)
        twin = analysis->groups->refused_twin[items->items[i]->id];
    if (twin != NULL)
        add_caveat(&caveats, "its copy on ",
                   phrase_line(&analysis->arena, twin->span, rule->ir->span), " will then load");
    strbuf_format(&caveats, "%s%s", caveats.length == 0 ? "" : ")", proviso);
    return strbuf_finish(&caveats, &analysis->arena);
}

/* Makes one way of the edits and those that the skips need, and frees them. */
static void way_offer(struct analysis *analysis, struct finding *finding, const rule_vector *going,
                      edit_vector *edits, const char *object, const char *remark)
{
    if (add_skip_edits(analysis, going, finding->span, edits) && edits->count > 0) {
        finding_offer(finding, edit_remarked(edit_called(edits->items[0], object), remark));
        for (size_t i = 1; i < edits->count; i++)
            finding_extend_offer(finding, edits->items[i]);
    }
    vector_free(edits);
}

void removal_offer(struct analysis *analysis, struct finding *finding, struct subject subject,
                   const rule_vector *items, const char *proviso)
{
    const struct rule *rule = items->items[0];
    if (rule_heads_empty_group(rule) || (!subject.is_whole && subject.values.count == 0))
        return;
    edit_vector edits = {0};
    if (!subject.is_whole) {
        add_item_removals(&subject.values, &edits);
        way_offer(analysis, finding, items, &edits,
                  subject.is_plural ? "them from the list" : "it from the list",
                  caveats_of(analysis, items, false, proviso));
        return;
    }

    rule_vector going = {0};
    for (size_t i = 0; i < items->count; i++)
        vector_push(&going, items->items[i]);
    add_orphans(&going);
    bool takes_group = rule->group != NULL && going.count > items->count;
    if (rule->group == NULL || going.count <= MOST_RULES_DELETED) {
        add_deletions(&going, &edits);
        way_offer(analysis, finding, &going, &edits,
                  takes_group
                      ? arena_format(&analysis->arena, "it along with group %s", rule->group->name)
                      : NULL,
                  caveats_of(analysis, items, rule->group != NULL && !takes_group, proviso));
    }
    vector_free(&going);
}

void removal_offer_group(struct analysis *analysis, struct finding *finding,
                         const struct rule_list *group)
{
    rule_vector going = {0};
    add_members(&going, group);
    /* A call may still send packets to its other groups. */
    bool is_called = false;
    for (size_t i = 0; i < group->heads.count; i++) {
        is_called |= group->heads.items[i]->group != group;
        vector_push(&going, group->heads.items[i]);
    }
    add_orphans(&going);
    if (!is_called && going.count <= MOST_RULES_DELETED) {
        edit_vector edits = {0};
        add_deletions(&going, &edits);
        const char *object = group->heads.count == 0   ? "the group"
                             : group->heads.count == 1 ? "the group and its head"
                                                       : "the group and its heads";
        way_offer(analysis, finding, &going, &edits, object, NULL);
    }
    vector_free(&going);
}
