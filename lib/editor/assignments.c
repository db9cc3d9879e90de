#include "lib/editor/assignments.h"

#include <string.h>

#include "base/text.h"
#include "parsers/languages.h"

struct scanning {
    struct arena *arena;
    const struct source *source;
    const struct site *site;
    variable_use_vector uses;
};

static struct span stretch(const struct scanning *scanning, const char *start, const char *end)
{
    const struct source *source = scanning->source;
    return (struct span){source, (uint32_t)(start - source->text), (uint32_t)(end - start)};
}

/* Where nothing is defined, to expand a reference gives its name and its end. */
static const char *reference_note(struct scanning *scanning, const char *start)
{
    struct variables none = {.limits = &scanning->site->limits};
    const char *end = start;
    if (variables_expand(&none, &end, NULL) == EXPANSION_UNDEFINED) {
        struct variable_use use = {arena_copy_string(scanning->arena, none.culprit),
                                   .span = stretch(scanning, start, end)};
        vector_push_in(scanning->arena, &scanning->uses, use);
    }
    variables_free(&none);
    return end;
}

static bool token_names_variable(const struct scanning *scanning, const struct token *token)
{
    if (token->kind != TOKEN_WORD)
        return false;
    enum keyword_kind kind =
        keyword_kind(language_of(scanning->source->kind)->keywords, token->key);
    return kind == KEYWORD_NONE ||
           (kind == KEYWORD_NEWER && !scanning->site->dialect->grammar->has_newer_forms);
}

/* After a name that starts a statement. Returns where to go on. */
static const char *assignment_note(struct scanning *scanning, const char *name, const char *at)
{
    const char *sign = at + strspn(at, " \t");
    if (*sign != '=')
        return at;
    const char *start = sign + 1 + strspn(sign + 1, " \t");
    const char *end = start + strcspn(start, ";#\r\n");
    struct token value = {.text = start, .length = (size_t)(end - start)};
    if (*start == '"' || *start == '\'')
        end = token_scan(start, &value, scanning->arena);
    struct variable_use use = {
        arena_copy_text(scanning->arena, name, (size_t)(at - name)),
        stretch(scanning, name, at),
        arena_copy_text(scanning->arena, value.text, value.kind == TOKEN_FAULT ? 0 : value.length),
        stretch(scanning, name, end),
    };
    vector_push_in(scanning->arena, &scanning->uses, use);
    while (start < end && (start = memchr(start, '$', (size_t)(end - start))) != NULL)
        start = reference_note(scanning, start);
    return end;
}

variable_use_vector variable_uses_in(struct arena *arena, const struct source *source,
                                     const struct site *site)
{
    struct scanning scanning = {arena, source, .site = site};
    const char *at = source->text;
    bool may_start = true;
    while (source_holds_rules(source) && at < source->text + source->length) {
        if (strchr(" \t\r\n;", *at) != NULL) {
            may_start |= *at == '\n' || *at == ';';
            at++;
            continue;
        }
        struct token token = {0};
        const char *end = *at == '#'   ? at + strcspn(at, "\n")
                          : *at == '$' ? reference_note(&scanning, at)
                                       : token_scan(at, &token, arena);
        if (may_start && token_names_variable(&scanning, &token))
            end = assignment_note(&scanning, at, end);
        may_start = false;
        at = GREATER(end, at + 1);
    }
    return scanning.uses;
}

setting_vector variables_before(struct arena *arena, const variable_use_vector *uses,
                                const struct site *site, uint32_t offset)
{
    setting_vector variables = {0};
    for (size_t i = 0; i < site->defines.count; i++)
        vector_push_in(arena, &variables, site->defines.items[i]);
    for (size_t i = 0; i < uses->count && uses->items[i].span.offset < offset; i++) {
        const struct variable_use *use = &uses->items[i];
        if (use->value != NULL)
            vector_push_in(arena, &variables, (struct setting){use->name, use->value, use->span});
    }
    return variables;
}

const struct setting *variables_find(const setting_vector *variables, const char *name)
{
    for (size_t i = variables->count; i-- > 0;) {
        if (text_equal(variables->items[i].name, name))
            return &variables->items[i];
    }
    return NULL;
}
