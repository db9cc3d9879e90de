/* A check, as a row of the registry in checks.def describes it. */
#ifndef IR_CHECK_H
#define IR_CHECK_H

#include <stdbool.h>

enum severity {
    SEVERITY_NOTE,
    SEVERITY_WARNING,
    SEVERITY_ERROR,
};

enum check_id {
#define CHECK(id, ...) id,
#include "ir/checks.def"
#undef CHECK
    CHECK_COUNT,
};

enum {
    EXAMPLE_FILE_LIMIT = 3,
};

struct example_file {
    const char *name; /* NULL past the last file */
    const char *text; /* whole lines, each with its newline */
};

/* To run one, write its files to an empty folder and call `ipflint OPTIONS` there. */
struct check_example {
    struct example_file files[EXAMPLE_FILE_LIMIT];
    const char *options; /* words between single spaces, with no quoting; may be NULL */
    const char *replay;  /* NULL, or the same for a call of ipfsim that comes first */
    struct example_file committed[EXAMPLE_FILE_LIMIT]; /* what git's HEAD holds, if it matters */
};

struct check {
    const char *name;
    const char *summary; /* one line, with no full stop */
    const char *why;     /* one paragraph, not wrapped */
    /*
     * Of a change to connections: the check that tells it of packets. What accepts that, accepts
     * this.
     */
    const char *packet_form;
    struct check_example bad;  /* gives this finding */
    struct check_example good; /* the same rules, mended */

    enum severity severity;    /* the usual one; a single finding may be milder */
    bool is_change;            /* what --diff reports, and nothing else does */
    bool needs_traffic;        /* what --unused or --tighten reports */
    bool needs_revision;       /* what --since finds about a site as a whole; no comment hides it */
    bool runs_in_every_mode;   /* about the run itself, so a diff needs it as lint does */
    bool finds_absence;        /* of a rule, which may be the very one that did not parse */
    bool is_caused_by_related; /* a change to one of the related lines can set it off */
    bool is_never_known;       /* to a baseline: a change is reviewed once, a gap stays in sight */
    bool stands_alone;         /* each finding tells something new, even in the same words */
    bool names_particulars;    /* its notes are alike only where their words are */
};

extern const struct check check_table[CHECK_COUNT];

/* The check that its `packet_form` names, or else itself. */
enum check_id check_packet_form(enum check_id id);
/* Whether it is about a form that loads, but does not do what it seems to. */
static inline bool check_tells_quirk(enum check_id id)
{
    return id == CHECK_MISREAD || id == CHECK_NAT_QUIRK || id == CHECK_PLATFORM_QUIRK;
}

bool check_find(const char *name, enum check_id *id);
/* The name nearest to a misspelt one, or NULL. */
const char *check_suggest(const char *name);
const char *severity_name(enum severity severity);
bool severity_find(const char *name, enum severity *severity);

#endif
