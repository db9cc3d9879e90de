#include "lib/setup.h"

void setup_init(struct setup *setup, const struct request *request)
{
    *setup = (struct setup){.request = request};
    site_init(&setup->site);
    setup->files =
        (struct files){&setup->site.limits, &request->buffers, .out = request->output.out};
}

void setup_free(struct setup *setup)
{
    vector_free(&setup->paths);
    symbols_free(&setup->symbols);
    names_free(&setup->names);
    files_free(&setup->files);
    site_free(&setup->site);
}
