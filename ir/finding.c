#include "ir/finding.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>

#include "base/text.h"

struct finding *findings_add(struct findings *findings, enum check_id check, struct span span,
                             const char *format, ...)
{
    struct finding *finding = arena_new(&findings->arena, struct finding);
    finding->check = finding->accepted_as = check;
    finding->is_never_known = check_table[check].is_never_known;
    finding->severity = check_table[check].severity;
    finding->span = span;
    finding->arena = &findings->arena;

    va_list arguments;
    va_start(arguments, format);
    finding->message = arena_vformat(finding->arena, format, arguments);
    va_end(arguments);

    vector_push(&findings->list, finding);
    return finding;
}

void finding_relate(struct finding *finding, struct span span, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    struct related related = {span, arena_vformat(finding->arena, format, arguments)};
    va_end(arguments);
    vector_push_in(finding->arena, &finding->related, related);
}

void finding_offer(struct finding *finding, struct edit edit)
{
    edit.starts_way = true;
    fix_add(finding->arena, &finding->fix, edit);
}

void finding_set_fix(struct finding *finding, const char *format, ...)
{
    finding->fix = (struct fix){0};

    va_list arguments;
    va_start(arguments, format);
    finding_offer(finding, edit_by_hand(arena_vformat(finding->arena, format, arguments)));
    va_end(arguments);
}

void finding_extend_offer(struct finding *finding, struct edit edit)
{
    fix_add(finding->arena, &finding->fix, edit);
}

const char *finding_fix_text(const struct finding *finding)
{
    if (!fix_is_given(&finding->fix))
        return NULL;
    struct strbuf text = {0};
    fix_print(&text, &finding->fix, finding->span);
    return strbuf_finish(&text, finding->arena);
}

static const char *copy_if_present(struct arena *arena, const char *text)
{
    return text == NULL ? NULL : arena_copy_string(arena, text);
}

void finding_set_witness(struct finding *finding, const char *witness, const char *fate)
{
    finding->witness = copy_if_present(finding->arena, witness);
    finding->witness_fate = copy_if_present(finding->arena, fate);
}

bool finding_is_of_loading(const struct finding *finding)
{
    return finding->refusal != REFUSAL_NONE || finding->check == CHECK_SYNTAX ||
           finding->check == CHECK_UNDEFINED_POOL || finding->check == CHECK_NAT_QUIRK;
}

bool finding_stops_parser(const struct finding *finding)
{
    return finding->severity > SEVERITY_NOTE && source_holds_rules(finding->span.source) &&
           (finding->check == CHECK_SYNTAX || finding->refusal == REFUSAL_BY_PARSER);
}

bool finding_is_taken_as_meant(const struct finding *finding)
{
    return finding->check == CHECK_NOT_LOADABLE && finding->refusal != REFUSAL_NONE &&
           source_holds_rules(finding->span.source);
}

void findings_sum_up(struct findings *findings, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *line = arena_vformat(&findings->arena, format, arguments);
    va_end(arguments);
    vector_push_in(&findings->arena, &findings->summary, line);
}

void findings_add_status(struct findings *findings, struct span span, enum decides decides,
                         const char *witness)
{
    struct rule_status status = {span, decides,
                                 .witness = copy_if_present(&findings->arena, witness)};
    vector_push(&findings->rules, status);
}

const char *decides_name(enum decides decides)
{
    static const char *const names[] = {"unknown", "yes", "odd", "no"};
    return names[decides];
}

const char *gate_name(enum gate gate)
{
    return gate == GATE_DIFF ? "diff" : "policy";
}

static int finding_compare(const void *left, const void *right)
{
    const struct finding *a = *(struct finding *const *)left;
    const struct finding *b = *(struct finding *const *)right;
    int by_place = span_compare(a->span, b->span);
    if (by_place != 0)
        return by_place;
    if (a->check != b->check)
        return a->check < b->check ? -1 : 1;
    return strcmp(a->message, b->message);
}

static int status_compare(const void *left, const void *right)
{
    const struct rule_status *a = left;
    const struct rule_status *b = right;
    return span_compare(a->span, b->span);
}

void findings_sort(struct findings *findings)
{
    vector_sort(&findings->rules, status_compare);
    vector_sort(&findings->list, finding_compare);

    struct finding **items = findings->list.items;
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (kept == 0 || finding_compare(&items[kept - 1], &items[i]) != 0)
            items[kept++] = items[i];
    }
    findings->list.count = kept;
}

void findings_raise(struct findings *findings, const enum severity least[CHECK_COUNT])
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (finding->severity >= least[finding->check])
            continue;
        finding->severity = least[finding->check];
        /* It may now fail the run, so it must be seen. */
        finding->told_by = NULL;
    }
}

void findings_withhold(struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        bool is_withheld = span_is_withheld(finding->span) && !finding->quotes_nothing;
        for (size_t j = 0; j < finding->related.count; j++) {
            struct related *related = &finding->related.items[j];
            if (is_withheld || span_is_withheld(related->span))
                related->message = "this line has a part in it";
        }
        if (!is_withheld)
            continue;
        const char *summary = check_table[finding->check].summary;
        finding->message =
            arena_format(finding->arena, "%c%s", tolower((unsigned char)summary[0]), summary + 1);
        finding_set_fix(finding,
                        "this file lies outside the site, so its text is not shown; to see "
                        "it, name the file on the command line, or its folder with --root");
    }
}

bool findings_tell_otherwise(const struct findings *findings, const struct finding *finding)
{
    for (size_t i = 0; finding->told_by != NULL && i < findings->list.count; i++) {
        if (findings->list.items[i] == finding->told_by)
            return true;
    }
    return false;
}

const char *findings_tally(struct arena *arena, const struct findings *findings)
{
    size_t counts[SEVERITY_ERROR + 1] = {0};
    for (size_t i = 0; i < findings->list.count; i++)
        counts[findings->list.items[i]->severity] +=
            !findings_tell_otherwise(findings, findings->list.items[i]);

    struct strbuf text = {0};
    for (size_t i = COUNT_OF(counts); i-- > 0;) {
        if (counts[i] > 0)
            strbuf_format(&text, "%s%zu %s%s", text.length == 0 ? "" : ", ", counts[i],
                          severity_name((enum severity)i), text_plural(counts[i]));
    }
    return text.length == 0 ? "no findings" : strbuf_finish(&text, arena);
}

size_t findings_count_of(const struct findings *findings, enum check_id check)
{
    size_t count = 0;
    for (size_t i = 0; i < findings->list.count; i++)
        count += findings->list.items[i]->check == check;
    return count;
}

size_t findings_count_safely_fixed(const struct findings *findings)
{
    size_t count = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct fix_outcome *outcome = fix_first_outcome(&findings->list.items[i]->fix);
        count += outcome != NULL && outcome->is_safe;
    }
    return count;
}

struct finding *findings_first_spoiling(const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        if (findings->list.items[i]->spoils_proofs)
            return findings->list.items[i];
    }
    return NULL;
}

void findings_free(struct findings *findings)
{
    vector_free(&findings->list);
    vector_free(&findings->rules);
    arena_free(&findings->arena);
}

bool gate_owns_check(enum gate gate, enum check_id check)
{
    return gate == GATE_POLICY ? check == CHECK_POLICY : check_table[check].is_change;
}
