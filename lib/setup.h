/* What the options that both programs share come to. lib/load/ goes on from here. */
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
    bool has_dialect; /* else that of `site` is a stand-in, until the files have told it */
    struct names names;
    struct symbols symbols;
    rule_path_vector paths;
    struct files files;
    enum naming naming; /* of the option that is being applied */
};

void setup_init(struct setup *setup, const struct request *request);
void setup_free(struct setup *setup);

#endif
