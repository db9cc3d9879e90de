/*
 * One firewall's files, on their way from paths to a loaded firewall.
 *
 * They are read once, since one may be a pipe, and can then be parsed in any dialect, each time in
 * place of the last. That is how the dialect is told from them (choice.h), and how a warning is
 * tried on another system.
 */
#ifndef LIB_LOAD_LOADED_H
#define LIB_LOAD_LOADED_H

#include "lib/files/list_lookup.h"
#include "lib/setup.h"

/* Starts as {0}, and must not move. */
struct loaded {
    struct arena texts;
    source_vector files; /* as read; the ruleset has its own, with the same text */
    uint64_t size;       /* of those, in bytes */
    struct list_lookup lists;

    const struct dialect *dialect; /* in which they are parsed; NULL before that */
    struct ruleset ruleset;
    struct findings findings;
    struct firewall *firewall;
    const struct finding *doubt; /* NULL, or the note on the form that this dialect was told by */
};

/*
 * With no paths: the current folder, else the system's usual places. In a comparison the last path
 * is this side's own, and `other_side` that of the other; else it is NULL.
 */
bool loaded_read(struct loaded *loaded, struct setup *setup, const rule_path_vector *paths,
                 const char *other_side, struct error *error);
/* Takes the files of another, which must outlive it. */
void loaded_borrow(struct loaded *loaded, const struct loaded *owner);
/* Edits the texts, which must not have been parsed. */
void loaded_splice(struct loaded *loaded, const splice_vector *splices);
bool loaded_parse(struct loaded *loaded, struct setup *setup, const struct dialect *dialect,
                  struct error *error);
/* Parses in the site's dialect, and loads. The site and the symbols must outlive the result. */
bool loaded_load(struct loaded *loaded, struct setup *setup, const struct site *site,
                 struct symbols *symbols, struct error *error);

/* Reads a --policy or --allow file into the ruleset. Its faults go to `findings`. */
bool loaded_add_policy(struct loaded *loaded, struct setup *setup, struct named_file named,
                       struct policy *policy, struct findings *findings, struct error *error);
/* The same for a text at hand. */
bool loaded_add_policy_text(struct loaded *loaded, struct setup *setup, const char *name,
                            const char *text, struct policy *policy, struct findings *findings,
                            struct error *error);
/* The same for the match of --reach. */
bool loaded_add_selection(struct loaded *loaded, struct setup *setup, const char *match,
                          struct policy *policy, struct findings *findings, struct error *error);
/* The same for the lines that --keep stands for. */
bool loaded_add_logins(struct loaded *loaded, struct setup *setup, const string_vector *lines,
                       struct policy *policy, struct error *error);

/* The source in the ruleset that has this very text. */
const struct source *loaded_source_with(const struct loaded *loaded, const char *text);
/* The first rule that did not parse, or NULL. A CIDR table's do not count: Postfix skips them. */
struct finding *loaded_syntax_error(const struct loaded *loaded);
/* That, or else a rule that loads as nobody knows what. Either is missing from a proof. */
struct finding *loaded_obstacle(const struct loaded *loaded);
void loaded_free(struct loaded *loaded);

#endif
