#include "analyzer/diff/edits.h"

#include <string.h>

#include "base/path.h"

/* All the lines with one text, in the files of one kind. */
struct line_record {
    size_t counts[SIDE_COUNT];
    struct span first_new;
};

static struct span line_span(const struct source *source, unsigned number)
{
    struct line_text line = source_line(source, number);
    size_t indent = LESSER(strspn(line.text, " \t"), line.length);
    return (struct span){source, source->line_starts[number - 1] + (uint32_t)indent,
                         (uint32_t)(line.length - indent)};
}

static struct line_record *record_of(struct edits *edits, const struct source *source,
                                     unsigned number)
{
    struct line_text line = source_line(source, number);
    uint64_t key[] = {source->kind, hash_bytes(line.text, line.length)};
    void **place = hashmap_place(&edits->lines, key, sizeof(key));
    if (*place == NULL)
        *place = arena_new(&edits->arena, struct line_record);
    return *place;
}

static void edits_index_source(struct edits *edits, enum side side, const struct source *source)
{
    for (unsigned number = 1; number <= source->line_count; number++) {
        struct line_record *record = record_of(edits, source, number);
        if (record->counts[side]++ == 0 && side == SIDE_NEW)
            record->first_new = line_span(source, number);
    }
}

static void edits_index(struct edits *edits)
{
    if (edits->lines.count > 0)
        return;
    for (enum side side = 0; side < SIDE_COUNT; side++) {
        for (size_t i = 0; i < edits->rulesets[side]->sources.count; i++)
            edits_index_source(edits, side, edits->rulesets[side]->sources.items[i]);
    }
}

static bool line_is_touched(struct edits *edits, enum side side, const struct source *source,
                            unsigned number)
{
    return line_span(source, number).length > 0 &&
           record_of(edits, source, number)->counts[side_opposite(side)] == 0;
}

struct span edits_first_touched(struct edits *edits, enum side side, struct span span)
{
    edits_index(edits);
    for (unsigned number = span_line(span); number != 0 && number <= span_last_line(span);
         number++) {
        if (line_is_touched(edits, side, span.source, number))
            return line_span(span.source, number);
    }
    return (struct span){0};
}

const struct source *edits_counterpart(const struct edits *edits, enum side side,
                                       const struct source *other)
{
    const struct source *last_of_kind = NULL;
    for (size_t i = 0; i < edits->rulesets[side]->sources.count; i++) {
        const struct source *source = edits->rulesets[side]->sources.items[i];
        if (source->kind != other->kind)
            continue;
        if (strcmp(path_base(source->name + source->revision_length),
                   path_base(other->name + other->revision_length)) == 0)
            return source;
        last_of_kind = source;
    }
    return last_of_kind;
}

/* A stretch of old lines with no landmark in it, and where the same stretch starts now. */
struct gap {
    const struct source *source; /* new */
    unsigned start;
    unsigned old_length; /* up to and with the line that is followed */
    unsigned kept;       /* how many of those are still there */
};

/* A landmark is a line that both sides have just once. */
static struct gap gap_around(struct edits *edits, struct span old)
{
    struct gap gap = {edits_counterpart(edits, SIDE_NEW, old.source), .start = 1, .old_length = 1};
    for (unsigned number = span_line(old) - 1; number > 0; number--) {
        const struct line_record *record = record_of(edits, old.source, number);
        if (record->counts[SIDE_OLD] == 1 && record->counts[SIDE_NEW] == 1) {
            gap.source = record->first_new.source;
            gap.start = span_line(record->first_new) + 1;
            break;
        }
        gap.old_length++;
        gap.kept += record->counts[SIDE_NEW] > 0;
    }
    return gap;
}

/* The touched line that lies as deep in the gap as the old one did, or the last before it. */
static struct span gap_replacement(struct edits *edits, struct gap gap)
{
    struct span replacement = {0};
    unsigned end = LESSER(gap.start + gap.old_length, gap.source->line_count + 1);
    for (unsigned number = gap.start; number < end; number++) {
        const struct line_record *record = record_of(edits, gap.source, number);
        if (record->counts[SIDE_OLD] == 1 && record->counts[SIDE_NEW] == 1)
            break;
        if (line_is_touched(edits, SIDE_NEW, gap.source, number))
            replacement = line_span(gap.source, number);
    }
    return replacement;
}

struct edit_placement edits_follow(struct edits *edits, struct span old)
{
    struct span touched = edits_first_touched(edits, SIDE_OLD, old);
    if (old.source == NULL)
        return (struct edit_placement){old, false};
    const struct line_record *record = record_of(edits, old.source, span_line(old));
    if (touched.source == NULL && record->counts[SIDE_NEW] >= record->counts[SIDE_OLD])
        return (struct edit_placement){record->first_new, false};

    struct gap gap = gap_around(edits, touched.source != NULL ? touched : old);
    if (gap.source == NULL)
        return (struct edit_placement){old, false};
    struct span replacement = gap_replacement(edits, gap);
    if (replacement.source != NULL)
        return (struct edit_placement){replacement, false};

    unsigned neighbour = LESSER(gap.start + gap.kept, gap.source->line_count);
    while (neighbour > 1 && line_span(gap.source, neighbour).length == 0)
        neighbour--;
    return (struct edit_placement){line_span(gap.source, neighbour), true};
}

void edits_free(struct edits *edits)
{
    hashmap_free(&edits->lines);
    arena_free(&edits->arena);
}
