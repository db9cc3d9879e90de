#include "lib/options/config.h"

#include <string.h>
#include <sys/stat.h>

#include "base/disk.h"
#include "base/path.h"
#include "base/text.h"
#include "ir/source.h"
#include "lib/files/location.h"
#include "lib/files/rule_files.h"

#define BLANKS " \t"

/* No option that writes a file is here: the file may come with a change that nobody has read. */
static const struct config_key config_keys[] = {
    {"dialect", REPEAT_REPLACES, .is_assumed = true},
    {"default", REPEAT_REPLACES, .is_assumed = true},
    {"if", REPEAT_REPLACES_ABOVE_BY_NAME, .is_assumed = true},
    {"route", REPEAT_REPLACES_ABOVE_BY_NAME, .is_assumed = true},
    {"set", REPEAT_REPLACES_BY_NAME, .is_assumed = true},
    {"root", REPEAT_REPLACES, .is_path = true, .is_assumed = true},
    {"define", .repeat = REPEAT_REPLACES_BY_NAME},
    {"hosts", REPEAT_REPLACES_ABOVE, .is_path = true},
    {"services", REPEAT_REPLACES_ABOVE, .is_path = true},
    {"family", .repeat = REPEAT_REPLACES},
    {"limit", .repeat = REPEAT_REPLACES_BY_NAME},
    {"enable", .repeat = REPEAT_ADDS},
    {"disable", .repeat = REPEAT_ADDS},
    {"severity", .repeat = REPEAT_ADDS},
    {"fail-on", .repeat = REPEAT_REPLACES},
    {"policy", REPEAT_ADDS_IN_FLEET, .is_path = true},
    {"allow", REPEAT_REPLACES, .is_path = true},
    {"baseline", REPEAT_REPLACES, .is_path = true},
};

const struct config_key *config_key_of(const char *option)
{
    for (size_t i = 0; i < COUNT_OF(config_keys) && text_starts_with(option, "--"); i++) {
        if (text_equal(config_keys[i].name, option + strlen("--")))
            return &config_keys[i];
    }
    return NULL;
}

/*
 * The absolute folder in which the search starts. That of a lone site is where its links lead. A
 * fleet's goes by the way to it, since to become a link must not take a site from under a policy.
 */
static const char *rules_folder(struct setup *setup, const struct files *files,
                                const char *rules_path)
{
    struct arena *arena = &setup->site.arena;
    struct git *git = &files->cache->git;
    struct location rules = files_locate(files, arena, rules_path, NAMED_BY_USER);
    if (setup->scope.is_in_fleet)
        return location_absolute(arena, rules);
    if (rules.revision == NULL && !location_exists(git, rules))
        return disk_real_path(arena, path_folder(arena, rules.path));
    struct location folder = location_folder(git, arena, rules);
    if (folder.revision != NULL && files->view.revision == NULL)
        folder = (struct location){NULL, location_absolute(arena, folder)};
    return location_real(git, arena, folder);
}

static bool is_plain_file(const struct files *files, struct location location)
{
    struct stat status;
    if (location.revision == NULL)
        return stat(location.path, &status) == 0 && S_ISREG(status.st_mode);
    return files_exist(files, location) && !location_is_folder(&files->cache->git, location);
}

void config_search(struct setup *setup, const struct files *files, const char *rules_path,
                   location_vector *found)
{
    struct arena *arena = &setup->site.arena;
    const char *here = disk_real_path(arena, ".");
    for (const char *folder = rules_folder(setup, files, rules_path);;
         folder = path_parent(arena, folder)) {
        const char *path = path_join(arena, folder, config_name);
        struct location location =
            setup->scope.is_in_fleet
                ? files_locate_strictly(files, arena, files->view.revision, path)
                : files_locate(files, arena, path, NAMED_BY_USER);
        if (location.revision == NULL && rules_path[0] != '/')
            location.path = path_relative(arena, here, path);
        /* To pass over a link that leads nowhere would be to drop a site's policy in silence. */
        if (is_plain_file(files, location) ||
            (setup->scope.is_in_fleet && location.revision == NULL && disk_is_link(location.path)))
            vector_push_in(arena, found, location);
        if (text_equal(folder, "/"))
            return;
    }
}

static const struct config_key *key_find(const char *name, const struct source *source,
                                         const char *place, struct error *error)
{
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(config_keys); i++) {
        if (text_equal(config_keys[i].name, name))
            return &config_keys[i];
        suggestion_consider(&suggestion, config_keys[i].name);
    }
    if (source->is_withheld)
        error_set(error, "%s: no such setting; ipflint(1) lists them under FILES", place);
    else if (suggestion.best != NULL)
        error_set(error, "%s: no setting '%s'; did you mean '%s'?", place, name, suggestion.best);
    else
        error_set(error, "%s: no setting '%s'; ipflint(1) lists them under FILES", place, name);
    return NULL;
}

