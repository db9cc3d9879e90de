#include "parsers/dump.h"

#include <string.h>

#include "base/hashmap.h"
#include "base/text.h"
#include "ir/dialect/filter.h"
#include "parsers/dump_line.h"

struct read_line {
    struct dump_line is;
    struct either_rule rule; /* that starts here */
    struct span span;        /* of that rule, in the dump as it was read */
};

struct dump_reader {
    struct parse_job *job;
    const struct source *source;
    struct dump *dump;
    struct read_line *lines; /* by line number */

    struct dump_line command;  /* the latest */
    struct listing *listing;   /* the open one, or NULL */
    struct hashmap main_rules; /* its main list so far: the line of each text */
    uint64_t last_number;
};

static bool line_fail(struct dump_reader *reader, unsigned line, const char *reason)
{
    return error_set(
        &reader->job->error, "%s:%u: cannot read this as output of ipfstat or ipnat: %s",
        reader->source->name, line, reader->source->is_withheld ? withheld_text : reason);
}

/* Version 4 reads an IPv6 address only as `ipf -6`, and then no IPv4 address. */
static enum source_kind language_of_rule(const struct dump_reader *reader,
                                         const struct dump_line *rule)
{
    if (rule->listing == LISTING_NAT)
        return SOURCE_NAT;
    bool is_apart = reader->job->site->dialect->filter->list_for_each_family;
    return is_apart && rule->has_ipv6_address ? SOURCE_IPF6 : SOURCE_IPF;
}

/* Copies each rule to its own place in the text of its language, so that spans stay true. */
static bool lines_sort(struct dump_reader *reader, char *const texts[])
{
    const struct source *source = reader->source;
    struct dump_line *rule = NULL; /* the latest, while it may go on */
    bool is_in_sessions = false;
    for (unsigned number = 1; number <= source->line_count; number++) {
        struct line_text text = source_line(source, number);
        struct dump_line *line = &reader->lines[number].is;
        *line =
            dump_line_read(arena_copy_text(&reader->job->ruleset->arena, text.text, text.length));
        if (line->kind == DUMP_LINE_OTHER && is_in_sessions)
            continue;
        if (line->kind == DUMP_LINE_OTHER && rule == NULL)
            return line_fail(reader, number,
                             "it is no rule; give what `ipfstat -hion` or `ipnat -lh` prints");
        if (line->kind == DUMP_LINE_NAT_DETAIL && rule != NULL) {
            rule->has_hits = true;
            rule->hits = line->hits;
        }
        if (line->kind == DUMP_LINE_IGNORED || line->kind == DUMP_LINE_NAT_DETAIL)
            continue;
        is_in_sessions = line->kind == DUMP_LINE_SESSIONS;
        if (line->kind != DUMP_LINE_OTHER)
            rule = line->kind == DUMP_LINE_RULE ? line : NULL;
        if (rule == NULL)
            continue;
        size_t offset = (size_t)(text.text - source->text) + line->rule_start;
        memcpy(texts[language_of_rule(reader, rule)] + offset, source->text + offset,
               text.length - line->rule_start);
    }
    return true;
}

static char *blank_copy(struct arena *arena, const struct source *source)
{
    char *text = arena_copy_text(arena, source->text, source->length);
    for (size_t i = 0; i < source->length; i++)
        text[i] = text[i] == '\n' ? '\n' : ' ';
    return text;
}

static bool text_parse(struct dump_reader *reader, enum source_kind kind, const char *text)
{
    struct parse_job *job = reader->job;
    size_t first = job->findings->list.count;
    if (!parse_source(job, ruleset_add_source(job->ruleset, reader->source->name, kind, text,
                                              reader->source->length)))
        return false;
    for (size_t i = first; i < job->findings->list.count; i++) {
        const struct finding *finding = job->findings->list.items[i];
        if (finding->check == CHECK_SYNTAX && finding->severity == SEVERITY_ERROR)
            return line_fail(reader, span_line(finding->span), finding->message);
    }
    return true;
}

static bool rule_place(struct dump_reader *reader, struct either_rule rule)
{
    unsigned number = span_line(either_rule_span(rule));
    struct read_line *line = &reader->lines[number];
    if (line->is.kind != DUMP_LINE_RULE || line->span.source != NULL)
        return line_fail(reader, number, "they print one rule to a line, with no lists");
    line->rule = rule;
    line->span = either_rule_span(rule);
    line->span.source = reader->source;
    return true;
}

/* A listed member spells out what it took from its head, and one loaded before it took nothing. */
static void inheritance_undo(struct filter_match *match)
{
    match->inherited_family = FAMILY_ANY;
    if (match->protocol_is_inherited)
        match->protocol = (struct protocol_match){0};
}

