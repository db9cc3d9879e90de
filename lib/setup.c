#include "lib/setup.h"

#include <string.h>

#include "base/path.h"
#include "lib/files/list_lookup.h"
#include "lib/files/rule_files.h"
#include "parsers/cidr.h"

struct loading {
    struct arena scratch;
    struct setup *setup;
    struct ruleset *ruleset;
    struct parse_job job;
    struct list_lookup lists;
};

void setup_init(struct setup *setup, const struct request *request)
{
    *setup = (struct setup){.request = request};
    site_init(&setup->site);
    setup->files =
        (struct files){&setup->site.limits, &request->buffers, .out = request->output.out};
}

void setup_free(struct setup *setup)
{
    vector_free(&setup->paths);
    symbols_free(&setup->symbols);
    names_free(&setup->names);
    files_free(&setup->files);
    site_free(&setup->site);
}

static struct source *inline_table_read(struct arena *arena, const char *name, struct error *error)
{
    struct strbuf text = {0};
    struct source *source = NULL;
    if (cidr_inline_unfold(name, &text, error))
        source = source_new(arena, "cidr:{...}", SOURCE_CIDR, strbuf_text(&text), text.length);
    strbuf_free(&text);
    return source;
}

static const struct source *source_read(struct loading *loading, struct rule_file file,
                                        struct error *error)
{
    struct arena *arena = &loading->ruleset->arena;
    const char *path = file.location.path;
    struct source *source =
        file.kind == SOURCE_CIDR && cidr_name_is_inline(path)
            ? inline_table_read(arena, path, error)
            : files_read(&loading->setup->files, file.location, file.naming, arena, error);
    if (source == NULL)
        return NULL;

    /*
     * A file that tells nothing of itself is read as filter rules, whose parser says what is wrong.
     */
    if (file.kind == SOURCE_UNKNOWN)
        file.kind = source_kind_guess(path, source->text, source->length);
    source->kind = file.kind == SOURCE_UNKNOWN ? SOURCE_IPF : file.kind;
    ruleset_adopt_source(loading->ruleset, source);
    return source;
}

static struct location source_location(struct arena *arena, const struct source *source)
{
    if (source->revision_length == 0)
        return (struct location){NULL, source->name};
    return (struct location){arena_copy_text(arena, source->name, source->revision_length - 1),
                             source->name + source->revision_length};
}

static void list_read(void *context, struct pool_list *list, struct error *error)
{
    struct loading *loading = context;
    struct location pool_file = source_location(&loading->scratch, list->path.span.source);
    struct location location = list_locate(&loading->scratch, &loading->lists, pool_file,
                                           list->path.text, &list->is_guess);
    list->source =
        source_read(loading, (struct rule_file){location, SOURCE_ADDRESSES, NAMED_BY_SITE}, error);
}

static void loading_init(struct loading *loading, struct setup *setup, struct ruleset *ruleset,
                         struct findings *findings)
{
    *loading = (struct loading){
        .setup = setup, .ruleset = ruleset, .lists = {&setup->files, .root = setup->site.root}};
    loading->job = (struct parse_job){
        .site = &setup->site,
        .names = &setup->names,
        .ruleset = ruleset,
        .findings = findings,
        .read_list = list_read,
        .list_context = loading,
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
        struct rule_file pools = {.kind = SOURCE_POOL, .naming = NAMED_BY_SITE};
        if (rule_files_find_pools(&loading->setup->files, &loading->scratch,
                                  files->items[i].location, &pools.location))
            return file_load(loading, pools);
    }
    return true;
}

static bool load_all(struct loading *loading, const rule_path_vector *paths)
{
    rule_file_vector files = {0};
    if (!rule_files_find(&loading->setup->files, &loading->scratch, paths, &files,
                         &loading->job.error))
        return false;
    /* With no path given, the folder is known only now. */
    if (paths->count == 0)
        files_admit(&loading->setup->files, files.items[0].location);
    for (size_t i = 0; i < files.count; i++) {
        if (!file_load(loading, files.items[i]))
            return false;
    }
    return load_pools_beside(loading, &files);
}

static const char *side_folder(struct arena *arena, const char *path)
{
    return location_absolute(arena, location_folder(arena, location_parse(arena, path)));
}

bool setup_load(struct setup *setup, const rule_path_vector *paths, const char *other_side,
                struct loaded *loaded, struct error *error)
{
    *loaded = (struct loaded){0};
    struct loading loading;
    loading_init(&loading, setup, &loaded->ruleset, &loaded->findings);
    if (other_side != NULL) {
        const char *own_side = paths->count == 0 ? "." : vector_last(paths)->path;
        loading.lists.own_folder = side_folder(&loading.scratch, own_side);
        loading.lists.other_folder = side_folder(&loading.scratch, other_side);
    }
    if (!loading_finish(&loading, load_all(&loading, paths), error))
        return false;

    /* Example packets can then name the site's interfaces, even those that no rule names. */
    for (size_t i = 0; i < setup->site.interfaces.count; i++)
        symbols_add_interface(&setup->symbols, setup->site.interfaces.items[i].interface);
    loaded->firewall =
        firewall_load(&loaded->ruleset, &setup->site, &setup->symbols, &loaded->findings);
    return true;
}

bool setup_load_policy(struct setup *setup, struct named_file named, struct loaded *loaded,
                       struct policy *policy, struct findings *findings, struct error *error)
{
    struct loading loading;
    loading_init(&loading, setup, &loaded->ruleset, findings);
    struct rule_file file = {location_parse(&loading.scratch, named.path), SOURCE_POLICY,
                             named.naming};
    const struct source *source = source_read(&loading, file, &loading.job.error);
    bool parsed = source != NULL && parse_policy(&loading.job, source, policy);
    return loading_finish(&loading, parsed, error);
}

bool setup_load_logins(struct setup *setup, const string_vector *lines, struct loaded *loaded,
                       struct policy *policy, struct error *error)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < lines->count; i++)
        strbuf_add(&text, lines->items[i]);
    struct source *source = source_new(&loaded->ruleset.arena, "--keep", SOURCE_POLICY,
                                       strbuf_text(&text), text.length);
    strbuf_free(&text);
    ruleset_adopt_source(&loaded->ruleset, source);

    struct loading loading;
    loading_init(&loading, setup, &loaded->ruleset, &loaded->findings);
    size_t first = policy->lines.count;
    bool parsed = parse_policy(&loading.job, source, policy);
    for (size_t i = first; i < policy->lines.count; i++)
        policy->lines.items[i].is_login = true;
    return loading_finish(&loading, parsed, error);
}

struct finding *loaded_syntax_error(const struct loaded *loaded)
{
    for (size_t i = 0; i < loaded->findings.list.count; i++) {
        struct finding *finding = loaded->findings.list.items[i];
        const struct source *source = finding->span.source;
        if (finding->check == CHECK_SYNTAX && finding->severity == SEVERITY_ERROR &&
            (source == NULL || source->kind != SOURCE_CIDR))
            return finding;
    }
    return NULL;
}

void loaded_free(struct loaded *loaded)
{
    if (loaded->firewall != NULL)
        firewall_free(loaded->firewall);
    findings_free(&loaded->findings);
    ruleset_free(&loaded->ruleset);
    loaded->firewall = NULL;
}
