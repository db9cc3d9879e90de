#include "parsers/variables.h"

#include <ctype.h>
#include <string.h>

#include "base/text.h"

enum {
    MOST_NAMES_COMPARED = 200,
};

struct variable {
    const char *value;
    bool is_expanding;
};

void variables_init(struct variables *variables, const struct site *site)
{
    *variables = (struct variables){.limits = &site->limits};
    for (size_t i = 0; i < site->defines.count; i++)
        variables_set(variables, site->defines.items[i].name, site->defines.items[i].value);
}

void variables_set(struct variables *variables, const char *name, const char *value)
{
    struct variable *variable = hashmap_get_string(&variables->by_name, name);
    if (variable == NULL) {
        variable = arena_new(&variables->arena, struct variable);
        hashmap_put_string(&variables->by_name, name, variable);
        vector_push_in(&variables->arena, &variables->names,
                       arena_copy_string(&variables->arena, name));
    }
    variable->value = arena_copy_string(&variables->arena, value);
}

/* Moves *text past a reference. Returns the length of its name, which is 0 for a bad one. */
static size_t reference_read(const char **text, const char **name)
{
    const char *at = *text + 1;
    bool is_braced = *at == '{';
    at += is_braced;
    *name = at;
    while (isalnum((unsigned char)*at) || *at == '_' || (is_braced && (*at == '-' || *at == '.')))
        at++;
    bool is_whole = is_braced ? *at == '}' : isalpha((unsigned char)**name) != 0;
    *text = at + (is_braced && is_whole);
    return is_whole ? (size_t)(at - *name) : 0;
}

/* References count as well as values, so that a tree of empty variables runs out too. */
static bool budget_spend(struct variables *variables, size_t bytes)
{
    variables->bytes_expanded += bytes;
    return variables->bytes_expanded <= variables->limits->value[LIMIT_EXPANSION];
}

static enum expansion_result reference_expand(struct variables *variables, const char **text,
                                              struct strbuf *out, unsigned depth);

static enum expansion_result value_expand(struct variables *variables, const char *value,
                                          struct strbuf *out, unsigned depth)
{
    if (!budget_spend(variables, strlen(value)))
        return EXPANSION_TOO_LARGE;
    enum expansion_result result = EXPANSION_DONE;
    while (*value != '\0' && result == EXPANSION_DONE) {
        size_t plain = strcspn(value, "$");
        strbuf_add_bytes(out, value, plain);
        value += plain;
        if (*value == '$')
            result = reference_expand(variables, &value, out, depth + 1);
    }
    return result;
}

static enum expansion_result reference_expand(struct variables *variables, const char **text,
                                              struct strbuf *out, unsigned depth)
{
    const char *name = NULL;
    size_t length = reference_read(text, &name);
    if (length == 0)
        return EXPANSION_BAD_NAME;
    struct variable *variable = hashmap_get(&variables->by_name, name, length);
    if (variable == NULL || variable->is_expanding) {
        variables->culprit = arena_copy_text(&variables->arena, name, length);
        return variable == NULL ? EXPANSION_UNDEFINED : EXPANSION_CIRCULAR;
    }
    if (depth >= variables->limits->value[LIMIT_NESTING])
        return EXPANSION_TOO_DEEP;

    variable->is_expanding = true;
    enum expansion_result result = value_expand(variables, variable->value, out, depth);
    variable->is_expanding = false;
    return result;
}

enum expansion_result variables_expand(struct variables *variables, const char **text,
                                       struct strbuf *out)
{
    return reference_expand(variables, text, out, 0);
}

const char *variables_suggest(const struct variables *variables)
{
    struct suggestion suggestion = {.word = variables->culprit};
    for (size_t i = 0; i < LESSER(variables->names.count, MOST_NAMES_COMPARED); i++)
        suggestion_consider(&suggestion, variables->names.items[i]);
    return suggestion.best;
}

void variables_free(struct variables *variables)
{
    hashmap_free(&variables->by_name);
    arena_free(&variables->arena);
}
