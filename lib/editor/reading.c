#include "lib/editor/reading.h"

#include <string.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/path.h"
#include "lib/results.h"

static struct reading *reading_blank(struct ipflint_editor *editor, const char *path)
{
    struct reading *reading = memory_alloc(1, sizeof(*reading));
    reading->editor = editor;
    reading->path = path;
    reading->described = ipflint_site_new();
    reading->job = (struct lint_job){.options = &reading->options, .setup = &reading->setup};
    return reading;
}

static void words_set(struct ipflint_site *site, const struct request_word *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ipflint_set(site, words[i].option, words[i].value);
}

static bool options_take(struct reading *reading)
{
    struct setup *setup = &reading->setup;
    /* To start workers at each keystroke would cost more than they save. */
    ipflint_set(reading->described, "--jobs", "1");
    run_begin(reading->described, NULL, NULL, NULL);
    setup_init(setup, &reading->described->request, (struct scope){0});
    setup->files.buffers = &reading->editor->buffers;
    /* Each file is read again and again, so none may be a pipe. */
    setup->files.is_one_of_many = true;
    setup->site.must_stop = editor_must_stop;
    setup->site.stop_context = reading->editor;
    return lint_options_apply(&reading->options, setup, &reading->error);
}

bool reading_takes_option(struct ipflint_editor *editor, struct request_word option,
                          struct error *error)
{
    struct reading *reading = reading_blank(editor, NULL);
    words_set(reading->described, (struct request_word[]){{"--no-config", NULL}, option}, 2);
    bool is_good = options_take(reading);
    if (!is_good)
        *error = reading->error;
    reading_free(reading);
    return is_good;
}

static bool rules_load(struct reading *reading)
{
    struct setup *setup = &reading->setup;
    struct lint_job *job = &reading->job;
    if (!loaded_read(&job->rules, setup, &setup->paths, NULL, &reading->error) ||
        !choice_make(&job->choice, &job->rules, setup, &reading->error))
        return false;
    setup->site.dialect = job->choice.dialect;
    return loaded_load(&job->rules, setup, &setup->site, &setup->symbols, &reading->error);
}

static bool rules_lint(struct reading *reading)
{
    analysis_begin();
    bool is_linted = lint_job_find(&reading->job, &reading->error);
    if (is_linted)
        lint_job_conclude(&reading->job);
    analysis_end();
    return is_linted;
}

/* One that cannot be read is left out. */
static void input_read(struct reading *reading, struct named_file file, source_vector *sources)
{
    if (file.location.path == NULL)
        return;
    const struct source *source = files_read(&reading->setup.files, file.location, file.naming,
                                             &reading->arena, &(struct error){{0}});
    if (source != NULL)
        vector_push_in(&reading->arena, sources, source);
}

static void inputs_add(struct reading *reading, const source_vector *sources)
{
    for (size_t i = 0; i < sources->count; i++)
        vector_push_in(&reading->arena, &reading->inputs, sources->items[i]);
}

/* The ruleset's own come first, so that reading_source() gives the ones that spans point to. */
static void inputs_gather(struct reading *reading, const source_vector *gate_files)
{
    const struct ruleset *ruleset = &reading->job.rules.ruleset;
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        if (ruleset->sources.items[i]->kind != SOURCE_POLICY)
            vector_push_in(&reading->arena, &reading->inputs, ruleset->sources.items[i]);
    }
    if (reading->has_failed)
        inputs_add(reading, &reading->job.rules.files);
    inputs_add(reading, &reading->setup.consulted);
    inputs_add(reading, gate_files);
}

struct reading *reading_new(struct ipflint_editor *editor, const char *path, enum depth depth)
{
    struct reading *reading = reading_blank(editor, path);
    reading->depth = depth;
    words_set(reading->described, editor->options.items, editor->options.count);
    if (path != NULL)
        ipflint_add_path(reading->described, path);
    else
        words_set(reading->described, editor->named_rules.items, editor->named_rules.count);

    /* Policies and baselines belong to the site even at a depth that does not look into them. */
    source_vector gate_files = {0};
    reading->has_failed = !options_take(reading);
    for (size_t i = 0; i < reading->options.policies.count; i++)
        input_read(reading, reading->options.policies.items[i], &gate_files);
    input_read(reading, reading->options.baseline, &gate_files);
    if (!reading->has_failed && depth > DEPTH_OPTIONS)
        reading->has_failed = !(depth == DEPTH_LINTED ? rules_lint(reading) : rules_load(reading));
    inputs_gather(reading, &gate_files);
    return reading;
}

