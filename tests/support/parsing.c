#include "tests/support/parsing.h"

#include <string.h>

#include "tests/support/editing.h"
#include "tests/support/ruleset_text.h"
#include "tests/support/unit.h"

struct fixture *parsed(enum dialect_id dialect, enum source_kind kind, const char *text)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[dialect];
    fixture_parse(fixture, kind, arena_format(&fixture->site.arena, "%s\n", text));
    return fixture;
}

void assert_span_covers(struct span span, const char *text)
{
    assert_non_null(span.source);
    const char *start = span.source->text + span.offset;
    if (span.length != strlen(text) || memcmp(start, text, span.length) != 0)
        fail_msg("`%.*s` is marked, not `%s`, in: %s", (int)span.length, start, text,
                 span.source->text);
}

static void assert_prints_as(struct fixture *fixture, const char *printed)
{
    struct strbuf text = {0};
    ruleset_text_print(&text, &fixture->ruleset, fixture->site.dialect);
    assert_string_equal(strbuf_text(&text), arena_format(&fixture->site.arena, "%s\n", printed));
    strbuf_free(&text);
}

void readings_check(enum dialect_id dialect, enum source_kind kind, const struct reading *rows,
                    size_t count)
{
    for (const struct reading *row = rows; row < rows + count; row++) {
        struct fixture *fixture = parsed(dialect, kind, row->text);
        if (fixture->findings.list.count > 0)
            fail_msg("%s: %s", row->text, fixture->findings.list.items[0]->message);
        assert_prints_as(fixture, row->printed == NULL ? row->text : row->printed);
        fixture_free(fixture);
    }
}

/* Each way of the fix that needs no hand must leave text that draws no complaint. */
static void edits_check(struct fixture *fixture, const struct finding *finding)
{
    const struct source *source = finding->span.source;
    for (size_t way = 0; way < fix_way_count(&finding->fix); way++) {
        const char *text = fix_way_apply(&fixture->site.arena, &finding->fix, way, source);
        if (text == NULL)
            continue;
        struct fixture *mended =
            parsed((enum dialect_id)(fixture->site.dialect - dialect_table), source->kind, text);
        if (mended->findings.list.count > 0)
            fail_msg("%s: %s", text, mended->findings.list.items[0]->message);
        fixture_free(mended);
    }
}

static void complaint_check(struct fixture *fixture, enum check_id check,
                            const struct complaint *row)
{
    if (fixture->findings.list.count != 1)
        fail_msg("%s: %zu findings", row->text, fixture->findings.list.count);
    const struct finding *finding = fixture->findings.list.items[0];
    const char *said = arena_format(&fixture->site.arena, "%s; %s", finding->message,
                                    fix_is_given(&finding->fix) ? finding_fix_text(finding) : "");
    if (finding->check != check || strstr(said, row->words) == NULL)
        fail_msg("%s: %s [%s]", row->text, said, check_table[finding->check].name);
    assert_span_covers(finding->span, row->underlined);
    if (row->printed != NULL)
        assert_prints_as(fixture, row->printed);
    edits_check(fixture, finding);
}

void complaints_check(enum dialect_id dialect, enum source_kind kind, enum check_id check,
                      const struct complaint *rows, size_t count)
{
    for (const struct complaint *row = rows; row < rows + count; row++) {
        struct fixture *fixture = parsed(dialect, kind, row->text);
        complaint_check(fixture, check, row);
        fixture_free(fixture);
    }
}
