#include "cli/setup.h"

#include <string.h>

#include "base/path.h"
#include "cli/rule_files.h"
#include "parsers/cidr.h"

struct loading {
    struct arena scratch;
    struct setup *setup;
    struct ruleset *ruleset;
    struct parse_job job;
};

void setup_init(struct setup *setup)
{
    *setup = (struct setup){0};
    site_init(&setup->site);
}

void setup_free(struct setup *setup)
{
    vector_free(&setup->paths);
    symbols_free(&setup->symbols);
    names_free(&setup->names);
    site_free(&setup->site);
}

static bool text_read(struct setup *setup, struct location location, struct strbuf *text,
                      struct error *error)
{
    if (cidr_name_is_inline(location.path))
        return cidr_inline_unfold(location.path, text, error);

    bool is_standard_input = location.revision == NULL && strcmp(location.path, "-") == 0;
    if (is_standard_input && setup->standard_input != NULL) {
        strbuf_add_bytes(text, setup->standard_input->text, setup->standard_input->length);
        return true;
    }
    if (!location_read(location, &setup->site.limits, text, error))
        return false;
    if (is_standard_input) {
        setup->standard_input =
            source_new(&setup->site.arena, "-", SOURCE_UNKNOWN, strbuf_text(text), text->length);
    }
    return true;
}

/* A file that tells nothing of itself is read as filter rules, whose parser says what is wrong. */
static enum source_kind kind_of(struct rule_file file, const struct strbuf *text)
{
    if (file.kind == SOURCE_UNKNOWN)
        file.kind = source_kind_guess(file.location.path, strbuf_text(text), text->length);
    return file.kind == SOURCE_UNKNOWN ? SOURCE_IPF : file.kind;
}

static const struct source *source_read(struct loading *loading, struct rule_file file,
                                        struct error *error)
{
    struct strbuf text = {0};
    struct source *source = NULL;
    if (text_read(loading->setup, file.location, &text, error)) {
        const char *name = cidr_name_is_inline(file.location.path)
                               ? "cidr:{...}"
                               : location_name(&loading->scratch, file.location);
        source = ruleset_add_source(loading->ruleset, name, kind_of(file, &text),
                                    strbuf_text(&text), text.length);
        if (file.location.revision != NULL)
            source->revision_length = strlen(file.location.revision) + 1;
    }
    strbuf_free(&text);
    return source;
}

static struct location source_location(struct arena *arena, const struct source *source)
{
    if (source->revision_length == 0)
        return (struct location){NULL, source->name};
    return (struct location){arena_copy_text(arena, source->name, source->revision_length - 1),
                             source->name + source->revision_length};
}

/* A root inside the repository is part of each revision, so a change under it is seen. */
static struct location locate_under_root(struct arena *arena, const char *root,
                                         const char *revision, const char *path)
{
    path += strspn(path, "/");
    if (revision != NULL && root[0] != '/') {
        struct location folder = {revision, arena_format(arena, "./%s", root)};
        if (location_exists(location_within(arena, folder, ".")))
            return location_within(arena, folder, path);
    }
    return location_within(arena, (struct location){NULL, root}, path);
}

static struct location locate_include(struct loading *loading, const struct source *from,
                                      const char *path)
{
    struct arena *arena = &loading->scratch;
    struct location includer = source_location(arena, from);
    const char *root = loading->setup->site.root;
    if (path[0] == '/' && root != NULL)
        return locate_under_root(arena, root, includer.revision, path);

    /* ippool itself looks in the current folder. */
    struct location beside = location_beside(arena, includer, path);
    struct location here = {NULL, path};
    bool only_here = includer.revision == NULL && !location_exists(beside) && location_exists(here);
    return only_here ? here : beside;
}

