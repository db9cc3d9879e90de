#include "lib/lint/hints.h"

#include "base/path.h"
#include "base/text.h"
#include "ir/fleet.h"
#include "lib/options/config.h"
#include "reports/findings/text.h"

enum {
    MOST_NAMED = 3,
};

static bool entry_is_lost(struct setup *setup, const struct config_entry *hidden)
{
    struct arena *arena = &setup->site.arena;
    for (size_t i = 0; i < setup->settings.count; i++) {
        const struct config_entry *entry = &setup->settings.items[i];
        if (config_entry_replaces(entry, hidden, true) ||
            text_equal(config_entry_text(arena, entry), config_entry_text(arena, hidden)))
            return false;
    }
    return true;
}

static void hidden_file_report(struct setup *setup, struct location file, struct findings *findings)
{
    struct arena *arena = &findings->arena;
    config_entry_vector entries = config_read_hidden(setup, file);
    span_vector lost = {0};
    string_vector texts = {0};
    for (size_t i = 0; i < entries.count; i++) {
        if (!entry_is_lost(setup, &entries.items[i]))
            continue;
        vector_push_in(arena, &lost, entries.items[i].span);
        vector_push_in(arena, &texts,
                       arena_format(arena, "`%s`", config_entry_text(arena, &entries.items[i])));
    }
    if (lost.count == 0)
        return;

    struct strbuf list = {0};
    names_print(&list, &texts, MOST_NAMED);
    struct finding *finding = findings_add(
        findings, CHECK_HIDDEN_SETTINGS, (struct span){.source = setup->consulted.items[0]},
        "this file hides %s, so %s %s not apply here", lost.items->source->name,
        strbuf_finish(&list, arena), lost.count == 1 ? "does" : "do");
    for (size_t i = 0; i < lost.count; i++)
        finding_relate(finding, lost.items[i], "this is hidden");
    finding_set_fix(finding, "run with --each, under which settings inherit, or repeat them here");
}

void hidden_settings_report(struct setup *setup, struct findings *findings)
{
    for (size_t i = 0; i < setup->hidden_settings.count; i++)
        hidden_file_report(setup, setup->hidden_settings.items[i], findings);
}

static void hint_write(FILE *out, const char *text)
{
    text_lines_write(out, "ipflint: ", &(string_vector){&text, 1, 1});
}

static bool kind_has_rules(enum source_kind kind)
{
    return kind == SOURCE_IPF || kind == SOURCE_IPF6 || kind == SOURCE_NAT;
}

/* One firewall has one ipf.conf. */
static bool hint_at_several_sites(FILE *out, struct arena *arena, const struct loaded *rules)
{
    size_t counts[SOURCE_SETTINGS + 1] = {0};
    size_t most = 0;
    for (size_t i = 0; i < rules->files.count; i++) {
        const struct source *file = rules->files.items[i];
        enum source_kind kind =
            rule_files_usual_kind(path_base(file->name + file->revision_length));
        counts[kind] += kind_has_rules(kind);
        most = GREATER(most, counts[kind]);
    }
    if (most > 1)
        hint_write(
            out,
            arena_format(
                arena,
                "these look like %zu sites, and are read as one ruleset; --each checks each alone",
                most));
    return most > 1;
}

/* Who says what a file is has chosen the files with care. */
static bool states_a_kind(const struct setup *setup)
{
    for (size_t i = 0; i < setup->paths.count; i++) {
        if (kind_has_rules(setup->paths.items[i].kind))
            return true;
    }
    return false;
}

static void hint_at_files_left_out(FILE *out, struct arena *arena, struct setup *setup,
                                   const struct loaded *rules)
{
    const struct source *named = NULL;
    for (size_t i = rules->files.count; i-- > 0;) {
        if (kind_has_rules(rules->files.items[i]->kind))
            named = rules->files.items[i];
    }
    if (named == NULL || text_equal(named->name, "-") || states_a_kind(setup))
        return;
    struct location folder = location_of_source(arena, named);
    folder.path = path_folder(arena, folder.path);
    if (folder.revision == NULL && folder.path[0] == '\0')
        folder.path = ".";
    string_vector names = {0};
    string_vector left_out = {0};
    files_list(&setup->files, arena, folder, &names);
    for (size_t i = 0; i < names.count; i++) {
        enum source_kind kind = rule_files_usual_kind(names.items[i]);
        if (kind_has_rules(kind) && !ruleset_has_source(&rules->ruleset, kind))
            vector_push_in(arena, &left_out, names.items[i]);
    }
    if (left_out.count == 0)
        return;
    struct strbuf list = {0};
    names_print(&list, &left_out, MOST_NAMED);
    hint_write(out,
               arena_format(arena,
                            "leaving out the %s beside %s; name the folder to check them together",
                            strbuf_finish(&list, arena), named->name));
}

void hints_write(FILE *out, struct setup *setup, const struct loaded *rules)
{
    struct arena arena = {0};
    if (!hint_at_several_sites(out, &arena, rules))
        hint_at_files_left_out(out, &arena, setup, rules);
    arena_free(&arena);
}
