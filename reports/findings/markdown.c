#include "reports/findings/markdown.h"

#include <string.h>

#include "base/text.h"
#include "ir/fleet.h"
#include "reports/findings/remarks.h"
#include "reports/findings/text.h"
#include "reports/markdown.h"

enum {
    LONGEST_COMMENT = 60000, /* GitHub takes 65,536 characters */
};

struct review {
    struct strbuf text;
    const struct findings *findings;
    size_t left_out;
};

/* Our words quote in backticks. So does Markdown, and within them any text is safe. */
static void add_prose(struct strbuf *out, const char *text)
{
    struct arena arena = {0};
    for (const char *open, *close;
         (open = strchr(text, '`')) != NULL && (close = strchr(open + 1, '`')) != NULL &&
         close > open + 1 && close[1] != '`';
         text = close + 1) {
        markdown_add_text(out, arena_copy_text(&arena, text, (size_t)(open - text)));
        text_add_printable(out, open, (size_t)(close + 1 - open));
    }
    markdown_add_text(out, text);
    arena_free(&arena);
}

/* Each quoted line starts with its number, so none can close the fence. */
static void add_excerpt(struct strbuf *out, const struct finding *finding)
{
    struct strbuf excerpt = {0};
    finding_excerpt_add(&excerpt, finding);
    if (excerpt.length > 0)
        strbuf_format(out, "\n```text\n%s```\n", strbuf_text(&excerpt));
    strbuf_free(&excerpt);
}

static void add_finding(struct strbuf *out, const struct finding *finding)
{
    strbuf_format(out, "\n**%s** `%s`", severity_name(finding->severity),
                  check_table[finding->check].name);
    if (finding->span.source != NULL) {
        strbuf_add(out, " in ");
        markdown_add_text(out, finding->span.source->name);
        strbuf_format(out, ":%u", span_line(finding->span));
    }
    strbuf_add(out, ": ");
    add_prose(out, finding->message);
    strbuf_add_char(out, '\n');
    add_excerpt(out, finding);

    struct arena arena = {0};
    remark_vector remarks = finding_remarks(&arena, finding, FIX_BY_WAYS);
    for (size_t i = 0; i < remarks.count; i++) {
        strbuf_format(out, "%s- %s: ", i == 0 ? "\n" : "", remarks.items[i].label);
        add_prose(out, remarks.items[i].text);
        strbuf_add_char(out, '\n');
    }
    arena_free(&arena);
}

static bool is_listed(const struct review *review, const struct finding *finding, bool fails)
{
    return finding->fails_run == fails && !findings_tell_otherwise(review->findings, finding);
}

/* What a change does to the gate itself comes first, and so is the last to be cut. */
static size_t finding_rank(const struct finding *finding)
{
    return check_table[finding->check].needs_revision ? SEVERITY_ERROR + 1 : finding->severity;
}

static void add_findings(struct review *review, bool fails)
{
    for (size_t rank = SEVERITY_ERROR + 2; rank-- > 0;) {
        for (size_t i = 0; i < review->findings->list.count; i++) {
            const struct finding *finding = review->findings->list.items[i];
            if (finding_rank(finding) != rank || !is_listed(review, finding, fails))
                continue;
            size_t length = review->text.length;
            if (review->left_out == 0)
                add_finding(&review->text, finding);
            if (review->left_out > 0 || review->text.length > LONGEST_COMMENT) {
                strbuf_truncate(&review->text, length);
                review->left_out++;
            }
        }
    }
}

static size_t count_listed(const struct review *review, bool fails)
{
    size_t count = 0;
    for (size_t i = 0; i < review->findings->list.count; i++)
        count += is_listed(review, review->findings->list.items[i], fails);
    return count;
}

static const char *verdict(const struct findings *findings)
{
    if (findings->fleet != NULL && findings->fleet->is_accepted)
        return "accepted";
    return findings->fails ? "fails" : "passes";
}

void findings_markdown_write(FILE *out, const struct findings *findings)
{
    struct review review = {.findings = findings};
    struct strbuf *text = &review.text;
    strbuf_format(text, "### ipflint: %s\n\n", verdict(findings));
    for (size_t i = 0; i < findings->summary.count; i++) {
        strbuf_add(text, "- ");
        add_prose(text, findings->summary.items[i]);
        strbuf_add_char(text, '\n');
    }
    add_findings(&review, true);

    size_t others = count_listed(&review, false);
    bool folds = others > 0 && review.left_out == 0;
    if (folds)
        strbuf_format(text,
                      "\n<details><summary>%zu finding%s that do%s not fail the run</summary>\n",
                      others, text_plural(others), others == 1 ? "es" : "");
    add_findings(&review, false);
    if (folds)
        strbuf_add(text, "\n</details>\n");
    if (review.left_out > 0)
        strbuf_format(
            text, "\n**%zu more finding%s did not fit in a comment.** `--format text` shows all.\n",
            review.left_out, text_plural(review.left_out));
    fputs(strbuf_text(text), out);
    strbuf_free(text);
}
