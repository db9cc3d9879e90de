/*
 * --fmt on any text: the result reads as the text did, and is not changed again. The content tells
 * the kind of file, and its length picks the dialect.
 */
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "lib/ipflint.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char name[] = "nowhere/fuzzed";

static struct ipflint_site *site_of(const char *text, size_t length, const char *dialect)
{
    struct ipflint_site *site = ipflint_site_new();
    ipflint_set(site, "--no-config", NULL);
    ipflint_set(site, "--confine", NULL);
    ipflint_set(site, "--dialect", dialect);
    ipflint_set(site, "--limit", "rules=200");
    ipflint_set(site, "--limit", "expansion=20000");
    ipflint_add_buffer(site, name, text, length);
    ipflint_add_path(site, name);
    return site;
}

/* A listing with hit counts is told from numbered rules by its very spaces. */
static bool may_be_listing(const char *text, size_t length)
{
    size_t at = 0;
    while (at < length && strchr(" \t\r\n\xef\xbb\xbf", text[at]) != NULL)
        at++;
    return at < length && ((text[at] >= '0' && text[at] <= '9') || text[at] == 'e');
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const dialects[] = {"freebsd", "netbsd", "illumos", "smartos", "5", "4"};
    const char *dialect = dialects[size % COUNT_OF(dialects)];
    const char *text = NULL;
    size_t length = 0;
    struct ipflint_site *first = site_of((const char *)data, size, dialect);
    if (ipflint_format_text(first, name, &text, &length) != IPFLINT_TROUBLE) {
        struct ipflint_site *second = site_of(text, length, dialect);
        if (ipflint_format_text(second, name, &text, &length) != IPFLINT_CLEAN)
            abort();
        ipflint_site_free(second);
    } else if (strstr(ipflint_error(first), "the layout would change") != NULL &&
               !may_be_listing((const char *)data, size)) {
        abort();
    }
    ipflint_site_free(first);
    return 0;
}
