#include "lib/load/choice.h"

#include "base/text.h"
#include "lib/load/clues.h"

enum {
    /* One line that a parser refuses may be a slip. */
    TELLING_REFUSALS = 2,
};

const char choice_advice[] = "name the system, with --dialect or as `dialect` in .ipflint.conf";

/* Where the evidence leaves several, the likeliest comes first. */
static const enum dialect_id systems_by_use[] = {DIALECT_FREEBSD, DIALECT_ILLUMOS, DIALECT_NETBSD,
                                                 DIALECT_SMARTOS};

struct chooser {
    struct dialect_choice *choice;
    struct loaded *loaded;
    struct setup *setup;
    unsigned left; /* the systems that the evidence so far points to */
};

static const struct dialect *likeliest(unsigned systems)
{
    size_t i = 0;
    while (i + 1 < COUNT_OF(systems_by_use) && (systems & 1U << systems_by_use[i]) == 0)
        i++;
    return &dialect_table[systems_by_use[i]];
}

static unsigned system_bit(const struct dialect *dialect)
{
    return 1U << (dialect - dialect_table);
}

bool choice_are_kin(const struct dialect *a, const struct dialect *b)
{
    unsigned both = system_bit(a) | system_bit(b);
    return (both & ON_BSD) == both || (both & ON_SUNOS) == both;
}

const struct dialect *choice_next_rival(const struct dialect_choice *choice, size_t *place)
{
    while (*place < COUNT_OF(systems_by_use)) {
        const struct dialect *dialect = &dialect_table[systems_by_use[(*place)++]];
        if ((choice->rivals & system_bit(dialect)) != 0)
            return dialect;
    }
    return NULL;
}

struct dialect_choice choice_stated(const struct dialect *dialect)
{
    return (struct dialect_choice){dialect, .evidence = EVIDENCE_STATED};
}

static struct dialect_choice choice_default(const char *reason)
{
    const struct dialect *dialect = likeliest(ON_ANY_SYSTEM);
    return (struct dialect_choice){dialect, EVIDENCE_NONE, reason,
                                   .rivals = ON_ANY_SYSTEM & ~system_bit(dialect)};
}

static void chooser_weigh(struct chooser *chooser, enum dialect_evidence evidence,
                          struct system_clue clue)
{
    struct dialect_choice *choice = chooser->choice;
    unsigned favoured = chooser->left & clue.systems;
    if (favoured == 0)
        return;
    chooser->left &= clue.possible;
    if (choice->evidence == EVIDENCE_NONE || (favoured & system_bit(choice->dialect)) == 0) {
        choice->dialect = likeliest(favoured);
        choice->reason = clue.reason;
    }
    choice->evidence = LESSER(choice->evidence, evidence);
}

/* The lines at which one parse of the files stops the real parser, and another does not. */
struct objections {
    size_t count;
    const struct finding *first;
};

static bool line_is_new(struct hashmap *lines, struct span span)
{
    uintptr_t key[] = {(uintptr_t)span.source->text, span_line(span)};
    return hashmap_count_up(lines, key, sizeof(key)) == 1;
}

/* `other` may be NULL. */
static struct objections objections_of(const struct loaded *loaded, const struct loaded *other)
{
    struct hashmap lines = {0};
    for (size_t i = 0; other != NULL && i < other->findings.list.count; i++) {
        if (finding_stops_parser(other->findings.list.items[i]))
            line_is_new(&lines, other->findings.list.items[i]->span);
    }
    struct objections objections = {0};
    for (size_t i = 0; i < loaded->findings.list.count; i++) {
        const struct finding *finding = loaded->findings.list.items[i];
        if (finding_stops_parser(finding) && line_is_new(&lines, finding->span) &&
            objections.count++ == 0)
            objections.first = finding;
    }
    hashmap_free(&lines);
    return objections;
}

bool choice_rules_out(const struct dialect_choice *choice, const struct loaded *rival)
{
    return objections_of(rival, NULL).count >= choice->refusals + TELLING_REFUSALS;
}

/* The systems whose parsers take more of the files than the one in hand, and the most. */
static unsigned systems_taking_more(const struct chooser *chooser, struct finding *refusal)
{
    const struct loaded *loaded = chooser->loaded;
    size_t fewest = objections_of(loaded, NULL).count;
    unsigned systems = 0;
    for (size_t i = 0; i < COUNT_OF(systems_by_use) && (fewest > 0 || systems != 0); i++) {
        const struct dialect *dialect = &dialect_table[systems_by_use[i]];
        if ((chooser->left & system_bit(dialect)) == 0 || dialect == loaded->dialect)
            continue;
        struct loaded trial = {0};
        loaded_borrow(&trial, loaded);
        size_t count = loaded_parse(&trial, chooser->setup, dialect, &(struct error){{0}})
                           ? objections_of(&trial, NULL).count
                           : SIZE_MAX;
        if (count < fewest) {
            fewest = count;
            systems = system_bit(dialect);
            *refusal = *objections_of(loaded, &trial).first;
        } else if (count == fewest && systems != 0) {
            systems |= system_bit(dialect);
        }
        loaded_free(&trial);
    }
    return systems;
}

