#include "reports/findings/junit.h"

#include <string.h>

#include "base/text.h"
#include "ir/fleet.h"
#include "reports/findings/text.h"

enum outcome {
    OUTCOME_PASSED,
    OUTCOME_FAILURE,
    OUTCOME_ERROR,
    OUTCOME_SKIPPED,
    OUTCOME_COUNT,
};

struct suite {
    const struct findings *findings;
    struct strbuf cases;
    size_t counts[OUTCOME_COUNT];
};

/* The text is printable already, which leaves two characters that XML does not have. */
static void add_escaped(struct strbuf *out, const char *text)
{
    for (const char *at = text; *at != '\0'; at++) {
        if (strchr("<>&\"", *at) != NULL) {
            strbuf_format(out, "&#%d;", *at);
        } else if (text_starts_with(at, "\xef\xbf\xbe") || text_starts_with(at, "\xef\xbf\xbf")) {
            strbuf_add(out, "&#xfffd;");
            at += 2;
        } else {
            strbuf_add_char(out, *at);
        }
    }
}

static void add_raw(struct strbuf *out, const char *text)
{
    struct strbuf shown = {0};
    text_add_printable(&shown, text, strlen(text));
    add_escaped(out, strbuf_text(&shown));
    strbuf_free(&shown);
}

static bool finding_is_of_site(const struct finding *finding, const struct site_result *site)
{
    for (size_t i = 0; i < finding->occurrences.count; i++) {
        if (finding->occurrences.items[i].site == site)
            return true;
    }
    return finding->occurrences.count == 0;
}

static enum outcome site_outcome(const struct suite *suite, const struct site_result *site)
{
    const struct fleet *fleet = suite->findings->fleet;
    if (site->trouble != NULL)
        return OUTCOME_ERROR;
    if (site->status == SITE_UNTOUCHED)
        return OUTCOME_SKIPPED;
    return site->fails && (fleet == NULL || !fleet->is_accepted) ? OUTCOME_FAILURE : OUTCOME_PASSED;
}

static void add_case(struct suite *suite, const struct site_result *site)
{
    struct strbuf text = {0};
    const struct finding *first_failing = NULL;
    for (size_t i = 0; i < suite->findings->list.count; i++) {
        const struct finding *finding = suite->findings->list.items[i];
        if (!finding_is_of_site(finding, site) || findings_tell_otherwise(suite->findings, finding))
            continue;
        finding_text_add(&text, finding);
        if (first_failing == NULL && finding->fails_run)
            first_failing = finding;
    }

    struct strbuf *out = &suite->cases;
    enum outcome outcome = site_outcome(suite, site);
    suite->counts[outcome]++;
    strbuf_add(out, "    <testcase classname=\"ipflint\" name=\"");
    add_raw(out, site->path);
    strbuf_add(out, "\">");
    if (outcome == OUTCOME_SKIPPED) {
        strbuf_add(out, "<skipped message=\"no file that it reads has changed\"/>");
    } else if (text.length > 0 || outcome != OUTCOME_PASSED) {
        static const char *const elements[] = {"system-out", "failure", "error"};
        strbuf_format(out, "<%s", elements[outcome]);
        if (outcome != OUTCOME_PASSED && first_failing != NULL) {
            strbuf_format(out, " type=\"%s\" message=\"", check_table[first_failing->check].name);
            add_raw(out, first_failing->message);
            strbuf_add_char(out, '"');
        }
        strbuf_add_char(out, '>');
        add_escaped(out, strbuf_text(&text));
        strbuf_format(out, "</%s>", elements[outcome]);
    }
    strbuf_add(out, "</testcase>\n");
    strbuf_free(&text);
}

void junit_write(FILE *out, const struct findings *findings)
{
    struct suite suite = {.findings = findings};
    const struct fleet *fleet = findings->fleet;
    if (fleet == NULL)
        add_case(&suite, &(struct site_result){"rules", .fails = findings->fails});
    for (size_t i = 0; fleet != NULL && i < fleet->sites.count; i++)
        add_case(&suite, fleet->sites.items[i]);

    strbuf_add(&suite.cases, "    <system-out>");
    for (size_t i = 0; i < findings->summary.count; i++) {
        add_raw(&suite.cases, findings->summary.items[i]);
        strbuf_add_char(&suite.cases, '\n');
    }
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
            "  <testsuite name=\"ipflint\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" "
            "skipped=\"%zu\">\n"
            "%s</system-out>\n  </testsuite>\n</testsuites>\n",
            fleet == NULL ? 1 : fleet->sites.count, suite.counts[OUTCOME_FAILURE],
            suite.counts[OUTCOME_ERROR], suite.counts[OUTCOME_SKIPPED], strbuf_text(&suite.cases));
    strbuf_free(&suite.cases);
}
