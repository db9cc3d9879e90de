#include "lib/layout/run.h"

#include <string.h>
#include <sys/stat.h>

#include "base/disk.h"
#include "base/hashmap.h"
#include "base/path.h"
#include "lib/fleet/sites.h"
#include "lib/layout/job.h"
#include "lib/options/lint_options.h"
#include "lib/options/stand_in.h"
#include "lib/write_back.h"
#include "reports/findings/text.h"
#include "reports/patch.h"

/* Must not move. */
struct layout_run {
    struct setup setup;
    struct lint_options options;
    struct arena arena;
    struct hashmap seen; /* real paths: sites may share a file */
    size_t change_count;
    bool has_change_on_disk;
    string_vector troubles;
};

static void line_write(FILE *out, const char *prefix, const char *line)
{
    if (out != NULL)
        text_lines_write(out, prefix, &(string_vector){&line, 1, 1});
}

static void message_write(const struct layout_run *run, const char *message)
{
    line_write(run->setup.request->output.messages, "ipflint: ", message);
}

static void trouble_note(struct layout_run *run, const char *message)
{
    vector_push_in(&run->arena, &run->troubles, arena_copy_string(&run->arena, message));
}

static void errors_write(FILE *out, const struct layout_job *job, const struct source *source)
{
    if (out == NULL || source->is_withheld)
        return;
    const struct findings *all = &job->rules.findings;
    struct findings errors = {0};
    for (size_t i = 0; i < all->list.count; i++) {
        if (finding_bars_layout(all->list.items[i], source))
            vector_push(&errors.list, all->list.items[i]);
    }
    findings_sort(&errors);
    findings_text_write(out, &errors, SEVERITY_ERROR, stream_wants_colour(out));
    findings_free(&errors);
}

static void text_write(FILE *out, const struct source *source)
{
    struct strbuf bytes = {0};
    source_add_as_saved(&bytes, source);
    if (out != NULL)
        fwrite(strbuf_text(&bytes), 1, bytes.length, out);
    strbuf_free(&bytes);
}

static void file_save(struct layout_run *run, const struct laid_file *file)
{
    struct error error;
    if (write_back_is_possible(file->before, "--fmt", &error) && write_back(file->after, &error))
        message_write(run, arena_format(&run->arena, "laid out %s", file->before->name));
    else
        trouble_note(run, error.message);
}

static void file_deliver(struct layout_run *run, const struct laid_file *file)
{
    const struct lint_options *options = &run->options;
    FILE *out = run->setup.request->output.out;
    bool is_piped = options->stdin_name != NULL || text_equal(file->before->name, "-");
    if (is_piped && !options->check && !options->dry_run) {
        text_write(out, file->after);
        return;
    }
    if (!laid_file_changes(file))
        return;
    run->change_count++;
    run->has_change_on_disk |= !is_piped && file->before->revision_length == 0;
    if (options->dry_run && out != NULL)
        patch_write(out, file->before, file->after);
    else if (options->check)
        line_write(out, "", file->before->name);
    else if (!options->dry_run)
        file_save(run, file);
}

static void file_report(struct layout_run *run, const struct layout_job *job,
                        const struct laid_file *file)
{
    if (file->after == NULL) {
        errors_write(run->setup.request->output.messages, job, file->before);
        trouble_note(run, file->refusal);
        return;
    }
    file_deliver(run, file);
    if (file->remark != NULL)
        message_write(run, file->remark);
    if (file->open_end.source != NULL)
        message_write(run,
                      arena_format(&run->arena,
                                   "%s:%u: IPFilter drops a last word that has no newline after "
                                   "it; --fmt adds none, since that could change what loads",
                                   file->before->name, span_last_line(file->open_end)));
}

static void site_lay_out(struct layout_run *run, struct setup *setup)
{
    struct layout_job job = {0};
    struct error error;
    bool is_made = layout_job_run(&job, setup, run->options.stdin_name, &error);
    if (!is_made)
        trouble_note(run, error.message);
    for (size_t i = 0; is_made && i < job.files.count; i++) {
        const char *real = disk_real_path(&run->arena, job.files.items[i].before->name);
        if (hashmap_count_up(&run->seen, real, strlen(real)) == 1)
            file_report(run, &job, &job.files.items[i]);
    }
    layout_job_free(&job);
}

/* Each path has the settings and the dialect that ipflint would find for it alone. */
static void path_lay_out(struct layout_run *run, const char *path)
{
    struct setup setup;
    struct error error;
    setup_init(&setup, run->setup.request,
               (struct scope){.is_in_fleet = run->options.fleet.each, .site = path});
    if (lint_options_apply(&(struct lint_options){0}, &setup, &error))
        site_lay_out(run, &setup);
    else
        trouble_note(run, error.message);
    setup_free(&setup);
}

static bool is_table(struct git *git, struct location file)
{
    struct stat status;
    const char *name = path_base(file.path);
    if (name[0] == '.' || !text_ends_with(name, ".cidr"))
        return false;
    return file.revision != NULL ? !location_is_folder(git, file)
                                 : stat(file.path, &status) == 0 && S_ISREG(status.st_mode);
}

/*
 * The CIDR tables in a folder are no part of its site, but --each would find them. Returns whether
 * they are all that the path stands for.
 */
static bool tables_lay_out(struct layout_run *run, const char *path)
{
    const struct files *files = &run->setup.files;
    struct arena *arena = &run->arena;
    struct location folder = location_parse(arena, path);
    string_vector names = {0};
    if (text_equal(path, "-") || !files_list(files, arena, folder, &names))
        return false;
    bool has_table = false;
    for (size_t i = 0; i < names.count; i++) {
        struct location file = location_within(arena, folder, names.items[i]);
        if (is_table(&files->cache->git, file)) {
            path_lay_out(run, location_name(arena, file));
            has_table = true;
        }
    }
    rule_file_vector rules = {0};
    rule_files_of_folder(arena, folder, &names, &rules);
    return has_table && rules.count == 0;
}

