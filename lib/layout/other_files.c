#include "lib/layout/other_files.h"

#include <string.h>

#include "base/path.h"
#include "lib/load/choice.h"
#include "lib/options/config.h"
#include "lib/options/stand_in.h"

#define BLANKS " \t\r"

static const char settings[] = "a settings file";
static const char policy[] = "a policy";
static const char baseline[] = "a baseline";
static const char addresses[] = "a list of addresses";

static bool is_named_as_rules(struct setup *setup, const char *name)
{
    for (size_t i = 0; i < setup->paths.count; i++) {
        struct rule_path path = setup->paths.items[i];
        if (path.kind != SOURCE_UNKNOWN && paths_are_one(&setup->site.arena, path.path, name))
            return true;
    }
    return rule_files_name_is_usual(path_base(name));
}

static const char *kind_by_settings(struct setup *setup, const char *name)
{
    static const struct {
        const char *option;
        const char *kind;
    } kinds[] = {
        {"--policy", policy},
        {"--allow", "a list of allowed changes"},
        {"--baseline", baseline},
        {"--hosts", "a table of hosts"},
        {"--services", "a table of services"},
    };
    for (size_t i = 0; i < setup->settings.count; i++) {
        const struct config_entry *entry = &setup->settings.items[i];
        for (size_t k = 0; k < COUNT_OF(kinds); k++) {
            if (text_equal(entry->option, kinds[k].option) &&
                paths_are_one(&setup->site.arena, entry->value, name))
                return kinds[k].kind;
        }
    }
    return text_equal(path_base(name), config_name) ? settings : NULL;
}

static bool pools_name_list(struct setup *setup, struct location pools, const char *name)
{
    struct arena *arena = &setup->site.arena;
    struct rule_path path = {location_name(arena, pools), SOURCE_POOL};
    struct loaded site = {0};
    struct dialect_choice choice;
    struct error error;
    bool is_parsed = loaded_read(&site, setup, &(rule_path_vector){&path, 1, 1}, NULL, &error) &&
                     choice_make(&choice, &site, setup, &error) &&
                     loaded_parse(&site, setup, choice.dialect, &error);
    bool is_named = false;
    for (size_t i = 0; is_parsed && i < site.ruleset.sources.count; i++) {
        const struct source *source = site.ruleset.sources.items[i];
        is_named |= source->kind == SOURCE_ADDRESSES && paths_are_one(arena, source->name, name);
    }
    loaded_free(&site);
    return is_named;
}

/* A list with remarks reads as a CIDR table, so the pool file beside it, or just above, is asked.
 */
static bool is_list_of_pool(struct setup *setup, const struct source *source)
{
    struct arena *arena = &setup->site.arena;
    struct location file = location_of_source(arena, source);
    struct location pools;
    return !text_equal(source->name, "-") &&
           (rule_files_find_pools(&setup->files, arena, file, &pools) ||
            rule_files_find_pools(&setup->files, arena, location_beside(arena, file, "../."),
                                  &pools)) &&
           pools_name_list(setup, pools, source->name);
}

static bool line_is_promise(const char *line)
{
    size_t length = strcspn(line, BLANKS "\n");
    return (length == strlen("must") && text_starts_with(line, "must")) ||
           (length == strlen("may") && text_starts_with(line, "may"));
}

/* ipf.conf has `set` too, and a variable may have any name, but those end in a semicolon. */
static bool line_is_setting(const char *line)
{
    char option[32];
    line += strspn(line, "-");
    snprintf(option, sizeof(option), "--%.*s",
             (int)LESSER(strcspn(line, BLANKS "=\n"), sizeof(option)), line);
    return config_key_of(option) != NULL && line[strcspn(line, ";#\n")] != ';';
}

/* The lines of a CIDR table go on to a result. */
static bool line_is_one_word(const char *line)
{
    line += strspn(line, BLANKS "!");
    line += strcspn(line, BLANKS "#\n");
    return strchr("#\n", line[strspn(line, BLANKS)]) != NULL;
}

static const char *kind_by_text(const struct source *source)
{
    enum source_kind seeming = source_kind_guess("", source->text, source->length);
    bool has_rules = seeming != SOURCE_UNKNOWN && seeming != SOURCE_CIDR;
    bool has_only_settings = true;
    bool has_only_addresses = source->kind == SOURCE_CIDR;
    for (unsigned number = 1; number <= source->line_count; number++) {
        const char *line = source_line(source, number).text;
        line += strspn(line, BLANKS);
        if (strchr("#\n", *line) != NULL)
            continue;
        if (!has_rules && line_is_promise(line))
            return policy;
        has_only_settings = has_only_settings && line_is_setting(line);
        has_only_addresses = has_only_addresses && line_is_one_word(line);
    }
    if (strstr(source->text, "\"ipflint-baseline\"") != NULL)
        return baseline;
    return has_only_addresses ? addresses : has_only_settings ? settings : NULL;
}

const char *other_file_kind(struct setup *setup, const struct source *source, bool parses)
{
    if (source->is_withheld || is_named_as_rules(setup, source->name))
        return NULL;
    const char *kind = kind_by_settings(setup, source->name);
    if (kind == NULL && (!parses || source->kind == SOURCE_CIDR) && is_list_of_pool(setup, source))
        return addresses;
    bool is_text = strlen(source->text) == source->length;
    return kind == NULL && !parses && is_text ? kind_by_text(source) : kind;
}
