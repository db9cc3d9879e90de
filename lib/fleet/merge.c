#include "lib/fleet/merge.h"

#include <ctype.h>
#include <string.h>

#include "base/path.h"
#include "base/text.h"
#include "reports/findings/place.h"

/* The length of the number at `at`, or 0 where that is none, or the start of an address. */
static size_t line_number_length(const char *at)
{
    size_t length = strspn(at, "0123456789");
    bool goes_on =
        (at[length] == '.' || at[length] == ':') && isxdigit((unsigned char)at[length + 1]);
    return goes_on ? 0 : length;
}

/* Past the "4, 7 and 9" that follows "line " or "lines ". */
static const char *skip_line_numbers(const char *at)
{
    for (const char *next = at; line_number_length(next) > 0;) {
        at = next + line_number_length(next);
        next = at + (text_starts_with(at, ", ")      ? strlen(", ")
                     : text_starts_with(at, " and ") ? strlen(" and ")
                                                     : 0);
    }
    return at;
}

/* The words, less line numbers and the site's own `folder`, which ends in a slash or is NULL. */
static void add_gist(struct strbuf *key, const char *text, const char *folder)
{
    for (const char *at = text; at != NULL && *at != '\0';) {
        bool starts_word = at == text || strchr(" `':(", at[-1]) != NULL;
        if (starts_word && (text_starts_with(at, "line ") || text_starts_with(at, "lines "))) {
            strbuf_add(key, "line");
            at = skip_line_numbers(strchr(at, ' ') + 1);
        } else if (starts_word && folder != NULL && text_starts_with(at, folder) &&
                   !isdigit((unsigned char)at[strlen(folder)])) { /* 192.0.2.1/32 is no file */
            at += strlen(folder);
        } else {
            strbuf_add_char(key, *at++);
        }
    }
    strbuf_add_char(key, '\0');
}

static void add_place(struct strbuf *key, struct arena *arena, struct span span)
{
    if (span.source != NULL)
        strbuf_format(key, "%s\n%s", path_base(span.source->name + span.source->revision_length),
                      place_text(arena, span));
    strbuf_add_char(key, '\0');
}

static void add_identity(struct strbuf *key, const struct finding *finding)
{
    struct arena arena = {0};
    /* What is said of a shared baseline names one site's file, whichever site says it. */
    const char *site = finding->check == CHECK_GATE_CHANGED
                           ? NULL
                           : arena_format(&arena, "%s/", finding->occurrences.items->site->path);
    strbuf_format(key, "%d %d %d %d ", (int)finding->check, (int)finding->severity,
                  finding->fails_run, finding->told_by != NULL);
    add_place(key, &arena, finding->span);
    for (size_t i = 0; i < finding->related.count; i++)
        add_place(key, &arena, finding->related.items[i].span);
    add_gist(key, finding->message, site);
    add_gist(key, finding_fix_text(finding), site);
    add_gist(key, finding->after_boot, site);
    add_gist(key, finding->after_reload, site);
    arena_free(&arena);
}

/* Whether another site has had the same check at this very place. */
static bool is_said_by_earlier_site(struct hashmap *first_sites, const struct finding *finding)
{
    const uintptr_t key[] = {(uintptr_t)finding->span.source, finding->span.offset, finding->check,
                             finding->severity};
    void **site = hashmap_place(first_sites, key, sizeof(key));
    if (*site == NULL)
        *site = finding->occurrences.items->site;
    return *site != finding->occurrences.items->site;
}

void findings_drop_repeats(struct findings *findings)
{
    struct hashmap first_sites = {0};
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (finding->is_never_known || !is_said_by_earlier_site(&first_sites, finding))
            findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
    hashmap_free(&first_sites);
}

/* One edit to a shared file can change each site's traffic a little differently. */
static void variants_mark(struct findings *findings)
{
    struct hashmap first_site = {0};
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        if (check_table[finding->check].is_change && finding->span.source != NULL &&
            finding->told_by == NULL)
            finding->is_variant = is_said_by_earlier_site(&first_site, finding);
    }
    hashmap_free(&first_site);
}

void findings_merge(struct findings *findings)
{
    struct hashmap by_identity = {0};
    struct hashmap seen_in_site = {0};
    struct hashmap told_as = {0};
    struct strbuf key = {0};
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        struct occurrence own = finding->occurrences.items[0];
        strbuf_truncate(&key, 0);
        add_identity(&key, finding);

        /* A site's second one goes with the other sites' second. */
        size_t length = key.length;
        strbuf_add(&key, own.site->path);
        size_t turn = hashmap_count_up(&seen_in_site, key.data, key.length);
        strbuf_truncate(&key, length);
        strbuf_format(&key, "%zu", turn);

        struct finding *first = hashmap_get(&by_identity, key.data, key.length);
        if (first == NULL) {
            hashmap_put(&by_identity, key.data, key.length, finding);
            findings->list.items[kept++] = finding;
        } else {
            vector_push_in(&findings->arena, &first->occurrences, own);
        }
        hashmap_put(&told_as, &finding, sizeof(finding), first != NULL ? first : finding);
    }
    findings->list.count = kept;
    for (size_t i = 0; i < kept; i++) {
        const struct finding **teller = &findings->list.items[i]->told_by;
        *teller = hashmap_get(&told_as, teller, sizeof(*teller));
    }
    variants_mark(findings);
    strbuf_free(&key);
    hashmap_free(&told_as);
    hashmap_free(&seen_in_site);
    hashmap_free(&by_identity);
}

static size_t reader_count(const struct site_report *reports, size_t count, struct span span)
{
    size_t readers = 0;
    for (size_t i = 0; span.source != NULL && i < count; i++) {
        for (size_t j = 0; j < reports[i].rule_files.count; j++)
            readers += text_equal(reports[i].rule_files.items[j], span.source->name);
    }
    return readers;
}

static size_t occurrences_in_file(const struct finding *finding, const struct source *file)
{
    size_t count = 0;
    for (size_t i = 0; i < finding->occurrences.count; i++)
        count += finding->occurrences.items[i].span.source == file;
    return count;
}

/* A fix was tried only on the sites that have the finding. */
static void fix_heed_other_readers(struct finding *finding, const struct site_report *reports,
                                   size_t count)
{
    size_t sites = occurrences_in_file(finding, finding->span.source);
    for (size_t i = 0; i < finding->fix.edits.count; i++) {
        const struct fix_outcome *tried = finding->fix.edits.items[i].outcome;
        for (size_t j = 0; tried != NULL && tried->is_safe && j < tried->splices.count; j++) {
            if (reader_count(reports, count, tried->splices.items[j].span) <= sites)
                continue;
            struct fix_outcome *outcome = arena_copy(finding->arena, tried, sizeof(*tried));
            outcome->is_safe = false;
            outcome->effect = ", which changes nothing here, but other sites read that file too";
            tried = finding->fix.edits.items[i].outcome = outcome;
        }
    }
}

void findings_heed_other_readers(struct findings *findings, const struct site_report *reports,
                                 size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = findings->list.items[i];
        bool says_unused =
            finding->check == CHECK_UNUSED_POOL || finding->check == CHECK_UNUSED_SUPPRESSION;
        if (says_unused && occurrences_in_file(finding, finding->span.source) <
                               reader_count(reports, count, finding->span))
            continue;
        fix_heed_other_readers(finding, reports, count);
        findings->list.items[kept++] = finding;
    }
    findings->list.count = kept;
}
