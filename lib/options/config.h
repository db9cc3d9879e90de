/* .ipflint.conf: a site's options, one to a line, for both programs. */
#ifndef LIB_OPTIONS_CONFIG_H
#define LIB_OPTIONS_CONFIG_H

#include "lib/setup.h"

/* What a later setting of the same name does to an earlier one. */
enum config_repeat {
    REPEAT_REPLACES,
    REPEAT_REPLACES_BY_NAME, /* that before the `=` */
    REPEAT_ADDS,
    REPEAT_ADDS_IN_FLEET,
    /* Within one file, or on the command line, these two add. */
    REPEAT_REPLACES_ABOVE,
    REPEAT_REPLACES_ABOVE_BY_NAME,
};

struct config_key {
    const char *name;
    enum config_repeat repeat;
    bool is_path;
    bool is_assumed; /* of the firewall, by every proof, and no rule shows it */
};

/* That of an option such as "--dialect". NULL for one that no settings file may give. */
const struct config_key *config_key_of(const char *option);

/* Appends the settings files in the folder of these rules and above it, the nearest first. */
void config_search(struct setup *setup, const struct files *files, const char *rules_path,
                   location_vector *found);
/* Appends its entries. NULL where it cannot be read. */
const struct source *config_read(struct setup *setup, struct location location,
                                 config_entry_vector *entries, struct error *error);
/* Those of a file that the nearest one hides. It is not judged, and admits no file. */
config_entry_vector config_read_hidden(struct setup *setup, struct location location);
bool config_entry_replaces(const struct config_entry *later, const struct config_entry *earlier,
                           bool is_in_fleet);
/* "dialect freebsd", or the name alone where its file is withheld. */
const char *config_entry_text(struct arena *arena, const struct config_entry *entry);

#endif
