/*
 * Tells the dialect from the files alone, so that a laptop and CI agree.
 *
 * The evidence is weighed in this order, and each kind only chooses among the systems that those
 * before it have left: paths and telltale words, interface names, forms that only some parsers
 * take, and habits, such as a separate IPv6 file. Forms come late on purpose: one that the admin's
 * real system refuses is the very mistake to report, and must not talk us into another system.
 */
#ifndef LIB_LOAD_CHOICE_H
#define LIB_LOAD_CHOICE_H

#include "lib/load/loaded.h"

enum dialect_evidence {
    EVIDENCE_STATED,
    EVIDENCE_MARKS,
    EVIDENCE_INTERFACES,
    EVIDENCE_FORMS,
    EVIDENCE_HABITS,
    EVIDENCE_NONE,
};

struct dialect_choice {
    const struct dialect *dialect;
    enum dialect_evidence evidence; /* the best that there is for it */
    const char *reason;             /* NULL where it was stated */
    unsigned rivals;                /* the other systems that the files may be for, as in clues.h */
    size_t refusals;                /* lines at which even this parser stops */
};

/* The fix for a finding that rests on a guess. */
extern const char choice_advice[];

struct dialect_choice choice_stated(const struct dialect *dialect);
/* What the user stated, or else what the files tell. Its strings live as long as the setup. */
bool choice_make(struct dialect_choice *choice, struct loaded *loaded, struct setup *setup,
                 struct error *error);
/* For both sides of a diff. `old_dialect` is that of --old-dialect, or NULL. */
bool choice_make_pair(struct dialect_choice choices[2], struct loaded *const sides[2],
                      struct setup *const setups[2], const struct dialect *old_dialect,
                      struct error *error);
/* Nothing where the files hold no rules of IPFilter's. */
struct reading_note choice_note(const struct dialect_choice *choice, const struct loaded *loaded);
/* The likeliest first, and then NULL. `place` starts at 0. */
const struct dialect *choice_next_rival(const struct dialect_choice *choice, size_t *place);
/* Whether both descend from one IPFilter, and so differ in little but what they load. */
bool choice_are_kin(const struct dialect *a, const struct dialect *b);
/* Whether `rival`, the same files in another dialect, has too many refusals to be their system. */
bool choice_rules_out(const struct dialect_choice *choice, const struct loaded *rival);

#endif
