#include "lib/lint/mending.h"

#include <string.h>

#include "base/text.h"
#include "ir/splice.h"
#include "lib/fix/trial.h"
#include "lib/fix/vetting.h"
#include "lib/write_back.h"
#include "reports/findings/place.h"
#include "reports/patch.h"

enum {
    /* Each round makes a fix at least, so only fixes that undo each other could get here. */
    MOST_ROUNDS = 1000,
    MOST_FIXES_LISTED = 20,
};

/* Fixes that can be made at once. It lives in the findings' arena. */
struct batch {
    splice_vector splices;
    VECTOR(const struct finding *) findings;
};

static struct batch safe_fixes_gather(struct findings *findings, size_t most)
{
    struct batch batch = {0};
    for (size_t i = 0; i < findings->list.count && batch.findings.count < most; i++) {
        const struct finding *finding = findings->list.items[i];
        const struct fix_outcome *outcome = fix_first_outcome(&finding->fix);
        if (outcome != NULL && outcome->is_safe &&
            splices_add(&findings->arena, &batch.splices, &outcome->splices))
            vector_push_in(&findings->arena, &batch.findings, finding);
    }
    return batch;
}

/* By its text, since the fixes move the lines. */
static void mending_note(struct mending *mending, const struct finding *finding)
{
    if (mending->fix_count++ >= MOST_FIXES_LISTED)
        return;
    const char *line =
        arena_format(finding->arena, "  %s: %s [%s]", finding->span.source->name,
                     place_text(finding->arena, finding->span), check_table[finding->check].name);
    text_add_printable(&mending->list, line, strlen(line));
    strbuf_add_char(&mending->list, '\n');
}

/* Each is safe alone, but two may each count on the other. Returns how many it has made. */
static size_t round_make_fixes(struct mending *mending, struct lint_job *job)
{
    struct findings *findings = &job->rules.findings;
    struct batch batch = safe_fixes_gather(findings, SIZE_MAX);
    if (batch.findings.count > 1) {
        struct trial_ground ground;
        bool is_open = trial_ground_open(&ground, job->setup, &job->rules);
        while (batch.findings.count > 0) {
            struct trial_result result = {0};
            if (is_open)
                result = trial_run(&ground, &findings->arena, &batch.splices, NULL, 0);
            if (trial_is_safe(&result))
                break;
            batch = safe_fixes_gather(findings, batch.findings.count / 2);
        }
        trial_ground_close(&ground);
    }
    loaded_splice(&mending->mended, &batch.splices);
    for (size_t i = 0; i < batch.findings.count; i++)
        mending_note(mending, batch.findings.items[i]);
    return batch.findings.count;
}

static bool round_judge(struct lint_job *job, struct error *error)
{
    if (!lint_job_find(job, error))
        return false;
    lint_job_vet_fixes(job);
    return true;
}

bool mending_run(struct mending *mending, const struct lint_options *options, struct error *error)
{
    struct setup *setup = options->setup;
    struct lint_job *first = &mending->first;
    *first = (struct lint_job){.options = options, .setup = setup};
    if (!round_judge(first, error))
        return false;
    if (!fixes_can_be_tried(&first->rules, &setup->site.limits))
        return limit_passed(&setup->site.limits, LIMIT_FIX_RULES, "--fix", error);
    loaded_borrow(&mending->mended, &first->rules);

    bool goes_on = round_make_fixes(mending, first) > 0;
    for (unsigned round = 1; goes_on; round++) {
        if (round == MOST_ROUNDS)
            return error_set(error, "--fix: the fixes do not come to an end, so none was made");
        setup_forget_symbols(setup);
        struct lint_job job = {options, setup, .given = {NULL, &mending->mended},
                               .choice = first->choice};
        bool is_judged = round_judge(&job, error);
        goes_on = is_judged && round_make_fixes(mending, &job) > 0;
        lint_job_free(&job);
        if (!is_judged)
            return false;
    }
    setup_forget_symbols(setup);
    return true;
}

static bool file_has_changed(const struct mending *mending, size_t place)
{
    return mending->first.rules.files.items[place] != mending->mended.files.items[place];
}

bool mending_save(const struct mending *mending, struct error *error)
{
    size_t count = mending->mended.files.count;
    for (size_t i = 0; i < count; i++) {
        if (file_has_changed(mending, i) &&
            !write_back_is_possible(mending->first.rules.files.items[i], "--fix", error))
            return false;
    }
    bool is_saved = true;
    for (size_t i = 0; i < count && is_saved; i++)
        is_saved =
            !file_has_changed(mending, i) || write_back(mending->mended.files.items[i], error);
    return is_saved;
}

void mending_write_patch(FILE *out, const struct mending *mending)
{
    for (size_t i = 0; i < mending->mended.files.count; i++) {
        if (file_has_changed(mending, i))
            patch_write(out, mending->first.rules.files.items[i], mending->mended.files.items[i]);
    }
}

void mending_write_summary(FILE *out, const struct mending *mending, bool is_saved)
{
    size_t count = mending->fix_count;
    if (count == 0)
        return;
    fprintf(out, "ipflint: %s %zu safe fix%s%s\n", is_saved ? "made" : "would make", count,
            count == 1 ? "" : "es", is_saved ? ", on these lines:" : "");
    if (is_saved)
        fputs(strbuf_text(&mending->list), out);
    if (is_saved && count > MOST_FIXES_LISTED)
        fprintf(out, "  and %zu more\n", count - MOST_FIXES_LISTED);
}

void mending_free(struct mending *mending)
{
    strbuf_free(&mending->list);
    loaded_free(&mending->mended);
    lint_job_free(&mending->first);
}
