#include "lib/setup.h"

void setup_init(struct setup *setup, const struct request *request, struct scope scope)
{
    *setup = (struct setup){.request = request, .scope = scope};
    site_init(&setup->site);
    setup->files = (struct files){&setup->site.limits, &request->buffers,
                                  request->cache,      scope.view,
                                  request->output.out, .is_one_of_many = scope.is_in_fleet};
}

void setup_forget_symbols(struct setup *setup)
{
    symbols_free(&setup->symbols);
    setup->symbols = (struct symbols){0};
}

void setup_free(struct setup *setup)
{
    vector_free(&setup->paths);
    symbols_free(&setup->symbols);
    names_free(&setup->names);
    buffers_free(&setup->buffers);
    files_free(&setup->files);
    site_free(&setup->site);
}
