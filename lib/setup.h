/* What every run does first: take the shared options, then find, parse and load the rules. */
#ifndef LIB_SETUP_H
#define LIB_SETUP_H

#include "base/error.h"
#include "engine/load/firewall.h"
#include "lib/files/files.h"
#include "lib/files/rule_files.h"
#include "lib/request.h"
#include "parsers/parse.h"

struct setup {
    const struct request *request;
    struct site site;
    struct names names;
    struct symbols symbols;
    rule_path_vector paths;
    struct files files;
    enum naming naming; /* of the option that is being applied */
};

/* One firewall's files, parsed and loaded. Must not move. */
struct loaded {
    struct ruleset ruleset;
    struct findings findings;
    struct firewall *firewall;
};

void setup_init(struct setup *setup, const struct request *request);
void setup_free(struct setup *setup);

/*
 * With no paths: the current folder, else the system's usual places. In a comparison the last path
 * is this side's own, and `other_side` that of the other; else it is NULL.
 */
bool setup_load(struct setup *setup, const rule_path_vector *paths, const char *other_side,
                struct loaded *loaded, struct error *error);
/* Reads a --policy or --allow file into the loaded ruleset. Its faults go to `findings`. */
bool setup_load_policy(struct setup *setup, struct named_file named, struct loaded *loaded,
                       struct policy *policy, struct findings *findings, struct error *error);
/* The same for the lines that --keep stands for. */
bool setup_load_logins(struct setup *setup, const string_vector *lines, struct loaded *loaded,
                       struct policy *policy, struct error *error);
/* The first rule that did not parse, or NULL. A CIDR table's do not count: Postfix skips them. */
struct finding *loaded_syntax_error(const struct loaded *loaded);
void loaded_free(struct loaded *loaded);

#endif
