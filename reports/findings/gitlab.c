#include "reports/findings/gitlab.h"

#include <inttypes.h>
#include <string.h>

#include "reports/findings/alert.h"
#include "reports/findings/place.h"
#include "reports/json.h"

static const char *const severities[] = {
    [SEVERITY_NOTE] = "info",
    [SEVERITY_WARNING] = "major",
    [SEVERITY_ERROR] = "critical",
};

/*
 * GitLab shows one issue for each fingerprint, and calls an issue new where the target branch
 * lacks its fingerprint. So it is free of line numbers, and counts the alerts that look alike.
 */
static const char *alert_fingerprint(struct alerts *alerts, const struct alert *alert,
                                     struct hashmap *seen)
{
    const char *identity =
        arena_format(&alerts->arena, "%s\n%s\n%s", check_table[alert->check].name,
                     place_text(&alerts->arena, alert->span), alerts_path(alerts, alert->span));
    uint64_t hash = hash_bytes(identity, strlen(identity));
    size_t occurrence = hashmap_count_up(seen, &hash, sizeof(hash));
    return arena_format(&alerts->arena, "%016" PRIx64 "%08zx", hash, occurrence);
}

static void add_location(cJSON *issue, struct alerts *alerts, struct span span)
{
    cJSON *location = json_add_object(issue, "location");
    json_add_text(location, "path", alerts_path(alerts, span));
    cJSON *lines = json_add_object(location, "lines");
    json_add_number(lines, "begin", GREATER(span_line(span), 1));
    json_add_number(lines, "end", GREATER(span_last_line(span), 1));
}

void gitlab_write(FILE *out, const struct findings *findings)
{
    struct alerts alerts;
    alerts_collect(&alerts, findings);
    struct hashmap seen = {0};
    cJSON *issues = json_new_array();
    for (size_t i = 0; i < alerts.list.count; i++) {
        const struct alert *alert = &alerts.list.items[i];
        cJSON *issue = json_append_object(issues);
        json_add_text(issue, "type", "issue");
        json_add_text(issue, "check_name", check_table[alert->check].name);
        json_add_text(issue, "description", alert->message);
        json_add_text(issue, "severity", severities[alert->severity]);
        json_add_text(issue, "fingerprint", alert_fingerprint(&alerts, alert, &seen));
        add_location(issue, &alerts, alert->span);
    }
    json_write(out, issues, true);
    hashmap_free(&seen);
    alerts_free(&alerts);
}
