#include "reports/findings/github.h"

#include <string.h>

#include "base/text.h"
#include "reports/findings/alert.h"

enum {
    MOST_SHOWN = 10, /* of each level, in one step of a job */
};

static const char *const commands[] = {
    [SEVERITY_NOTE] = "notice",
    [SEVERITY_WARNING] = "warning",
    [SEVERITY_ERROR] = "error",
};

/* The bytes that the runner decodes from %XX, in a message and in a property. */
static const char message_specials[] = "%\r\n";
static const char property_specials[] = "%\r\n:,";

static void add_escaped(struct strbuf *out, const char *text, const char *specials)
{
    while (*text != '\0') {
        size_t plain = strcspn(text, specials);
        text_add_printable(out, text, plain);
        text += plain;
        if (*text != '\0')
            strbuf_format(out, "%%%02X", (unsigned)*text++);
    }
}

static void add_place(struct strbuf *out, struct alerts *alerts, struct span span)
{
    struct span end = span_end(span);
    strbuf_add(out, "file=");
    add_escaped(out, alerts_path(alerts, span), property_specials);
    strbuf_format(out, ",line=%u,endLine=%u,", span_line(span), span_last_line(span));

    /* GitHub takes columns only within one line. */
    if (span_line(end) == span_line(span))
        strbuf_format(out, "col=%u,endColumn=%u,", span_column(span), span_column(end));
}

static void alert_write(FILE *out, struct alerts *alerts, const struct alert *alert)
{
    struct strbuf line = {0};
    strbuf_format(&line, "::%s ", commands[alert->severity]);
    if (alert->span.source != NULL)
        add_place(&line, alerts, alert->span);
    strbuf_format(&line, "title=ipflint %s::", check_table[alert->check].name);
    add_escaped(&line, alert->message, message_specials);
    fprintf(out, "%s\n", strbuf_text(&line));
    strbuf_free(&line);
}

void github_write(FILE *out, const struct findings *findings)
{
    struct alerts alerts;
    alerts_collect(&alerts, findings);
    const size_t *counts = alerts.counts;
    size_t first_note = alerts.list.count - counts[SEVERITY_NOTE];
    for (size_t i = 0; i < first_note; i++)
        alert_write(out, &alerts, &alerts.list.items[i]);

    /* The total leads the notices, so that it is among those that are shown. */
    if (GREATER(GREATER(counts[SEVERITY_ERROR], counts[SEVERITY_WARNING]), counts[SEVERITY_NOTE]) >
        MOST_SHOWN)
        fprintf(out,
                "::notice title=ipflint total::%zu annotations in all: %s. GitHub shows %d of each "
                "level; the job's log has the rest\n",
                alerts.list.count, alerts_total(&alerts), MOST_SHOWN);
    for (size_t i = first_note; i < alerts.list.count; i++)
        alert_write(out, &alerts, &alerts.list.items[i]);
    alerts_free(&alerts);
}