void reading_free(struct reading *reading)
{
    if (reading == NULL)
        return;
    hashmap_free(&reading->offers);
    hashmap_free(&reading->real_paths);
    arena_free(&reading->arena);
    lint_job_free(&reading->job);
    setup_free(&reading->setup);
    ipflint_site_free(reading->described);
    free(reading);
}

/* Reads what a parse of the old rules went on to read, or failed to. */
static void parsed_inputs_read(struct reading *now, const struct reading *old)
{
    struct arena *arena = &now->arena;
    const struct ruleset *ruleset = &old->job.rules.ruleset;
    const source_vector *files = &now->job.rules.files;
    struct named_file file = {.naming = NAMED_BY_SITE};
    for (size_t i = 0; i < ruleset->lists.count; i++) {
        const struct pool_list *list = &ruleset->lists.items[i];
        if (list->is_remote)
            continue;
        file.location = list_locate(arena, &now->job.rules.lists,
                                    location_of_source(arena, list->path.span.source),
                                    list->path.text, &(bool){false});
        input_read(now, file, &now->inputs);
    }

    bool seeks_pools = ruleset_names_pools(ruleset);
    for (size_t i = 0; i < files->count; i++)
        seeks_pools &= files->items[i]->kind != SOURCE_POOL;
    for (size_t i = 0; i < files->count && seeks_pools; i++) {
        seeks_pools = !rule_files_find_pools(
            &now->setup.files, arena, location_of_source(arena, files->items[i]), &file.location);
        if (!seeks_pools)
            input_read(now, file, &now->inputs);
    }
}

static bool sources_are_among(const source_vector *some, const source_vector *all)
{
    struct hashmap by_name = {0};
    for (size_t i = 0; i < all->count; i++)
        hashmap_put_string(&by_name, all->items[i]->name, (void *)all->items[i]);
    bool are_among = true;
    for (size_t i = 0; i < some->count && are_among; i++) {
        const struct source *twin = hashmap_get_string(&by_name, some->items[i]->name);
        are_among = twin != NULL && twin->is_withheld == some->items[i]->is_withheld &&
                    sources_read_alike(twin, some->items[i]);
    }
    hashmap_free(&by_name);
    return are_among;
}

bool reading_is_current(const struct reading *reading)
{
    if (reading->has_failed)
        return false;
    struct reading *now = reading_new(reading->editor, reading->path, DEPTH_OPTIONS);
    bool is_current = !now->has_failed && loaded_read(&now->job.rules, &now->setup,
                                                      &now->setup.paths, NULL, &now->error);
    inputs_add(now, &now->job.rules.files);
    is_current = is_current && sources_are_among(&now->inputs, &reading->inputs);
    if (is_current)
        parsed_inputs_read(now, reading);
    is_current = is_current && sources_are_among(&now->inputs, &reading->inputs) &&
                 sources_are_among(&reading->inputs, &now->inputs);
    reading_free(now);
    return is_current;
}

const char *reading_real_path(struct reading *reading, const struct source *source)
{
    void **real = hashmap_place(&reading->real_paths, source->name, strlen(source->name));
    if (*real == NULL)
        *real = (void *)disk_real_path(&reading->arena, source->name);
    return *real;
}

const struct source *reading_source(struct reading *reading, const char *real)
{
    for (size_t i = 0; i < reading->inputs.count; i++) {
        if (text_equal(reading_real_path(reading, reading->inputs.items[i]), real))
            return reading->inputs.items[i];
    }
    return NULL;
}

struct ipflint_place reading_place(struct reading *reading, struct span span)
{
    const struct source *source = span.source;
    const struct document *open =
        editor_document(reading->editor, reading_real_path(reading, source));
    if (open == NULL)
        return (struct ipflint_place){disk_absolute_path(&reading->editor->answer, source->name),
                                      source->text, source->length, span.offset,
                                      span.offset + span.length};
    size_t start = document_mark_length(open) + span.offset;
    return (struct ipflint_place){open->path, strbuf_text(&open->text), open->text.length, start,
                                  start + span.length};
}

const char *reading_shorten(const struct reading *reading, const char *message)
{
    struct arena *arena = &reading->editor->answer;
    const source_vector *files = &reading->job.rules.files;
    const char *folder = files->count == 0 ? "" : path_folder(arena, files->items[0]->name);
    const char *sought = arena_format(arena, " %s", folder);
    struct strbuf text = {0};
    for (const char *at; strlen(folder) > 1 && (at = strstr(message, sought)) != NULL;) {
        strbuf_add_bytes(&text, message, (size_t)(at + 1 - message));
        message = at + strlen(sought);
    }
    strbuf_add(&text, message);
    return strbuf_finish(&text, arena);
}
