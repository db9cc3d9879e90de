#include "lib/simulate/cidr_query.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "engine/match/cidr.h"

typedef VECTOR(struct cidr_index *) index_vector;

/* The first table that knows the key answers. */
static const char *result_for(const index_vector *indexes, const char *key)
{
    struct address address;
    if (!address_parse(key, &address))
        return NULL;
    for (size_t i = 0; i < indexes->count; i++) {
        const struct cidr_rule *rule = cidr_index_find(indexes->items[i], address);
        if (rule != NULL)
            return rule->result;
    }
    return NULL;
}

/* A script gets the bytes that postmap gives. A terminal gets none that would steer it. */
static void result_print(FILE *out, const char *result, bool to_terminal)
{
    if (!to_terminal) {
        fprintf(out, "%s\n", result);
        return;
    }
    struct strbuf shown = {0};
    text_add_printable(&shown, result, strlen(result));
    fprintf(out, "%s\n", strbuf_text(&shown));
    strbuf_free(&shown);
}

/* Reads a line without its end. One too long for an address becomes empty. */
static bool key_read(char *key, size_t size)
{
    size_t length = 0;
    int character = getchar();
    if (character == EOF)
        return false;
    for (; character != EOF && character != '\n'; character = getchar()) {
        if (length < size)
            key[length++] = (char)character;
    }
    key[length < size ? length : 0] = '\0';
    return true;
}

static bool answer_each_line(FILE *out, const index_vector *indexes, bool to_terminal)
{
    bool found = false;
    char key[sizeof(struct address_text)];
    while (!ferror(out) && key_read(key, sizeof(key))) {
        const char *result = result_for(indexes, key);
        if (result == NULL)
            continue;
        fprintf(out, "%s\t", key);
        result_print(out, result, to_terminal);
        found = true;
    }
    return found;
}

static bool answer_one(FILE *out, const index_vector *indexes, const char *key, bool to_terminal)
{
    const char *result = result_for(indexes, key);
    if (result != NULL)
        result_print(out, result, to_terminal);
    return result != NULL;
}

enum ipflint_status cidr_query(FILE *out, const struct ruleset *ruleset, const char *key)
{
    index_vector indexes = {0};
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++)
        vector_push(&indexes, cidr_index_new(ruleset->cidr_tables.items[i]));

    bool to_terminal = isatty(fileno(out)) == 1;
    bool found = strcmp(key, "-") == 0 ? answer_each_line(out, &indexes, to_terminal)
                                       : answer_one(out, &indexes, key, to_terminal);

    for (size_t i = 0; i < indexes.count; i++)
        cidr_index_free(indexes.items[i]);
    vector_free(&indexes);
    return found ? IPFLINT_CLEAN : IPFLINT_FINDINGS;
}
