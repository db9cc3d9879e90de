/* Numbering interfaces and unknown conditions. */
#include "engine/packet/symbols.h"

#include <string.h>

#include "base/strbuf.h"
#include "base/text.h"

static void other_name_renew(struct symbols *symbols)
{
    size_t number = symbols->other_name == NULL ? 0 : symbols->interface_names.count;
    while (symbols->other_name == NULL ||
           hashmap_get_string(&symbols->interface_ids, symbols->other_name) != NULL)
        symbols->other_name = arena_format(&symbols->arena, "other%zu", number++);
}

uint32_t symbols_find_interface(const struct symbols *symbols, const char *name)
{
    const uint32_t *known = hashmap_get_string(&symbols->interface_ids, name);
    return known != NULL ? *known : INTERFACE_OTHER;
}

uint32_t symbols_add_interface(struct symbols *symbols, const char *name)
{
    uint32_t known = symbols_find_interface(symbols, name);
    if (known != INTERFACE_OTHER)
        return known;

    vector_push_in(&symbols->arena, &symbols->interface_names,
                   arena_copy_string(&symbols->arena, name));
    uint32_t *id = arena_new(&symbols->arena, uint32_t);
    *id = (uint32_t)symbols->interface_names.count;
    hashmap_put_string(&symbols->interface_ids, name, id);
    other_name_renew(symbols);
    return *id;
}

const char *symbols_interface_name(const struct symbols *symbols, uint32_t id)
{
    if (id != INTERFACE_OTHER && id <= symbols->interface_names.count)
        return symbols->interface_names.items[id - 1];
    return symbols->other_name == NULL ? "em0" : symbols->other_name;
}

bool interface_is_loopback(const char *name)
{
    return name[0] == 'l' && name[1] == 'o' && strspn(name + 2, "0123456789") == strlen(name + 2);
}

bool symbols_is_loopback(const struct symbols *symbols, uint32_t id)
{
    return interface_is_loopback(symbols_interface_name(symbols, id));
}

const struct unknown *symbols_add_unknown(struct symbols *symbols, enum unknown_kind kind,
                                          const char *name, enum field field)
{
    return symbols_add_unknown_as(symbols, kind, name, name, field);
}

const struct unknown *symbols_add_unknown_as(struct symbols *symbols, enum unknown_kind kind,
                                             const char *identity, const char *name,
                                             enum field field)
{
    struct strbuf key = {0};
    strbuf_format(&key, "%d %d %s", (int)kind, (int)field, identity);
    void **place = hashmap_place(&symbols->unknown_ids, key.data, key.length);
    strbuf_free(&key);
    if (*place != NULL)
        return *place;

    struct unknown *unknown = arena_new(&symbols->arena, struct unknown);
    *unknown = (struct unknown){
        .id = (uint32_t)symbols->unknowns.count,
        .kind = kind,
        .name = arena_copy_string(&symbols->arena, name),
        .field = field,
        .identity = arena_copy_string(&symbols->arena, identity),
    };
    vector_push_in(&symbols->arena, &symbols->unknowns, unknown);
    *place = unknown;
    return unknown;
}

void symbols_add_mirrors(struct symbols *symbols)
{
    for (size_t id = 0; id < symbols->unknowns.count; id++) {
        struct unknown *unknown = symbols->unknowns.items[id];
        if (unknown->field == FIELD_SRC || unknown->field == FIELD_DST)
            unknown->mirror =
                symbols_add_unknown_as(symbols, unknown->kind, unknown->identity, unknown->name,
                                       unknown->field == FIELD_SRC ? FIELD_DST : FIELD_SRC);
    }
}

const char *unknown_nat_tag(const struct unknown *unknown)
{
    bool is_tag = unknown->kind == UNKNOWN_TAG && text_starts_with(unknown->name, NAT_TAG_PREFIX);
    return is_tag ? unknown->name + sizeof(NAT_TAG_PREFIX) - 1 : NULL;
}

void symbols_free(struct symbols *symbols)
{
    hashmap_free(&symbols->interface_ids);
    hashmap_free(&symbols->unknown_ids);
    arena_free(&symbols->arena);
    *symbols = (struct symbols){0};
}