static bool rules_parse(struct dump_reader *reader)
{
    struct ruleset *ruleset = reader->job->ruleset;
    size_t first_filter = ruleset->filter_rules.count;
    size_t first_nat = ruleset->nat_rules.count;
    char *texts[SOURCE_NAT + 1] = {0};
    for (enum source_kind kind = SOURCE_IPF; kind <= SOURCE_NAT; kind++)
        texts[kind] = blank_copy(&ruleset->arena, reader->source);
    bool is_read = lines_sort(reader, texts);
    for (enum source_kind kind = SOURCE_IPF; is_read && kind <= SOURCE_NAT; kind++)
        is_read = text_parse(reader, kind, texts[kind]);
    for (size_t i = first_filter; is_read && i < ruleset->filter_rules.count; i++) {
        struct filter_rule *rule = ruleset->filter_rules.items[i];
        inheritance_undo(&rule->match);
        is_read = rule_place(reader, (struct either_rule){.filter = rule});
    }
    for (size_t i = first_nat; is_read && i < ruleset->nat_rules.count; i++)
        is_read = rule_place(reader, (struct either_rule){.nat = ruleset->nat_rules.items[i]});
    return is_read;
}

static void listing_open(struct dump_reader *reader, unsigned number, enum direction direction)
{
    struct line_text text = source_line(reader->source, number);
    struct listing listing = {
        .kind = reader->lines[number].is.listing,
        .direction = direction,
        .stated_family = reader->command.family,
        .has_gaps = reader->command.is_piped,
        .start = {reader->source, (uint32_t)(text.text - reader->source->text),
                  (uint32_t)text.length},
    };
    vector_push_in(&reader->job->ruleset->arena, &reader->dump->listings, listing);
    reader->listing = vector_last(&reader->dump->listings);
    reader->last_number = 0;
    hashmap_free(&reader->main_rules);
    reader->main_rules = (struct hashmap){0};
}

/* Nothing parts one command's list from the next, unless the rules or their numbers start over. */
static bool listing_choose(struct dump_reader *reader, unsigned number, struct span span)
{
    struct read_line *line = &reader->lines[number];
    const struct filter_rule *rule = line->rule.filter;
    enum direction direction = rule != NULL ? rule->direction : DIRECTION_IN;
    const struct listing *open = reader->listing;
    bool is_main = rule != NULL && rule->group.text == NULL;
    const char *text = span.source->text + span.offset;
    const struct read_line *twin = is_main && line->is.number == 0
                                       ? hashmap_get(&reader->main_rules, text, span.length)
                                       : NULL;
    if (open == NULL || open->kind != line->is.listing || open->direction != direction ||
        (is_main && line->is.number == 1) ||
        (twin != NULL && twin->rule.filter == open->rules.items[0].ir.filter))
        listing_open(reader, number, direction);
    else if (twin != NULL)
        return line_fail(reader, number,
                         "the rule comes twice, so two lists seem to run together; add -n to "
                         "ipfstat, or give each command a file of its own");
    if (is_main) {
        hashmap_put(&reader->main_rules, text, span.length, line);
        reader->listing->has_gaps |= line->is.number > reader->last_number + 1;
        reader->last_number = line->is.number;
    }
    return true;
}

static bool line_take(struct dump_reader *reader, unsigned number)
{
    const struct read_line *line = &reader->lines[number];
    if (line->is.kind == DUMP_LINE_COMMAND) {
        reader->command = line->is;
        reader->listing = NULL;
    } else if (line->is.kind == DUMP_LINE_HEADING) {
        listing_open(reader, number, line->is.direction);
        if (line->is.listing != LISTING_NAT)
            reader->listing = NULL;
    }
    if (line->span.source == NULL)
        return true;

    struct span span = line->span;
    if (!listing_choose(reader, number, span))
        return false;
    vector_push_in(&reader->job->ruleset->arena, &reader->listing->rules,
                   (struct dumped_rule){line->rule, span, line->is.hits, line->is.has_hits,
                                        line->is.hits_may_be_collection});
    return true;
}

bool parse_dump(struct parse_job *job, const struct source *source, struct dump *dump)
{
    *dump = (struct dump){.source = source};
    struct dump_reader reader = {.job = job, .source = source, .dump = dump};
    reader.lines = arena_alloc(&job->ruleset->arena, source->line_count + 2, sizeof(*reader.lines));
    bool is_read = rules_parse(&reader);
    for (unsigned number = 1; is_read && number <= source->line_count; number++)
        is_read = line_take(&reader, number);
    hashmap_free(&reader.main_rules);
    return is_read && (dump->listings.count > 0 ||
                       error_set(&job->error,
                                 "%s holds no list of rules; ipfstat tells of an empty one on "
                                 "standard error, so add 2>&1 if none is loaded",
                                 source->name));
}
