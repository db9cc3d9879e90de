/* What the parsers' fuzz targets ask of any input, in both dialects. */
#ifndef TESTS_FUZZ_PARSER_CHECK_H
#define TESTS_FUZZ_PARSER_CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "parsers/parse.h"
#include "parsers/wrong_format.h"
#include "tests/support/ruleset_text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum {
    FUZZ_RULE_LIMIT = 500,
    FUZZ_EXPANSION_LIMIT = 20000,
};

struct reading {
    bool is_valid;
    bool is_loadable;
    struct strbuf printed;
};

/* A pool can include one file, `self`, which is the fuzzed text again. */
static inline void include_itself(void *context, struct pool_list *list, struct error *error)
{
    (void)context;
    error_set(error, "cannot read %s", list->path.text);
    list->source = strcmp(list->path.text, "self") == 0 ? list->path.span.source : NULL;
}

static inline void spans_check(const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct span span = findings->list.items[i]->span;
        if (span.source == NULL || (uint64_t)span.offset + span.length > span.source->length)
            abort();
    }
}

static inline void policy_print(struct strbuf *out, const struct policy *policy,
                                const struct dialect *dialect)
{
    for (size_t i = 0; i < policy->lines.count; i++) {
        const struct policy_line *line = &policy->lines.items[i];
        for (size_t j = 0; j < line->matches.count; j++) {
            strbuf_format(out, "must %s %s ", line->must_pass ? "pass" : "block",
                          direction_name(line->direction));
            filter_match_print(out, &line->matches.items[j], dialect);
            strbuf_add_char(out, '\n');
        }
    }
}

static inline struct reading text_read(const struct site *site, enum source_kind kind,
                                       const char *text, size_t length)
{
    struct names names = {0};
    struct ruleset ruleset = {0};
    struct findings findings = {0};
    struct policy policy = {0};
    struct parse_job job = {.site = site,
                            .names = &names,
                            .ruleset = &ruleset,
                            .findings = &findings,
                            .read_list = include_itself};
    const struct source *source = ruleset_add_source(&ruleset, "fuzzed", kind, text, length);
    bool is_read =
        kind == SOURCE_POLICY ? parse_policy(&job, source, &policy) : parse_source(&job, source);
    spans_check(&findings);

    struct reading reading = {
        .is_valid = is_read && findings_count_of(&findings, CHECK_SYNTAX) == 0,
        .is_loadable = findings_count_of(&findings, CHECK_NOT_LOADABLE) == 0,
    };
    ruleset_text_print(&reading.printed, &ruleset, site->dialect);
    policy_print(&reading.printed, &policy, &dialect_table[DIALECT_5]);
    findings_free(&findings);
    ruleset_free(&ruleset);
    return reading;
}

/* Printed without its comments, a name full of control characters can make a file look binary. */
static inline bool passes_for_text(enum source_kind kind, const struct strbuf *printed)
{
    struct findings findings = {0};
    const struct source *source =
        source_new(&findings.arena, "printed", kind, strbuf_text(printed), printed->length);
    wrong_encoding_report(source, &findings);
    bool is_text = findings.list.count == 0;
    findings_free(&findings);
    return is_text;
}

/* What was printed must parse, and print the same again. */
static inline void round_trip_check(const struct site *site, enum source_kind kind,
                                    const struct strbuf *printed)
{
    struct reading again = text_read(site, kind, strbuf_text(printed), printed->length);
    if (!again.is_valid || !text_equal(strbuf_text(printed), strbuf_text(&again.printed))) {
        fprintf(stderr, "dialect %s printed\n%sand then\n%s", site->dialect->name,
                strbuf_text(printed), strbuf_text(&again.printed));
        abort();
    }
    strbuf_free(&again.printed);
}

static inline void parser_check(enum source_kind kind, const uint8_t *data, size_t size)
{
    source_kind_guess("-", (const char *)data, size);
    for (enum dialect_id dialect = DIALECT_5; dialect <= DIALECT_4; dialect++) {
        struct site site;
        site_init(&site);
        site.dialect = &dialect_table[dialect];
        site.limits.value[LIMIT_RULES] = FUZZ_RULE_LIMIT;
        site.limits.value[LIMIT_EXPANSION] = FUZZ_EXPANSION_LIMIT;
        struct reading reading = text_read(&site, kind, (const char *)data, size);
        if (reading.is_valid && reading.is_loadable && passes_for_text(kind, &reading.printed))
            round_trip_check(&site, kind, &reading.printed);
        strbuf_free(&reading.printed);
        site_free(&site);
    }
}

#endif
