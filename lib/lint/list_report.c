#include "lib/lint/list_report.h"

#include "base/disk.h"
#include "base/text.h"

void lists_report_guesses(const struct ruleset *ruleset, struct findings *findings)
{
    for (size_t i = 0; i < ruleset->lists.count; i++) {
        const struct pool_list *list = &ruleset->lists.items[i];
        if (!list->is_guess || list->source == NULL)
            continue;
        struct finding *finding = findings_add(findings, CHECK_NOT_MODELLED, list->path.span,
                                               "%s is taken to be the firewall's %s",
                                               list->source->name, list->path.text);
        finding_set_fix(
            finding, "say where the firewall's files are with --root, or `root` in .ipflint.conf");
    }
}

bool finding_is_about_a_list(const struct finding *finding)
{
    const struct source *source = finding->span.source;
    return finding->check == CHECK_NOT_LOADABLE && source != NULL &&
           source->kind == SOURCE_ADDRESSES;
}

static const struct pool_list *list_of_path(const struct ruleset *ruleset, const char *path)
{
    for (size_t i = 0; i < ruleset->lists.count; i++) {
        if (text_equal(ruleset->lists.items[i].path.text, path))
            return &ruleset->lists.items[i];
    }
    return NULL;
}

static void unread_report(const struct pool_list *list, const char *side, struct findings *findings)
{
    struct finding *finding = findings_add(findings, CHECK_ANALYSIS_INCOMPLETE, list->path.span,
                                           "the diff could not be judged without %s list %s: %s",
                                           side, list->path.text, list->failure);
    finding->severity = SEVERITY_ERROR;
    finding_set_fix(finding, "keep the list with the rules, or below a folder that --root names");
}

/* A list on a web server is no part of either side. */
static void lists_report_unread(const struct ruleset *before, const struct ruleset *after,
                                struct findings *findings)
{
    for (size_t i = 0; i < after->lists.count; i++) {
        const struct pool_list *list = &after->lists.items[i];
        const struct pool_list *old = list_of_path(before, list->path.text);
        if (list->source == NULL && !list->is_remote)
            unread_report(list, old != NULL && old->source == NULL ? "either side's" : "the new",
                          findings);
    }
    for (size_t i = 0; i < before->lists.count; i++) {
        struct pool_list list = before->lists.items[i];
        const struct pool_list *now = list_of_path(after, list.path.text);
        if (list.source != NULL || list.is_remote || (now != NULL && now->source == NULL))
            continue;
        /* A pull request shows only the new lines. */
        if (now != NULL && !span_is_withheld(list.path.span))
            list.path.span = now->path.span;
        unread_report(&list, "the old", findings);
    }
}

bool lists_lose_one(const struct ruleset *before, const struct ruleset *after)
{
    for (size_t i = 0; i < after->lists.count; i++) {
        const struct pool_list *old = list_of_path(before, after->lists.items[i].path.text);
        if (after->lists.items[i].source == NULL && old != NULL && old->source != NULL)
            return true;
    }
    return false;
}

static bool has_same_text(const struct ruleset *ruleset, const struct source *list)
{
    for (size_t i = 0; i < ruleset->lists.count; i++) {
        const struct source *other = ruleset->lists.items[i].source;
        if (other != NULL && sources_read_alike(other, list))
            return true;
    }
    return false;
}

static void lists_report_misread(const struct loaded *side, const struct ruleset *other,
                                 const char *which, struct findings *findings)
{
    /* The two lists may be one, which then grows. */
    size_t count = side->findings.list.count;
    for (size_t i = 0; i < count; i++) {
        const struct finding *flaw = side->findings.list.items[i];
        if (!finding_is_about_a_list(flaw) || has_same_text(other, flaw->span.source))
            continue;
        struct finding *finding =
            findings_add(findings, CHECK_NOT_LOADABLE, flaw->span,
                         "the %s list is compared as it was meant, but %s", which, flaw->message);
        finding->fix = flaw->fix;
        finding->quotes_nothing = true;
    }
}

void lists_compare(const struct loaded *before, const struct loaded *after,
                   struct findings *findings)
{
    lists_report_unread(&before->ruleset, &after->ruleset, findings);
    lists_report_misread(after, &before->ruleset, "new", findings);
    lists_report_misread(before, &after->ruleset, "old", findings);
}

static bool are_one_file(struct arena *arena, const struct source *a, const struct source *b)
{
    return a != NULL && b != NULL && a->revision_length == 0 && b->revision_length == 0 &&
           !b->is_staged &&
           text_equal(disk_real_path(arena, a->name), disk_real_path(arena, b->name));
}

void rule_files_report_shared(const struct loaded *before, const struct loaded *after,
                              struct findings *findings)
{
    for (size_t i = 0; i < after->files.count; i++) {
        const struct source *file = loaded_source_with(after, after->files.items[i]->text);
        for (size_t j = 0; file != NULL && j < before->files.count; j++) {
            if (are_one_file(&findings->arena, before->files.items[j], file))
                findings_add(findings, CHECK_NOT_MODELLED, (struct span){.source = file},
                             "git does not have this file, so both sides read it, and a change to "
                             "it does not show here")
                    ->quotes_nothing = true;
        }
    }
}

void lists_report_shared(const struct ruleset *before, const struct ruleset *after,
                         struct findings *findings)
{
    struct arena *arena = &findings->arena;
    for (size_t i = 0; i < after->lists.count; i++) {
        const struct pool_list *list = &after->lists.items[i];
        const struct pool_list *old = list_of_path(before, list->path.text);
        if (old == NULL)
            continue;
        if (list->is_remote)
            findings_add(findings, CHECK_NOT_MODELLED, list->path.span,
                         "%s is not fetched, and is taken to be the same on both sides",
                         list->path.text);
        else if (are_one_file(arena, old->source, list->source) &&
                 !are_one_file(arena, old->path.span.source, list->path.span.source))
            findings_add(findings, CHECK_NOT_MODELLED, list->path.span,
                         "both sides read the one file %s, so a change to it does not show here",
                         list->source->name);
    }
}