/* The refusal stays in sight as a note, in case that it was a slip and no clue. */
static bool chooser_weigh_forms(struct chooser *chooser, struct system_clue tie_break,
                                struct error *error)
{
    struct finding refusal = {0};
    unsigned systems = systems_taking_more(chooser, &refusal);
    if (systems == 0)
        return true;
    struct arena *arena = &chooser->setup->site.arena;
    struct loaded *loaded = chooser->loaded;
    const char *refuser = loaded->dialect->title;
    const char *message = arena_copy_string(arena, refusal.message);
    const char *text = refusal.span.source->text;
    const char *reason = arena_format(arena, "%s:%u has a form that it takes and %s refuses",
                                      refusal.span.source->name, span_line(refusal.span), refuser);
    unsigned favoured = systems & tie_break.systems;
    chooser_weigh(chooser, EVIDENCE_FORMS,
                  (struct system_clue){favoured != 0 ? favoured : systems, systems, reason});
    if (!loaded_parse(loaded, chooser->setup, chooser->choice->dialect, error))
        return false;

    struct span place = refusal.span;
    place.source = loaded_source_with(loaded, text);
    struct finding *doubt = findings_add(
        &loaded->findings, CHECK_NOT_LOADABLE, place,
        "if these rules are for %s after all, they will not load: %s", refuser, message);
    doubt->severity = SEVERITY_NOTE;
    finding_set_fix(doubt, "%s", choice_advice);
    loaded->doubt = doubt;
    return true;
}

static bool choice_tell(struct dialect_choice *choice, struct loaded *loaded, struct setup *setup,
                        struct error *error)
{
    struct arena *arena = &setup->site.arena;
    struct chooser chooser = {choice, loaded, setup, ON_ANY_SYSTEM};
    *choice = choice_default("nothing in the files points to another system");
    chooser_weigh(&chooser, EVIDENCE_MARKS, clue_from_marks(arena, loaded));
    /* An interface can be renamed and a form can be a slip, so only marks rule a system out. */
    unsigned possible = chooser.left;

    if (!loaded_parse(loaded, setup, choice->dialect, error))
        return false;
    struct system_clue habits = clue_from_habits(arena, &loaded->ruleset);
    chooser_weigh(&chooser, EVIDENCE_INTERFACES, clue_from_interfaces(arena, &loaded->ruleset));
    chooser_weigh(&chooser, EVIDENCE_HABITS, habits);
    if (!loaded_parse(loaded, setup, choice->dialect, error) ||
        !chooser_weigh_forms(&chooser, habits, error))
        return false;
    choice->rivals = possible & ~system_bit(choice->dialect);
    if (ruleset_has_source(&loaded->ruleset, SOURCE_IPF6))
        choice->rivals &= ~(unsigned)ON_FREEBSD;
    choice->refusals = objections_of(loaded, NULL).count;
    return true;
}

bool choice_make(struct dialect_choice *choice, struct loaded *loaded, struct setup *setup,
                 struct error *error)
{
    if (!setup->has_dialect)
        return choice_tell(choice, loaded, setup, error);
    *choice = choice_stated(setup->site.dialect);
    return true;
}

/*
 * The old side is what runs today, so it speaks for both unless the new one says where it is going.
 * Forms alone do not say so: a slip in a change must not choose the parser that takes it.
 */
static void choices_reconcile(struct dialect_choice *before, struct dialect_choice *after)
{
    if (after->evidence > LESSER(before->evidence, EVIDENCE_INTERFACES))
        *after = *before;
    else if (before->evidence == EVIDENCE_NONE)
        *before = *after;
}

bool choice_make_pair(struct dialect_choice choices[2], struct loaded *const sides[2],
                      struct setup *const setups[2], const struct dialect *old_dialect,
                      struct error *error)
{
    if (!choice_make(&choices[1], sides[1], setups[1], error))
        return false;
    if (old_dialect == NULL) {
        if (!choice_make(&choices[0], sides[0], setups[0], error))
            return false;
        choices_reconcile(&choices[0], &choices[1]);
        return true;
    }
    choices[0] = choice_stated(old_dialect);
    /* Files that are about to move still look like the system that they leave. */
    if (!setups[1]->has_dialect && choices[1].dialect == old_dialect)
        choices[1] = choice_default("the files point to no system but the old one");
    return true;
}

struct reading_note choice_note(const struct dialect_choice *choice, const struct loaded *loaded)
{
    for (size_t i = 0; i < loaded->files.count; i++) {
        if (source_holds_rules(loaded->files.items[i]))
            return (struct reading_note){choice->dialect->name, choice->reason};
    }
    return (struct reading_note){0};
}
