/* The public face of the library, but for the calls in linter.c and simulate/entry.c. */
#include "lib/ipflint.h"

#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "lib/options/options.h"
#include "lib/results.h"

const char *ipflint_version(void)
{
    return IPFLINT_VERSION;
}

void ipflint_on_out_of_memory(void (*handler)(void))
{
    memory_on_exhaustion(handler);
}

struct ipflint_site *ipflint_site_new(void)
{
    return memory_alloc(1, sizeof(struct ipflint_site));
}

void results_forget(struct ipflint_site *site)
{
    if (site->run != NULL)
        site->run_free(site->run);
    free(site->run);
    site->run = NULL;
    site->findings = NULL;
    strbuf_free(&site->laid_out);
    file_cache_free(&site->cache);
}

void ipflint_site_free(struct ipflint_site *site)
{
    if (site == NULL)
        return;
    results_forget(site);
    buffers_free(&site->request.buffers);
    arena_free(&site->request.arena);
    free(site);
}

void ipflint_add_path(struct ipflint_site *site, const char *path)
{
    struct arena *arena = &site->request.arena;
    struct request_word word = {.value = arena_copy_string(arena, path)};
    vector_push_in(arena, &site->request.words, word);
}

void ipflint_add_buffer(struct ipflint_site *site, const char *path, const char *text,
                        size_t length)
{
    buffers_put(&site->request.buffers, path, text, length);
}

void ipflint_set(struct ipflint_site *site, const char *option, const char *value)
{
    struct arena *arena = &site->request.arena;
    struct request_word word = {arena_copy_string(arena, option),
                                value == NULL ? NULL : arena_copy_string(arena, value)};
    vector_push_in(arena, &site->request.words, word);
}

void ipflint_unset(struct ipflint_site *site, const char *option)
{
    struct request *request = &site->request;
    size_t kept = 0;
    for (size_t i = 0; i < request->words.count; i++) {
        if (!text_equal(request->words.items[i].option, option))
            request->words.items[kept++] = request->words.items[i];
    }
    request->words.count = kept;
}

void run_begin(struct ipflint_site *site, const char *old_path, const char *new_path,
               const struct ipflint_output *output)
{
    results_forget(site);
    site->error = (struct error){{0}};
    site->request.sides[0] = old_path;
    site->request.sides[1] = new_path;
    site->request.output = output == NULL ? (struct ipflint_output){0} : *output;
    site->request.cache = &site->cache;
    site->request.must_stop = false;
}

void ipflint_stop(struct ipflint_site *site)
{
    site->request.must_stop = true;
}

const char *ipflint_error(const struct ipflint_site *site)
{
    return site->error.message;
}

bool ipflint_option(enum ipflint_tool tool, size_t index, struct ipflint_option *option)
{
    const struct option_row *row = option_at(tool, index);
    if (row != NULL)
        *option = (struct ipflint_option){row->name, row->arguments};
    return row != NULL;
}
