#include "lib/layout/job.h"

#include <string.h>

#include "lib/layout/cidr.h"
#include "lib/layout/other_files.h"
#include "lib/layout/rules.h"
#include "lib/layout/sameness.h"
#include "lib/load/choice.h"
#include "lib/options/stand_in.h"

bool finding_bars_layout(const struct finding *finding, const struct source *source)
{
    return finding->span.source == source && finding->check == CHECK_SYNTAX &&
           finding->severity == SEVERITY_ERROR;
}

bool laid_file_changes(const struct laid_file *file)
{
    return file->after != NULL && !sources_read_alike(file->before, file->after);
}

static const char *name_shown(const struct source *source)
{
    return text_equal(source->name, "-") ? "standard input" : source->name;
}

static void file_refuse(struct layout_job *job, struct laid_file *file, const char *why)
{
    file->after = NULL;
    file->refusal =
        arena_format(&job->arena, "%s is left as it is: %s", name_shown(file->before), why);
}

static bool file_parses(const struct layout_job *job, const struct source *source)
{
    const struct findings *findings = &job->rules.findings;
    for (size_t i = 0; i < findings->list.count; i++) {
        if (finding_bars_layout(findings->list.items[i], source))
            return false;
    }
    return true;
}

/* An editor may show a new line there, which the parsers do not see. 0 where there is none. */
static unsigned line_of_lone_return(const struct source *source)
{
    const char *end = source->text + source->length;
    for (const char *at = source->text; (at = memchr(at, '\r', (size_t)(end - at))) != NULL;) {
        at += strspn(at, " \t\r");
        if (at < end && *at != '\n')
            return span_line((struct span){source, (uint32_t)(at - source->text), 0});
    }
    return 0;
}

/* NULL where there is none. */
static const char *obstacle_find(struct layout_job *job, const struct source *source)
{
    if (source->is_withheld)
        return "it leads to a file outside the site; name that file itself";
    if (!file_parses(job, source))
        return "it does not parse";
    if (strlen(source->text) < source->length)
        return "it holds a NUL byte";
    unsigned line = line_of_lone_return(source);
    return line == 0
               ? NULL
               : arena_format(&job->arena,
                              "line %u has a carriage return in it, which ends no line", line);
}

static struct laid_file file_lay_out(struct layout_job *job, struct setup *setup,
                                     const struct source *source)
{
    struct laid_file file = {.before = source};
    const char *kind = other_file_kind(setup, source, file_parses(job, source));
    if (kind != NULL) {
        file.after = source;
        file.remark = arena_format(&job->arena, "%s is %s, which --fmt does not lay out",
                                   name_shown(source), kind);
        return file;
    }
    const char *obstacle = obstacle_find(job, source);
    if (obstacle != NULL) {
        file_refuse(job, &file, obstacle);
        return file;
    }
    struct page page;
    page_init(&page, source);
    if (source->kind == SOURCE_CIDR)
        cidr_lay_out(&page, source);
    else
        file.open_end = rules_lay_out(&page, source, &job->rules.ruleset);
    file.after = page_finish(&page, source, &job->arena);
    if (page.fault != NULL) {
        unsigned line =
            span_line((struct span){source, (uint32_t)(page.fault_at - source->text), 0});
        file.after = NULL;
        file.refusal = arena_format(&job->arena, "%s:%u: %s; the file is left as it is",
                                    name_shown(source), line, page.fault);
    }
    return file;
}

static bool site_parse(struct loaded *site, struct setup *setup, struct error *error)
{
    struct dialect_choice choice;
    return choice_make(&choice, site, setup, error) &&
           loaded_parse(site, setup, choice.dialect, error);
}

static void file_verify(struct layout_job *job, struct laid_file *file, const struct loaded *result)
{
    const char *difference =
        result->dialect != job->rules.dialect
            ? "which system the files seem to be for; name it with --dialect"
            : parsed_files_differ(
                  (struct parsed_file){&job->rules, file->before},
                  (struct parsed_file){result, loaded_source_with(result, file->after->text)});
    if (difference != NULL)
        file_refuse(job, file, arena_format(&job->arena, "the layout would change %s", difference));
}

static bool job_verify(struct layout_job *job, struct setup *setup, struct error *error)
{
    struct loaded result = {0};
    loaded_borrow(&result, &job->rules);
    bool has_changes = false;
    for (size_t i = 0, place = 0; i < job->files.count; i++) {
        const struct laid_file *file = &job->files.items[i];
        while (result.files.items[place]->text != file->before->text)
            place++;
        if (laid_file_changes(file)) {
            result.files.items[place] = file->after;
            has_changes = true;
        }
    }
    bool is_parsed = !has_changes || site_parse(&result, setup, error);
    for (size_t i = 0; is_parsed && i < job->files.count; i++) {
        if (laid_file_changes(&job->files.items[i]))
            file_verify(job, &job->files.items[i], &result);
    }
    loaded_free(&result);
    return is_parsed;
}

bool layout_job_run(struct layout_job *job, struct setup *setup, const char *only,
                    struct error *error)
{
    struct loaded *rules = &job->rules;
    if (!loaded_read(rules, setup, &setup->paths, NULL, error))
        return false;
    /* Parsing may add the pool file beside them, which nobody has asked to have changed. */
    size_t named_count = rules->files.count;
    if (!site_parse(rules, setup, error))
        return false;
    for (size_t i = 0; i < named_count; i++) {
        const struct source *source = loaded_source_with(rules, rules->files.items[i]->text);
        if (only == NULL || paths_are_one(&job->arena, source->name, only))
            vector_push_in(&job->arena, &job->files, file_lay_out(job, setup, source));
    }
    return job_verify(job, setup, error);
}

void layout_job_free(struct layout_job *job)
{
    loaded_free(&job->rules);
    arena_free(&job->arena);
}
