/* What the parsers, the loader and the analyzer have to say about the input. */
#ifndef IR_FINDING_H
#define IR_FINDING_H

#include "base/vector.h"
#include "ir/check.h"
#include "ir/fix.h"
#include "ir/source.h"

struct related {
    struct span span;
    const char *message;
};

/* Who turns a line down when the file is loaded, which decides what becomes of the other lines. */
enum refusal {
    REFUSAL_NONE,
    REFUSAL_BY_PARSER, /* ipf, ipnat or ippool stops reading the file there */
    REFUSAL_OF_RULE,   /* the kernel or the program reports an error for this statement alone */
};

/* Where one site of a fleet has a finding. */
struct occurrence {
    struct site_result *site;
    struct span span;
};

/* Its strings are raw text: each report escapes them for its own medium. */
struct finding {
    enum check_id check;
    enum severity severity;
    struct span span;
    const char *message;
    const char
        *subject; /* of a change: the traffic, or what differs in its handling; may be NULL */
    VECTOR(struct related) related;
    const char *witness;      /* a packet in words, or a CIDR key; may be NULL */
    const char *witness_fate; /* "blocked by line 6"; may be NULL */
    struct fix fix;
    enum refusal refusal;
    /* On one refusal of a file: what is in force once it has been loaded so. Each may be NULL. */
    const char *after_boot;
    const char *after_reload;
    const struct finding
        *told_by; /* NULL, or one that tells the same change, and in text does so alone */
    enum check_id
        accepted_as;     /* its own check, or another whose comment or --disable covers it too */
    bool is_never_known; /* to a baseline */
    bool quotes_nothing; /* its words are safe to show even for a withheld file */
    bool spoils_proofs;  /* the line loads as something that cannot be told here */
    bool has_more;       /* traffic changes in the same way, beyond its subject */
    bool tells_of_cut;   /* a list of changes goes on */
    bool is_undecided;   /* a policy line that is neither proven nor broken */
    bool fails_run;      /* set last, for the reports that tell what passes from what does not */
    bool is_variant; /* in a fleet: of a change that is shown already, as it is for other sites */
    VECTOR(struct occurrence) occurrences; /* in a fleet: its own, and those told with it */
    struct arena *arena;                   /* of the list that holds it */
};

enum decides {
    DECIDES_UNKNOWN,
    DECIDES_YES,
    DECIDES_ODD,
    DECIDES_NO,
};

/* Whether one written rule, with all the items of its lists, ever has the last word. */
struct rule_status {
    struct span span;
    enum decides decides;
    const char *witness;
    const char *site; /* in a fleet */
};

enum gate {
    GATE_DIFF,
    GATE_POLICY,
    GATE_COUNT,
};

enum gate_result {
    GATE_NOT_ASKED,
    GATE_HOLDS,
    GATE_FAILS,
    GATE_NOT_JUDGED,
};

/* The dialect in which rules were read. */
struct reading_note {
    const char *dialect; /* NULL where there are no such rules */
    const char *reason;  /* NULL where the user named it */
};

/* Starts as {0}, and must not move once it holds anything. */
struct findings {
    struct arena arena;
    VECTOR(struct finding *) list;
    VECTOR(struct rule_status) rules;
    enum gate_result gates[GATE_COUNT];
    struct reading_note read_as;
    struct reading_note old_read_as; /* of a diff whose sides differ in dialect */
    const struct fleet *fleet;       /* NULL for one site */
    bool fails;                      /* the run, once that is judged */
    string_vector summary;           /* the lines that close a report for people */
};

/* Adds a finding with the check's usual severity. The pointer stays valid. */
NEVER_NULL struct finding *findings_add(struct findings *findings, enum check_id check,
                                        struct span span, const char *format, ...)
    PRINTF_LIKE(4, 5);
void finding_relate(struct finding *finding, struct span span, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Makes the whole fix one edit by hand. */
void finding_set_fix(struct finding *finding, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds a way to mend it. */
void finding_offer(struct finding *finding, struct edit edit);
/* Adds an edit to the latest way. */
void finding_extend_offer(struct finding *finding, struct edit edit);
/* The fix in English, or NULL where there is none. */
const char *finding_fix_text(const struct finding *finding);
/* Copies both strings. `fate` may be NULL. */
void finding_set_witness(struct finding *finding, const char *witness, const char *fate);

/* Whether the system refuses its line, which is analysed all the same. */
bool finding_is_taken_as_meant(const struct finding *finding);
/* Whether parsing or loading gives it, without any analysis. */
bool finding_is_of_loading(const struct finding *finding);
/* Whether the real parser stops reading a rule file here. */
bool finding_stops_parser(const struct finding *finding);

/* Adds a line to the summary. */
void findings_sum_up(struct findings *findings, const char *format, ...) PRINTF_LIKE(2, 3);
/* Copies the witness, which may be NULL. */
void findings_add_status(struct findings *findings, struct span span, enum decides decides,
                         const char *witness);
const char *decides_name(enum decides decides);
const char *gate_name(enum gate gate);
bool gate_owns_check(enum gate gate, enum check_id check);

/* Puts findings and rules in file order, and drops exact repeats, as list expansion makes. */
void findings_sort(struct findings *findings);
/* Makes each finding at least as grave as is given for its check. */
void findings_raise(struct findings *findings, const enum severity least[CHECK_COUNT]);
/* Rewords each finding in a withheld file, since its message and its fix may quote that file. */
void findings_withhold(struct findings *findings);
/* Whether the finding that it is `told_by` is still in the list. */
bool findings_tell_otherwise(const struct findings *findings, const struct finding *finding);
/* "2 errors, 1 note" or "no findings". One that another tells is not counted. */
const char *findings_tally(struct arena *arena, const struct findings *findings);
size_t findings_count_of(const struct findings *findings, enum check_id check);
size_t findings_count_safely_fixed(const struct findings *findings);
/* NULL where none has `spoils_proofs`. */
struct finding *findings_first_spoiling(const struct findings *findings);
void findings_free(struct findings *findings);

#endif
