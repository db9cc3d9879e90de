#include "lib/load/loaded.h"

#include <string.h>

#include "ir/splice.h"
#include "lib/load/consequences.h"
#include "lib/load/omitted_files.h"
#include "parsers/cidr.h"

/* One call's work on the files. Must not move. */
struct loading {
    struct loaded *loaded;
    struct setup *setup;
    struct site site;
    struct parse_job job;
    uint64_t list_size;            /* of the lists read so far, each as often as it is named */
    const struct source *too_much; /* NULL, or the list that took the site past its limit */
};

static struct source *inline_table_read(struct arena *arena, const char *name, struct error *error)
{
    struct strbuf text = {0};
    struct source *source = NULL;
    if (cidr_inline_unfold(name, &text, error))
        source = source_new(arena, "cidr:{...}", SOURCE_CIDR, strbuf_text(&text), text.length);
    strbuf_free(&text);
    return source;
}

static struct source *source_read(struct setup *setup, struct arena *arena, struct rule_file file,
                                  struct error *error)
{
    const char *path = file.location.path;
    struct source *source =
        file.kind == SOURCE_CIDR && cidr_name_is_inline(path)
            ? inline_table_read(arena, path, error)
            : files_read(&setup->files, file.location, file.naming, arena, error);
    if (source == NULL)
        return NULL;

    /*
     * A file that tells nothing of itself is read as filter rules, whose parser says what is wrong.
     */
    if (file.kind == SOURCE_UNKNOWN)
        file.kind = source_kind_guess(path, source->text, source->length);
    source->kind = file.kind == SOURCE_UNKNOWN ? SOURCE_IPF : file.kind;
    return source;
}

static bool loaded_add_file(struct loaded *loaded, struct setup *setup, struct rule_file file,
                            struct error *error)
{
    const struct source *source = source_read(setup, &loaded->texts, file, error);
    if (source == NULL)
        return false;
    vector_push_in(&loaded->texts, &loaded->files, source);
    loaded->size += source->length;
    return loaded->size <= setup->site.limits.value[LIMIT_SITE_SIZE] ||
           limit_passed(&setup->site.limits, LIMIT_SITE_SIZE, source->name, error);
}

static const char *side_folder(struct setup *setup, struct arena *arena, const char *path)
{
    struct git *git = &setup->files.cache->git;
    return location_absolute(arena, location_folder(git, arena, location_parse(arena, path)));
}

bool loaded_read(struct loaded *loaded, struct setup *setup, const rule_path_vector *paths,
                 const char *other_side, struct error *error)
{
    struct arena *arena = &loaded->texts;
    loaded->lists = (struct list_lookup){&setup->files, .root = setup->site.root};
    if (other_side != NULL) {
        const char *own_side = paths->count == 0 ? "." : vector_last(paths)->path;
        loaded->lists.own_folder = side_folder(setup, arena, own_side);
        loaded->lists.other_folder = side_folder(setup, arena, other_side);
    }

    rule_file_vector files = {0};
    if (!rule_files_find(&setup->files, arena, paths, &files, error))
        return false;
    /* With no path given, the folder is known only now. */
    if (paths->count == 0)
        files_admit(&setup->files, files.items[0].location);
    for (size_t i = 0; i < files.count; i++) {
        if (!loaded_add_file(loaded, setup, files.items[i], error))
            return false;
    }
    return true;
}

void loaded_borrow(struct loaded *loaded, const struct loaded *owner)
{
    loaded->lists = owner->lists;
    loaded->size = owner->size;
    for (size_t i = 0; i < owner->files.count; i++)
        vector_push_in(&loaded->texts, &loaded->files, owner->files.items[i]);
}

void loaded_splice(struct loaded *loaded, const splice_vector *splices)
{
    for (size_t i = 0; i < loaded->files.count; i++) {
        const struct source *old = loaded->files.items[i];
        if (!splices_touch(splices, old))
            continue;
        struct strbuf text = {0};
        splices_apply(&text, splices, old);
        struct source *edited =
            source_new(&loaded->texts, old->name, old->kind, strbuf_text(&text), text.length);
        edited->revision_length = old->revision_length;
        edited->is_staged = old->is_staged;
        edited->had_byte_order_mark = old->had_byte_order_mark;
        loaded->files.items[i] = edited;
        strbuf_free(&text);
    }
}