static const struct source *include_read(void *context, const struct source *from, const char *path,
                                         struct error *error)
{
    struct loading *loading = context;
    struct rule_file file = {locate_include(loading, from, path), SOURCE_ADDRESSES};
    if (!location_is_bounded(file.location)) {
        error_set(error, "cannot read %s: it is not a plain file", file.location.path);
        return NULL;
    }
    return source_read(loading, file, error);
}

static void loading_init(struct loading *loading, struct setup *setup, struct ruleset *ruleset,
                         struct findings *findings)
{
    *loading = (struct loading){.setup = setup, .ruleset = ruleset};
    loading->job = (struct parse_job){
        .site = &setup->site,
        .names = &setup->names,
        .ruleset = ruleset,
        .findings = findings,
        .read_include = include_read,
        .include_context = loading,
    };
}

static bool loading_finish(struct loading *loading, bool succeeded, struct error *error)
{
    if (!succeeded)
        *error = loading->job.error;
    arena_free(&loading->scratch);
    return succeeded;
}

static bool file_load(struct loading *loading, struct rule_file file)
{
    const struct source *source = source_read(loading, file, &loading->job.error);
    return source != NULL && parse_source(&loading->job, source);
}

static bool load_pools_beside(struct loading *loading, const rule_file_vector *files)
{
    if (ruleset_has_source(loading->ruleset, SOURCE_POOL) || !ruleset_names_pools(loading->ruleset))
        return true;
    for (size_t i = 0; i < files->count; i++) {
        struct rule_file pools = {.kind = SOURCE_POOL};
        if (rule_files_find_pools(&loading->scratch, files->items[i].location, &pools.location))
            return file_load(loading, pools);
    }
    return true;
}

static bool load_all(struct loading *loading, const rule_path_vector *paths)
{
    rule_file_vector files = {0};
    if (!rule_files_find(&loading->scratch, paths, &files, &loading->job.error))
        return false;
    for (size_t i = 0; i < files.count; i++) {
        if (!file_load(loading, files.items[i]))
            return false;
    }
    return load_pools_beside(loading, &files);
}

bool setup_load(struct setup *setup, const rule_path_vector *paths, struct loaded *loaded,
                struct error *error)
{
    *loaded = (struct loaded){0};
    struct loading loading;
    loading_init(&loading, setup, &loaded->ruleset, &loaded->findings);
    if (!loading_finish(&loading, load_all(&loading, paths), error))
        return false;

    /* Example packets can then name the site's interfaces, even those that no rule names. */
    for (size_t i = 0; i < setup->site.interfaces.count; i++)
        symbols_add_interface(&setup->symbols, setup->site.interfaces.items[i].interface);
    loaded->firewall =
        firewall_load(&loaded->ruleset, &setup->site, &setup->symbols, &loaded->findings);
    return true;
}

bool setup_load_policy(struct setup *setup, const char *path, struct loaded *loaded,
                       struct policy *policy, struct findings *findings, struct error *error)
{
    struct loading loading;
    loading_init(&loading, setup, &loaded->ruleset, findings);
    struct rule_file file = {location_parse(&loading.scratch, path), SOURCE_POLICY};
    const struct source *source = source_read(&loading, file, &loading.job.error);
    bool parsed = source != NULL && parse_policy(&loading.job, source, policy);
    return loading_finish(&loading, parsed, error);
}

bool loaded_has_syntax_errors(const struct loaded *loaded)
{
    for (size_t i = 0; i < loaded->findings.list.count; i++) {
        const struct finding *finding = loaded->findings.list.items[i];
        const struct source *source = finding->span.source;
        if (finding->check == CHECK_SYNTAX && finding->severity == SEVERITY_ERROR &&
            (source == NULL || source->kind != SOURCE_CIDR))
            return true;
    }
    return false;
}

void loaded_free(struct loaded *loaded)
{
    if (loaded->firewall != NULL)
        firewall_free(loaded->firewall);
    findings_free(&loaded->findings);
    ruleset_free(&loaded->ruleset);
    loaded->firewall = NULL;
}
