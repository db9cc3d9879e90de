/* The files of --hosts and --services. */
#include <stdlib.h>

#include "parsers/names.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct names names = {0};
    struct error error = {{0}};
    const struct source *source =
        source_new(&names.arena, "fuzzed", SOURCE_SETTINGS, (const char *)data, size);
    names_add_hosts(&names, source, &error);
    names_add_services(&names, source, &error);

    /* No table can take a built-in name away, or give an address of the wrong family. */
    struct address address;
    uint16_t port = 0;
    if (!names_find_host(&names, "localhost", FAMILY_INET6, &address) ||
        address.family != FAMILY_INET6 || !names_find_service(&names, "ssh", 0, &port))
        abort();
    names_free(&names);
    return 0;
}