/* Reads a file that only this parse needs. */
static const struct source *loading_read(struct loading *loading, struct rule_file file,
                                         struct error *error)
{
    struct ruleset *ruleset = &loading->loaded->ruleset;
    struct source *source = source_read(loading->setup, &ruleset->arena, file, error);
    if (source != NULL)
        ruleset_adopt_source(ruleset, source);
    return source;
}

static void list_read(void *context, struct pool_list *list, struct error *error)
{
    struct loading *loading = context;
    if (loading->too_much != NULL)
        return;
    struct arena *arena = &loading->loaded->ruleset.arena;
    struct location location = list_locate(arena, &loading->loaded->lists,
                                           location_of_source(arena, list->path.span.source),
                                           list->path.text, &list->is_guess);
    list->source =
        loading_read(loading, (struct rule_file){location, SOURCE_ADDRESSES, NAMED_BY_SITE}, error);
    loading->list_size += list->source == NULL ? 0 : list->source->length;
    if (loading->loaded->size + loading->list_size > loading->site.limits.value[LIMIT_SITE_SIZE])
        loading->too_much = list->source;
}

static void loading_init(struct loading *loading, struct loaded *loaded, struct setup *setup,
                         struct findings *findings)
{
    *loading = (struct loading){loaded, setup, .site = setup->site};
    loading->site.dialect = loaded->dialect;
    loading->job = (struct parse_job){
        .site = &loading->site,
        .names = &setup->names,
        .ruleset = &loaded->ruleset,
        .findings = findings,
        .read_list = list_read,
        .list_context = loading,
    };
}

static bool loading_finish(const struct loading *loading, bool succeeded, struct error *error)
{
    if (loading->too_much != NULL)
        return limit_passed(&loading->site.limits, LIMIT_SITE_SIZE, loading->too_much->name, error);
    if (!succeeded)
        *error = loading->job.error;
    return succeeded;
}

static bool file_parse(struct loading *loading, const struct source *file)
{
    struct ruleset *ruleset = &loading->loaded->ruleset;
    struct source *source = arena_copy(&ruleset->arena, file, sizeof(*file));
    ruleset_adopt_source(ruleset, source);
    return parse_source(&loading->job, source);
}

static bool pools_beside_parse(struct loading *loading)
{
    struct loaded *loaded = loading->loaded;
    if (ruleset_has_source(&loaded->ruleset, SOURCE_POOL) || !ruleset_names_pools(&loaded->ruleset))
        return true;
    for (size_t i = 0; i < loaded->files.count; i++) {
        struct location file = location_of_source(&loaded->texts, loaded->files.items[i]);
        struct rule_file pools = {.kind = SOURCE_POOL, .naming = NAMED_BY_SITE};
        if (rule_files_find_pools(&loading->setup->files, &loaded->texts, file, &pools.location))
            return loaded_add_file(loaded, loading->setup, pools, &loading->job.error) &&
                   file_parse(loading, *vector_last(&loaded->files));
    }
    return true;
}

static void loaded_forget_parse(struct loaded *loaded)
{
    if (loaded->firewall != NULL)
        firewall_free(loaded->firewall);
    findings_free(&loaded->findings);
    ruleset_free(&loaded->ruleset);
    loaded->findings = (struct findings){0};
    loaded->firewall = NULL;
    loaded->doubt = NULL;
}

bool loaded_parse(struct loaded *loaded, struct setup *setup, const struct dialect *dialect,
                  struct error *error)
{
    if (loaded->dialect == dialect)
        return true;
    loaded_forget_parse(loaded);
    loaded->dialect = dialect;

