#include "analyzer/diff/blame.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"

enum {
    /* Through how many definitions that name others an edit is followed. */
    MOST_DEFINITIONS = 32,
};

static const char *span_text(struct span span)
{
    return span.source->text + span.offset;
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

/* The last `NAME = ... ;` that starts a line before `limit`. */
static struct span definition_of(const struct source *source, struct line_text name, uint32_t limit)
{
    struct span found = {0};
    for (uint32_t i = 0; i < source->line_count && source->line_starts[i] < limit; i++) {
        const char *start = source->text + source->line_starts[i];
        start += strspn(start, " \t");
        if (strncmp(start, name.text, name.length) != 0)
            continue;
        const char *after = start + name.length;
        if (after[strspn(after, " \t")] == '=')
            found = (struct span){source, (uint32_t)(start - source->text),
                                  (uint32_t)strcspn(start, ";")};
    }
    return found;
}

/* An edited definition of one of the variables that the text uses, however indirectly. */
static struct edit_placement blame_variables(struct edits *edits, struct span text,
                                             unsigned *tries_left)
{
    const struct source *old_source = edits_counterpart(edits, SIDE_OLD, text.source);
    for (const char *at = span_text(text); at < span_text(text) + text.length; at++) {
        if (*at != '$' || old_source == NULL || *tries_left == 0)
            continue;
        --*tries_left;
        const char *start = at + (at[1] == '{' ? 2 : 1);
        struct line_text name = {start, word_length(start)};
        struct span after = definition_of(text.source, name, text.offset);
        if (after.source == NULL)
            continue;

        struct edit_placement placement = {edits_first_touched(edits, SIDE_NEW, after), false};
        struct span before = definition_of(old_source, name, old_source->length);
        if (placement.span.source == NULL &&
            edits_first_touched(edits, SIDE_OLD, before).source != NULL)
            placement = edits_follow(edits, before);
        if (placement.span.source == NULL)
            placement = blame_variables(edits, after, tries_left);
        if (placement.span.source != NULL)
            return placement;
    }
    return (struct edit_placement){0};
}

/* Whether the text has pool/NAME, hash/NAME, dstlist/NAME or a group map's function/NAME. */
static bool names_pool(struct span text, const struct pool *pool)
{
    const char *start = span_text(text);
    size_t length = pool->name.text == NULL ? 0 : strlen(pool->name.text);
    for (size_t i = 1; length > 0 && i < text.length; i++) {
        if (start[i] == '/' && isalpha((unsigned char)start[i - 1]) &&
            strncmp(start + i + 1, pool->name.text, length) == 0 &&
            word_length(start + i + 1 + length) == 0)
            return true;
    }
    return false;
}

static const struct pool *namesake(const struct ruleset *ruleset, const struct pool *pool)
{
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        const struct pool *other = ruleset->pools.items[i];
        if (other->kind == pool->kind && other->role == pool->role &&
            text_equal(other->name.text, pool->name.text))
            return other;
    }
    return NULL;
}

static int entry_length(const struct pool_entry *entry)
{
    return entry == NULL ? -1 : mask_length(entry->network.mask);
}

static const struct pool_entry *longest_entry(const struct pool *pool, struct address address)
{
    const struct pool_entry *longest = NULL;
    for (size_t i = 0; pool != NULL && i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        /* This is asked of a million entries for each finding, and nearly all fail at once. */
        if (((entry->network.bits.high ^ address.bits.high) & entry->network.mask.high) == 0 &&
            network_contains(entry->network, address) &&
            entry_length(entry) > entry_length(longest))
            longest = entry;
    }
    return longest;
}

/* The entry that has put the address into the pool or taken it out, by coming or by going. */
static struct edit_placement blame_entry(struct edits *edits, const struct pool *pool,
                                         struct address address)
{
    const struct pool_entry *before =
        longest_entry(namesake(edits->rulesets[SIDE_OLD], pool), address);
    const struct pool_entry *after = longest_entry(pool, address);
    bool was_in = before != NULL && !before->negated;
    bool is_in = after != NULL && !after->negated;
    if (was_in == is_in && (!is_in || text_equal(before->label, after->label)))
        return (struct edit_placement){0};
    if (after != NULL && entry_length(after) >= entry_length(before))
        return (struct edit_placement){after->span, false};
    return before == NULL ? (struct edit_placement){0} : edits_follow(edits, before->span);
}

static struct edit_placement blame_pools(struct edits *edits, struct span text,
                                         const struct address *addresses, size_t address_count)
{
    const struct ruleset *ruleset = edits->rulesets[SIDE_NEW];
    struct edit_placement anywhere = {0};
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        const struct pool *pool = ruleset->pools.items[i];
        if (!names_pool(text, pool))
            continue;
        for (size_t j = 0; j < address_count; j++) {
            struct edit_placement placement = blame_entry(edits, pool, addresses[j]);
            if (placement.span.source != NULL)
                return placement;
        }
        if (anywhere.span.source == NULL)
            anywhere.span = edits_first_touched(edits, SIDE_NEW, pool->span);
    }
    return anywhere;
}

struct edit_placement blame_line(struct edits *edits, struct cause cause,
                                 const struct address *addresses, size_t address_count)
{
    struct edit_placement own = {cause.span, false};
    if (cause.side == SIDE_OLD) {
        own = edits_follow(edits, cause.span);
        if (own.is_beside_deletion || own.span.source == cause.span.source)
            return own;
    }
    if (own.span.source == NULL || edits_first_touched(edits, SIDE_NEW, own.span).source != NULL)
        return own;

    unsigned tries_left = MOST_DEFINITIONS;
    struct edit_placement placement = blame_variables(edits, own.span, &tries_left);
    if (placement.span.source == NULL)
        placement = blame_pools(edits, own.span, addresses, address_count);
    return placement.span.source != NULL ? placement : own;
}
