#include "lib/files/rule_files.h"

#include <string.h>

#include "base/text.h"
#include "parsers/cidr.h"

static const struct {
    const char *stem;
    enum source_kind kind;
} usual_files[] = {
    {"ippool", SOURCE_POOL},
    {"ipf", SOURCE_IPF},
    {"ipf6", SOURCE_IPF6},
    {"ipnat", SOURCE_NAT},
};

const char config_name[] = ".ipflint.conf";

/* The last is that of FreeBSD's pool file. */
static const char *const usual_endings[] = {".conf", ".rules", ".tables"};

/* Here; then illumos and Solaris; then the BSDs. */
static const char *const usual_folders[] = {".", "/etc/ipf", "/etc"};

static const char *usual_name_among(const string_vector *names, const char *stem)
{
    for (size_t ending = 0; ending < COUNT_OF(usual_endings); ending++) {
        for (size_t i = 0; i < names->count; i++) {
            const char *name = names->items[i];
            if (text_starts_with(name, stem) &&
                strcmp(name + strlen(stem), usual_endings[ending]) == 0)
                return name;
        }
    }
    return NULL;
}

/* Whether there is one with rules, and not only pools. */
static bool add_usual_files(struct arena *arena, struct location folder, const string_vector *names,
                            rule_file_vector *files)
{
    bool has_rules = false;
    for (size_t i = 0; i < COUNT_OF(usual_files); i++) {
        const char *name = usual_name_among(names, usual_files[i].stem);
        if (name == NULL)
            continue;
        struct rule_file file = {location_within(arena, folder, name), usual_files[i].kind,
                                 NAMED_BY_SITE};
        vector_push_in(arena, files, file);
        has_rules |= file.kind != SOURCE_POOL;
    }
    return has_rules;
}

void rule_files_of_folder(struct arena *arena, struct location folder, const string_vector *names,
                          rule_file_vector *files)
{
    if (add_usual_files(arena, folder, names, files))
        return;
    const char *pools = usual_name_among(names, "ippool");
    for (size_t i = 0; i < names->count; i++) {
        if (!text_ends_with(names->items[i], ".rules") || text_equal(names->items[i], pools))
            continue;
        struct rule_file file = {location_within(arena, folder, names->items[i]), SOURCE_UNKNOWN,
                                 NAMED_BY_SITE};
        vector_push_in(arena, files, file);
    }
}

static bool add_default_files(const struct files *known, struct arena *arena,
                              rule_file_vector *files, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(usual_folders); i++) {
        struct location folder = {NULL, usual_folders[i]};
        string_vector names = {0};
        if (!files_list(known, arena, folder, &names))
            continue;
        bool is_here = i == 0;
        if (is_here)
            rule_files_of_folder(arena, folder, &names, files);
        else
            add_usual_files(arena, folder, &names, files);
        if (files->count > 0)
            return true;
    }
    return error_set(error, "no ipf.conf or ipnat.conf here, in /etc/ipf or in /etc; "
                            "name a rule file, or look in the folders below with --each");
}

static bool add_path(const struct files *known, struct arena *arena, struct rule_path path,
                     rule_file_vector *files, struct error *error)
{
    if (cidr_name_is_inline(path.path)) {
        vector_push_in(arena, files,
                       (struct rule_file){{NULL, path.path}, SOURCE_CIDR, NAMED_BY_USER});
        return true;
    }
    if (text_starts_with(path.path, cidr_type_prefix))
        path = (struct rule_path){path.path + strlen(cidr_type_prefix), SOURCE_CIDR};

    struct location location = files_locate(known, arena, path.path, NAMED_BY_USER);
    if (files_lack(known, location))
        return true;
    string_vector names = {0};
    if (path.kind != SOURCE_UNKNOWN || !files_list(known, arena, location, &names)) {
        vector_push_in(arena, files, (struct rule_file){location, path.kind, NAMED_BY_USER});
        return true;
    }
    size_t count_before = files->count;
    rule_files_of_folder(arena, location, &names, files);
    return files->count > count_before ||
           error_set(error,
                     "%s holds no ipf.conf, ipf6.conf, ipnat.conf, ippool.conf or *.rules; "
                     "`ipflint --each` looks in the folders below",
                     path.path);
}

bool rule_files_find(const struct files *known, struct arena *arena, const rule_path_vector *paths,
                     rule_file_vector *files, struct error *error)
{
    if (paths->count == 0)
        return add_default_files(known, arena, files, error);
    for (size_t i = 0; i < paths->count; i++) {
        if (!add_path(known, arena, paths->items[i], files, error))
            return false;
    }
    return true;
}

bool rule_files_find_pools(const struct files *known, struct arena *arena, struct location file,
                           struct location *pools)
{
    for (size_t i = 0; i < COUNT_OF(usual_endings); i++) {
        *pools = location_beside(arena, file, arena_format(arena, "ippool%s", usual_endings[i]));
        if (files_exist(known, *pools))
            return true;
    }
    return false;
}

enum source_kind rule_files_usual_kind(const char *name)
{
    const string_vector names = {&name, 1, 1};
    for (size_t i = 0; i < COUNT_OF(usual_files); i++) {
        if (usual_name_among(&names, usual_files[i].stem) != NULL)
            return usual_files[i].kind;
    }
    return SOURCE_UNKNOWN;
}

bool rule_files_name_is_usual(const char *name)
{
    return rule_files_usual_kind(name) != SOURCE_UNKNOWN || text_ends_with(name, ".rules") ||
           text_ends_with(name, ".cidr");
}