/* A comment starts at a # that begins a word. */
static char *line_content(struct arena *arena, struct line_text line)
{
    char *text = arena_copy_text(arena, line.text, line.length);
    size_t end = 0;
    for (size_t i = 0; text[i] != '\0'; i++) {
        if (text[i] == '#' && (i == 0 || strchr(BLANKS, text[i - 1]) != NULL))
            break;
        if (strchr(BLANKS, text[i]) == NULL)
            end = i + 1;
    }
    text[end] = '\0';
    return text + strspn(text, BLANKS);
}

/* As the disk would name it. */
static const char *settings_path(struct arena *arena, const struct source *source)
{
    if (source->revision_length == 0)
        return source->name;
    return path_relative(arena, disk_real_path(arena, "."),
                         location_absolute(arena, location_of_source(arena, source)));
}

static bool line_read(struct setup *setup, const struct source *source, unsigned line,
                      config_entry_vector *entries, struct error *error)
{
    struct arena *arena = &setup->site.arena;
    struct line_text whole = source_line(source, line);
    const char *text = line_content(arena, whole);
    if (text[0] == '\0')
        return true;
    const char *place = arena_format(arena, "%s:%u", source->name, line);
    struct span span = {source,
                        source->line_starts[line - 1] + (uint32_t)strspn(whole.text, BLANKS),
                        (uint32_t)strlen(text)};

    text += strspn(text, "-");
    size_t length = strcspn(text, BLANKS "=");
    const struct config_key *key =
        key_find(arena_copy_text(arena, text, length), source, place, error);
    if (key == NULL)
        return false;
    const char *value = text + length + strspn(text + length, BLANKS "=");
    if (value[0] == '\0')
        return error_set(error, "%s: '%s' needs a value", place, key->name);

    if (key->is_path) {
        const char *path = settings_path(arena, source);
        value = path_join(arena, path_folder(arena, path), value);
        if (!source->is_withheld)
            files_admit_setting(&setup->files, path, value);
    }
    struct config_entry entry = {arena_format(arena, "--%s", key->name), value, .span = span};
    vector_push_in(arena, entries, entry);
    return true;
}

const struct source *config_read(struct setup *setup, struct location location,
                                 config_entry_vector *entries, struct error *error)
{
    /* Even one that was only found is the user's: no checkout can put a file above itself. */
    struct source *source =
        files_read(&setup->files, location, NAMED_BY_USER, &setup->site.arena, error);
    if (source == NULL)
        return NULL;
    source->kind = SOURCE_SETTINGS;

    bool is_good =
        strlen(source->text) == source->length ||
        error_set(error, "%s:1: this is UTF-16 or binary; save it as UTF-8", source->name);
    for (unsigned line = 1; is_good && line <= source->line_count; line++)
        is_good = line_read(setup, source, line, entries, error);
    return is_good ? source : NULL;
}

config_entry_vector config_read_hidden(struct setup *setup, struct location location)
{
    config_entry_vector entries = {0};
    size_t bound_count = setup->files.bounds.count;
    config_read(setup, location, &entries, &(struct error){{0}});
    setup->files.bounds.count = bound_count;
    return entries;
}

bool config_entry_replaces(const struct config_entry *later, const struct config_entry *earlier,
                           bool is_in_fleet)
{
    if (!text_equal(later->option, earlier->option))
        return false;
    size_t length = strcspn(later->value, "=");
    bool has_same_name =
        length == strcspn(earlier->value, "=") && memcmp(later->value, earlier->value, length) == 0;
    bool is_above = later->span.source != earlier->span.source;
    switch (config_key_of(later->option)->repeat) {
    case REPEAT_REPLACES:
        return true;
    case REPEAT_REPLACES_BY_NAME:
        return has_same_name;
    case REPEAT_ADDS:
        break;
    case REPEAT_ADDS_IN_FLEET:
        return !is_in_fleet;
    case REPEAT_REPLACES_ABOVE:
        return is_above;
    case REPEAT_REPLACES_ABOVE_BY_NAME:
        return is_above && has_same_name;
    }
    return false;
}

const char *config_entry_text(struct arena *arena, const struct config_entry *entry)
{
    const struct config_key *key = config_key_of(entry->option);
    if (span_is_withheld(entry->span))
        return key->name;
    const char *tidy = key->is_path ? path_tidy(arena, entry->value) : entry->value;
    return arena_format(arena, "%s %s", key->name, tidy[0] == '\0' ? "." : tidy);
}
