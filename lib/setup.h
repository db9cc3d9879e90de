/* What the options that both programs share come to. lib/load/ goes on from here. */
#ifndef LIB_SETUP_H
#define LIB_SETUP_H

#include "base/error.h"
#include "engine/load/firewall.h"
#include "lib/files/files.h"
#include "lib/files/rule_files.h"
#include "lib/request.h"
#include "parsers/parse.h"

/* Which part of a request a setup is for. As {0}, all of it, on the disk. */
struct scope {
    struct view view;
    bool is_in_fleet; /* settings inherit, policies add up, and --confine is on */
    const char *site; /* it stands for the paths. A fleet without one reads no settings */
};

/* A line of a settings file, or an option of the same name on the command line. */
struct config_entry {
    const char *option; /* "--dialect" */
    const char *value;  /* a file's name is made to work from the current folder */
    struct span span;   /* without a source on the command line */
    const struct config_entry *replaced_by; /* the first later one that does; else NULL */
};

typedef VECTOR(struct config_entry) config_entry_vector;

struct setup {
    const struct request *request;
    struct scope scope;
    config_entry_vector settings;    /* in the order in which they apply */
    source_vector consulted;         /* settings files and name tables */
    location_vector hidden_settings; /* above the nearest file, which alone was read */
    struct site site;
    bool has_dialect; /* else that of `site` is a stand-in, until the files have told it */
    struct names names;
    struct symbols symbols;
    rule_path_vector paths;
    struct files files;
    buffer_vector buffers; /* with --stdin-filename, in place of the request's */
    enum naming naming;    /* of the option that is being applied */
};

void setup_init(struct setup *setup, const struct request *request, struct scope scope);
/* Between two loads, so that the names of one's rules do not live on into the next. */
void setup_forget_symbols(struct setup *setup);
void setup_free(struct setup *setup);

#endif