    struct loading loading;
    loading_init(&loading, loaded, setup, &loaded->findings);
    bool parsed = true;
    for (size_t i = 0; parsed && i < loaded->files.count; i++)
        parsed = file_parse(&loading, loaded->files.items[i]);
    return loading_finish(&loading, parsed && pools_beside_parse(&loading), error);
}

bool loaded_load(struct loaded *loaded, struct setup *setup, const struct site *site,
                 struct symbols *symbols, struct error *error)
{
    if (!loaded_parse(loaded, setup, site->dialect, error))
        return false;
    /* Example packets can then name the site's interfaces, even those that no rule names. */
    for (size_t i = 0; i < site->interfaces.count; i++)
        symbols_add_interface(symbols, site->interfaces.items[i].interface);
    omitted_files_heed(&loaded->ruleset, site->dialect, &setup->paths, &loaded->findings);
    loaded->firewall = firewall_load(&loaded->ruleset, site, symbols, &loaded->findings);
    consequences_tell(loaded->firewall, &loaded->findings);
    return true;
}

bool loaded_add_policy(struct loaded *loaded, struct setup *setup, struct named_file named,
                       struct policy *policy, struct findings *findings, struct error *error)
{
    struct loading loading;
    loading_init(&loading, loaded, setup, findings);
    struct rule_file file = {named.location, SOURCE_POLICY, named.naming};
    const struct source *source = loading_read(&loading, file, &loading.job.error);
    bool parsed = source != NULL && parse_policy(&loading.job, source, policy);
    return loading_finish(&loading, parsed, error);
}

struct named_text {
    const char *name;
    const char *text;
};

typedef bool policy_parser(struct parse_job *job, const struct source *source,
                           struct policy *policy);

static bool add_from_text(struct loaded *loaded, struct setup *setup, policy_parser *parse,
                          struct named_text text, struct policy *policy, struct findings *findings,
                          struct error *error)
{
    const struct source *source = ruleset_add_source(&loaded->ruleset, text.name, SOURCE_POLICY,
                                                     text.text, strlen(text.text));
    struct loading loading;
    loading_init(&loading, loaded, setup, findings);
    bool parsed = parse(&loading.job, source, policy);
    return loading_finish(&loading, parsed, error);
}

bool loaded_add_policy_text(struct loaded *loaded, struct setup *setup, const char *name,
                            const char *text, struct policy *policy, struct findings *findings,
                            struct error *error)
{
    return add_from_text(loaded, setup, parse_policy, (struct named_text){name, text}, policy,
                         findings, error);
}

bool loaded_add_logins(struct loaded *loaded, struct setup *setup, const string_vector *lines,
                       struct policy *policy, struct error *error)
{
    struct strbuf text = {0};
    for (size_t i = 0; i < lines->count; i++)
        strbuf_add(&text, lines->items[i]);
    size_t first = policy->lines.count;
    bool parsed = loaded_add_policy_text(loaded, setup, "--keep", strbuf_text(&text), policy,
                                         &loaded->findings, error);
    strbuf_free(&text);
    for (size_t i = first; i < policy->lines.count; i++)
        policy->lines.items[i].is_login = true;
    return parsed;
}

bool loaded_add_selection(struct loaded *loaded, struct setup *setup, const char *match,
                          struct policy *policy, struct findings *findings, struct error *error)
{
    return add_from_text(loaded, setup, parse_selection, (struct named_text){"--reach", match},
                         policy, findings, error);
}

const struct source *loaded_source_with(const struct loaded *loaded, const char *text)
{
    for (size_t i = 0; i < loaded->ruleset.sources.count; i++) {
        if (loaded->ruleset.sources.items[i]->text == text)
            return loaded->ruleset.sources.items[i];
    }
    return NULL;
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

struct finding *loaded_obstacle(const struct loaded *loaded)
{
    struct finding *error = loaded_syntax_error(loaded);
    return error != NULL ? error : findings_first_spoiling(&loaded->findings);
}

void loaded_free(struct loaded *loaded)
{
    loaded_forget_parse(loaded);
    arena_free(&loaded->texts);
    *loaded = (struct loaded){0};
}
