#include "lib/lint/mending.h"

#include <string.h>

#include "base/input.h"
#include "base/rewrite.h"
#include "base/text.h"
#include "ir/splice.h"
#include "lib/fix/trial.h"
#include "lib/fix/vetting.h"
#include "reports/patch.h"

enum {
    /* Each round makes a fix at least, so only fixes that undo each other could get here. */
    MOST_ROUNDS = 1000,
};

/* The first `most` safe fixes that can be made at once. Returns how many there are. */
static size_t safe_fixes_gather(struct findings *findings, size_t most, splice_vector *splices)
{
    size_t count = 0;
    *splices = (splice_vector){0};
    for (size_t i = 0; i < findings->list.count && count < most; i++) {
        const struct fix_outcome *outcome = fix_first_outcome(&findings->list.items[i]->fix);
        if (outcome != NULL && outcome->is_safe)
            count += splices_add(&findings->arena, splices, &outcome->splices);
    }
    return count;
}

/* Each is safe alone, but two may each count on the other. Returns how many it has made. */
static size_t round_make_fixes(struct mending *mending, struct lint_job *job)
{
    struct findings *findings = &job->rules.findings;
    splice_vector splices;
    size_t count = safe_fixes_gather(findings, SIZE_MAX, &splices);
    if (count > 1) {
        struct trial_ground ground;
        bool is_open = trial_ground_open(&ground, job->setup, &job->rules);
        while (count > 1) {
            struct trial_result result = {0};
            if (is_open)
                result = trial_run(&ground, &findings->arena, &splices, NULL, 0);
            if (trial_changes_nothing(&result))
                break;
            count = safe_fixes_gather(findings, count / 2, &splices);
        }
        trial_ground_close(&ground);
    }
    loaded_splice(&mending->mended, &splices);
    mending->fix_count += count;
    return count;
}

/* The names of deleted rules must not live on into the next round. */
static void symbols_forget(struct setup *setup)
{
    symbols_free(&setup->symbols);
    setup->symbols = (struct symbols){0};
}

bool mending_run(struct mending *mending, const struct lint_options *options, struct error *error)
{
    struct setup *setup = options->setup;
    struct lint_job *first = &mending->first;
    *first = (struct lint_job){.options = options, .setup = setup};
    if (!lint_job_judge(first, error))
        return false;
    if (!fixes_can_be_tried(&first->rules, &setup->site.limits))
        return limit_passed(&setup->site.limits, LIMIT_FIX_RULES, "--fix", error);
    loaded_borrow(&mending->mended, &first->rules);

    bool goes_on = round_make_fixes(mending, first) > 0;
    for (unsigned round = 1; goes_on; round++) {
        if (round == MOST_ROUNDS)
            return error_set(error, "--fix: the fixes do not come to an end, so none was made");
        symbols_forget(setup);
        struct lint_job job = {options, setup, .given = {NULL, &mending->mended},
                               .choice = first->choice};
        bool is_judged = lint_job_judge(&job, error);
        goes_on = is_judged && round_make_fixes(mending, &job) > 0;
        lint_job_free(&job);
        if (!is_judged)
            return false;
    }
    symbols_forget(setup);
    return true;
}

/* As it stands on the disk. */
static struct strbuf bytes_of(const struct source *source)
{
    struct strbuf bytes = {0};
    strbuf_add(&bytes, source->had_byte_order_mark ? byte_order_mark : "");
    strbuf_add_bytes(&bytes, source->text, source->length);
    return bytes;
}

static bool file_has_changed(const struct mending *mending, size_t place)
{
    return mending->first.rules.files.items[place] != mending->mended.files.items[place];
}

static bool file_is_still_there(const struct source *source, struct error *error)
{
    if (source->revision_length > 0 || text_equal(source->name, "-"))
        return error_set(error, "--fix cannot write to %s; with --dry-run it prints a patch",
                         source->revision_length > 0 ? source->name : "standard input");
    struct strbuf then = bytes_of(source);
    struct strbuf now = {0};
    bool is_same =
        rewrite_is_possible(source->name, error) &&
        ((input_from_file(source->name, then.length, &now) == INPUT_READ &&
          now.length == then.length &&
          memcmp(strbuf_text(&now), strbuf_text(&then), now.length) == 0) ||
         error_set(error, "%s has changed since it was read, so nothing was fixed", source->name));
    strbuf_free(&then);
    strbuf_free(&now);
    return is_same;
}

bool mending_save(const struct mending *mending, struct error *error)
{
    size_t count = mending->mended.files.count;
    for (size_t i = 0; i < count; i++) {
        if (file_has_changed(mending, i) &&
            !file_is_still_there(mending->first.rules.files.items[i], error))
            return false;
    }
    bool is_saved = true;
    for (size_t i = 0; i < count && is_saved; i++) {
        const struct source *source = mending->mended.files.items[i];
        struct strbuf bytes = bytes_of(source);
        is_saved = !file_has_changed(mending, i) ||
                   rewrite_file(source->name, strbuf_text(&bytes), bytes.length, error);
        strbuf_free(&bytes);
    }
    return is_saved;
}

void mending_write_patch(FILE *out, const struct mending *mending)
{
    for (size_t i = 0; i < mending->mended.files.count; i++) {
        if (file_has_changed(mending, i))
            patch_write(out, mending->first.rules.files.items[i], mending->mended.files.items[i]);
    }
}

void mending_free(struct mending *mending)
{
    loaded_free(&mending->mended);
    lint_job_free(&mending->first);
}