static bool sites_lay_out(struct layout_run *run, const string_vector *paths, struct error *error)
{
    site_place_vector sites = {0};
    if (!sites_find(&run->setup.files, &(struct fleet_views){0}, paths, &run->arena, &sites, error))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < sites.count; i++) {
        if (sites.items[i].is_in_new)
            path_lay_out(run, sites.items[i].path);
        count += sites.items[i].is_in_new;
    }
    return count > 0 || error_set(error, "--each finds no rule file to lay out");
}

static bool all_lay_out(struct layout_run *run, struct error *error)
{
    string_vector paths = request_paths(run->setup.request, &run->arena);
    if (run->options.fleet.each)
        return sites_lay_out(run, &paths, error);
    /* Without a path, ipflint would go on to the files in /etc. */
    if (run->setup.paths.count == 0) {
        vector_push(&run->setup.paths, (struct rule_path){.path = "."});
        vector_push_in(&run->arena, &paths, ".");
    }
    if (paths.count == 0 || run->options.stdin_name != NULL) {
        site_lay_out(run, &run->setup);
        return true;
    }
    for (size_t i = 0; i < paths.count; i++) {
        if (tables_lay_out(run, paths.items[i]))
            continue;
        if (paths.count == 1)
            site_lay_out(run, &run->setup);
        else
            path_lay_out(run, paths.items[i]);
    }
    return true;
}

/* The same request finds the same files, settings and bounds, which a shorter one might not. */
static void mending_command_add(struct strbuf *text, const struct request *request)
{
    strbuf_add(text, "ipflint");
    for (size_t i = 0; i < request->words.count; i++) {
        struct request_word word = request->words.items[i];
        if (text_equal(word.option, "--check") || text_equal(word.option, "--dry-run") ||
            text_equal(word.option, "--jobs"))
            continue;
        if (word.option != NULL)
            strbuf_format(text, " %s", word.option);
        if (word.value == NULL)
            continue;
        strbuf_add(text, word.option == NULL && word.value[0] == '-' ? " ./" : " ");
        text_add_shell_word(text, word.value);
    }
}

static void check_failure_write(const struct layout_run *run)
{
    struct strbuf text = {0};
    size_t count = run->change_count;
    strbuf_format(&text, "--fmt would change %zu file%s", count, text_plural(count));
    if (run->has_change_on_disk) {
        strbuf_add(&text, "; run: ");
        mending_command_add(&text, run->setup.request);
    }
    message_write(run, strbuf_text(&text));
    strbuf_free(&text);
}

static enum ipflint_status run_conclude(struct layout_run *run, struct error *error)
{
    FILE *out = run->setup.request->output.out;
    if (out != NULL)
        fflush(out);
    bool fails = run->options.check && run->change_count > 0;
    if (fails)
        check_failure_write(run);
    if (run->troubles.count == 0)
        return fails ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
    for (size_t i = 0; i + 1 < run->troubles.count; i++)
        message_write(run, run->troubles.items[i]);
    error_set(error, "%s", *vector_last(&run->troubles));
    return IPFLINT_TROUBLE;
}

enum ipflint_status layout_run(const struct request *request, struct error *error)
{
    struct layout_run run = {0};
    setup_init(&run.setup, request, (struct scope){.is_in_fleet = request_has(request, "--each")});
    enum ipflint_status status =
        lint_options_apply(&run.options, &run.setup, error) && all_lay_out(&run, error)
            ? run_conclude(&run, error)
            : IPFLINT_TROUBLE;
    hashmap_free(&run.seen);
    arena_free(&run.arena);
    setup_free(&run.setup);
    return status;
}

/* The request's own site if the file is one of its files, and else the file's. */
static bool setup_open_for(struct setup *setup, const struct request *request, const char *path,
                           struct error *error)
{
    setup_init(setup, request, (struct scope){0});
    if (lint_options_apply(&(struct lint_options){0}, setup, error) && setup->paths.count > 0 &&
        paths_include(setup, &setup->paths, path))
        return true;
    setup_free(setup);
    *error = (struct error){{0}};
    setup_init(setup, request, (struct scope){.site = path});
    if (!lint_options_apply(&(struct lint_options){0}, setup, error))
        return false;
    setup->paths.count = 0;
    vector_push(&setup->paths, path_with_siblings(setup, path));
    return true;
}

static enum ipflint_status text_take(const struct layout_job *job, const char *path,
                                     struct strbuf *text, struct error *error)
{
    const struct laid_file *file = job->files.items;
    if (job->files.count == 0) {
        error_set(error, "%s is not a rule file", path);
        return IPFLINT_TROUBLE;
    }
    if (file->after == NULL) {
        error_set(error, "%s", file->refusal);
        return IPFLINT_TROUBLE;
    }
    source_add_as_saved(text, file->after);
    return laid_file_changes(file) ? IPFLINT_FINDINGS : IPFLINT_CLEAN;
}

enum ipflint_status layout_run_text(const struct request *request, const char *path,
                                    struct strbuf *text, struct error *error)
{
    struct setup setup;
    struct layout_job job = {0};
    enum ipflint_status status =
        setup_open_for(&setup, request, path, error) && layout_job_run(&job, &setup, path, error)
            ? text_take(&job, path, text, error)
            : IPFLINT_TROUBLE;
    layout_job_free(&job);
    setup_free(&setup);
    return status;
}
