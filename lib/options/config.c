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
static const struct config_key {
    const char *name;
    bool is_path;
} config_keys[] = {
    {"dialect", false}, {"family", false},   {"default", false}, {"if", false},
    {"route", false},   {"set", false},      {"define", false},  {"limit", false},
    {"hosts", true},    {"services", true},  {"root", true},     {"enable", false},
    {"disable", false}, {"fail-on", false},  {"policy", true},   {"allow", true},
    {"baseline", true}, {"severity", false},
};

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* The shorter of the two spellings, unless a symbolic link makes them differ. */
static const char *folder_above(struct arena *arena, const char *folder, struct stat *status)
{
    const char *plain = path_join(arena, folder, "..");
    if (stat(plain, status) != 0)
        return NULL;
    const char *tidy = path_tidy(arena, plain);
    if (tidy[0] == '\0')
        tidy = ".";
    struct stat tidy_status;
    return stat(tidy, &tidy_status) == 0 && same_file(status, &tidy_status) ? tidy : plain;
}

/*
 * A git revision's rules count as being at the same place in the work tree, or the nearest above.
 */
static const char *rules_folder(struct arena *arena, const char *rules_path)
{
    struct location location = location_parse(arena, rules_path);
    const char *path = location.path;
    struct stat status;
    if (location.revision != NULL) {
        path = location_absolute(arena, location);
        while (stat(path, &status) != 0)
            path = path_parent(arena, path);
        path = path_relative(arena, disk_real_path(arena, "."), path);
    }
    if (stat(path, &status) != 0)
        return ".";
    const char *folder = S_ISDIR(status.st_mode) ? path : path_folder(arena, path);
    return folder[0] == '\0' ? "." : folder;
}

const char *config_find(struct arena *arena, const char *rules_path)
{
    const char *folder = rules_folder(arena, rules_path);
    struct stat status;
    if (stat(folder, &status) != 0)
        return NULL;
    for (;;) {
        struct location candidate = {NULL, path_join(arena, folder, config_name)};
        struct stat file;
        if (stat(candidate.path, &file) == 0 && S_ISREG(file.st_mode))
            return candidate.path;
        struct stat below = status;
        folder = folder_above(arena, folder, &status);
        if (folder == NULL || same_file(&status, &below))
            return NULL;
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

static bool line_read(struct arena *arena, struct files *files, const struct source *source,
                      unsigned line, config_entry_vector *entries, struct error *error)
{
    const char *text = line_content(arena, source_line(source, line));
    if (text[0] == '\0')
        return true;
    const char *place = arena_format(arena, "%s:%u", source->name, line);

    text += strspn(text, "-");
    size_t length = strcspn(text, BLANKS "=");
    const struct config_key *key =
        key_find(arena_copy_text(arena, text, length), source, place, error);
    if (key == NULL)
        return false;
    const char *value = text + length + strspn(text + length, BLANKS "=");
    if (value[0] == '\0')
        return error_set(error, "%s: '%s' needs a value", place, key->name);

    if (key->is_path)
        value = path_join(arena, path_folder(arena, source->name), value);
    if (key->is_path && !source->is_withheld)
        files_admit_setting(files, source->name, value);
    struct config_entry entry = {arena_format(arena, "--%s", key->name), value, place,
                                 source->is_withheld};
    vector_push_in(arena, entries, entry);
    return true;
}

bool config_read(struct arena *arena, struct files *files, const char *path,
                 config_entry_vector *entries, struct error *error)
{
    /* Even one that was only found is the user's: no checkout can put a file above itself. */
    const struct source *source =
        files_read(files, (struct location){NULL, path}, NAMED_BY_USER, arena, error);
    if (source == NULL)
        return false;

    if (strlen(source->text) != source->length)
        return error_set(error, "%s:1: this is UTF-16 or binary; save it as UTF-8", path);
    bool is_good = true;
    for (unsigned line = 1; is_good && line <= source->line_count; line++)
        is_good = line_read(arena, files, source, line, entries, error);
    return is_good;
}
