#include "lib/lint/refusals.h"

#include "reports/findings/place.h"

struct finding *refusals_stop_parser(const struct findings *findings)
{
    for (size_t i = 0; i < findings->list.count; i++) {
        if (finding_stops_parser(findings->list.items[i]))
            return findings->list.items[i];
    }
    return NULL;
}

bool refusals_are_read_as_meant(const struct findings *findings)
{
    return findings_first_spoiling(findings) != NULL || refusals_stop_parser(findings) != NULL;
}

static bool is_refusal(const struct finding *finding)
{
    return finding->refusal != REFUSAL_NONE && source_holds_rules(finding->span.source);
}

/* A finding is known by its check, with the text of its line or else with its words. */
static const char *identity_of(struct arena *arena, const struct finding *finding, bool by_words)
{
    return arena_format(arena, "%d %d %s", (int)finding->check, (int)finding->refusal,
                        by_words ? finding->message
                                 : place_text_key(arena, place_text(arena, finding->span)));
}

static bool is_known(const struct hashmap *known, struct arena *arena,
                     const struct finding *finding)
{
    return hashmap_get_string(known, identity_of(arena, finding, false)) != NULL ||
           hashmap_get_string(known, identity_of(arena, finding, true)) != NULL;
}

void refusals_keep_new(const struct loaded *before, struct loaded *after, size_t count)
{
    struct arena arena = {0};
    struct hashmap known = {0};
    for (size_t i = 0; i < before->findings.list.count; i++) {
        struct finding *old = before->findings.list.items[i];
        if (old->severity == SEVERITY_NOTE || !(is_refusal(old) || check_tells_quirk(old->check)))
            continue;
        hashmap_put_string(&known, identity_of(&arena, old, false), old);
        hashmap_put_string(&known, identity_of(&arena, old, true), old);
    }

    bool is_move = before->dialect != after->dialect;
    struct findings *findings = &after->findings;
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (i >= count || finding->check == CHECK_SYNTAX || finding->spoils_proofs) {
            findings->list.items[kept++] = finding;
            continue;
        }
        bool is_quirk =
            is_move ? check_tells_quirk(finding->check) : finding->check == CHECK_PLATFORM_QUIRK;
        if (finding->severity == SEVERITY_NOTE || !(is_refusal(finding) || is_quirk) ||
            is_known(&known, &arena, finding))
            continue;
        if (!is_refusal(finding) && !is_move)
            finding->severity = SEVERITY_NOTE;
        findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
    hashmap_free(&known);
    arena_free(&arena);
}
