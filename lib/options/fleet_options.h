/* The options that ask about many sites at once. */
#ifndef LIB_OPTIONS_FLEET_OPTIONS_H
#define LIB_OPTIONS_FLEET_OPTIONS_H

#include "lib/request.h"

enum {
    FINGERPRINT_LENGTH = 40,
};

struct fleet_options {
    bool each;
    const char *since;
    bool staged;
    string_vector accepted; /* each text of --accept */
};

/* Read ahead of the rest, since they decide how the settings and the other files are found. */
struct fleet_options fleet_options_peek(const struct request *request);

static inline bool fleet_is_gated(const struct fleet_options *options)
{
    return options->since != NULL || options->staged;
}

static inline bool fleet_is_asked(const struct fleet_options *options)
{
    return options->each || fleet_is_gated(options);
}

/* Whether it is a word of one of the texts, such as a list of labels. NULL stands for any. */
bool fleet_accepts(const struct fleet_options *options, const char *fingerprint);

struct lint_options;

/* For a row of the option table. */
bool fleet_add_accepted(void *options, const char *value, struct error *error);
/* Refuses what does not go together. */
bool fleet_options_fit(const struct lint_options *options, struct error *error);

#endif
