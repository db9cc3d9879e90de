#include "lib/fleet/fingerprint.h"

#include <string.h>

#include "analyzer/checks/suppress.h"
#include "reports/findings/place.h"

/* With its length, so that no text can pass for two. */
static void add_field(struct strbuf *out, const char *text, size_t length)
{
    strbuf_format(out, "%zu:", length);
    strbuf_add_bytes(out, text, length);
}

static void add_word(struct strbuf *out, const char *text)
{
    add_field(out, text, strlen(text));
}

static void add_file(struct strbuf *out, struct site_side *side, const struct source *source)
{
    strbuf_add_char(out, 'F');
    add_word(out, source_tree_name(&side->setup.site.arena, source));
    if (!source_holds_rules(source) && source->kind != SOURCE_POLICY) {
        add_field(out, source->text, source->length);
        return;
    }
    struct arena arena = {0};
    for (uint32_t line = 0; line < source->line_count; line++) {
        const char *words = place_text(&arena, (struct span){source, source->line_starts[line], 1});
        if (words[0] != '\0')
            add_word(out, words);
    }
    arena_free(&arena);
}

static void add_side(struct strbuf *out, struct site_side *side)
{
    strbuf_add_char(out, 'S');
    for (size_t i = 0; i < side->inputs.count; i++)
        add_file(out, side, side->inputs.items[i]);

    /* These are the comments that do something. */
    struct arena arena = {0};
    suppression_vector suppressions = suppressions_find(&arena, &side->rules.ruleset);
    for (size_t i = 0; i < suppressions.count; i++) {
        add_word(out, check_table[suppressions.items[i]->check].name);
        add_word(out, place_text(&arena, suppressions.items[i]->target));
    }
    arena_free(&arena);
}

static const char *finish(struct arena *arena, struct strbuf *text)
{
    const char *hash = git_hash(arena, text);
    strbuf_free(text);
    return hash == NULL ? NULL : arena_format(arena, "%.*s", FINGERPRINT_LENGTH, hash);
}

const char *site_digest(struct arena *arena, struct site_side *old, struct site_side *new,
                        const struct site_report *report)
{
    struct strbuf text = {0};
    const char *site = path_in_work_tree(arena, report->result.path);
    add_word(&text, site != NULL ? site : report->result.path);
    add_side(&text, old);
    add_side(&text, new);
    /* Not their words, which have line numbers and the revision's name. */
    for (size_t i = 0; i < report->findings.count; i++) {
        const struct finding *finding = report->findings.items[i];
        strbuf_format(&text, "\n%s %s", check_table[finding->check].name,
                      severity_name(finding->severity));
    }
    return finish(arena, &text);
}

const char *fleet_fingerprint(struct arena *arena, const struct site_report *reports, size_t count)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < count; i++) {
        if (reports[i].digest != NULL)
            add_word(&text, reports[i].digest);
    }
    return finish(arena, &text);
}
