#include "parsers/names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "ir/element.h"

enum {
    LONGEST_NAME = 255,
};

static const char blanks[] = " \t\r";

/* A name in lower case, after a byte that holds its family or protocol. */
struct name_key {
    char bytes[1 + LONGEST_NAME];
    size_t size;
};

static struct name_key name_key(const char *name, unsigned kind)
{
    struct name_key key = {.bytes = {(char)kind}, .size = 1};
    for (; *name != '\0' && key.size < sizeof(key.bytes); name++)
        key.bytes[key.size++] = (char)tolower((unsigned char)*name);
    return key;
}

static const void *table_find(const struct hashmap *table, const char *name, unsigned kind)
{
    if (table->count == 0)
        return NULL;
    struct name_key key = name_key(name, kind);
    return hashmap_get(table, key.bytes, key.size);
}

/* The first entry for a name stands, as with the system's own look-ups. */
static void table_add(struct hashmap *table, const char *name, unsigned kind, void *value)
{
    struct name_key key = name_key(name, kind);
    void **place = hashmap_place(table, key.bytes, key.size);
    if (*place == NULL)
        *place = value;
}

static void table_add_aliases(struct hashmap *table, char **rest, unsigned kind, void *value)
{
    const char *alias = NULL;
    while ((alias = strtok_r(NULL, blanks, rest)) != NULL)
        table_add(table, alias, kind, value);
}

/* Takes a line's first field, and strtok_r's place in it. Returns what is wrong, or NULL. */
typedef const char *line_reader(struct names *names, char *first, char **rest);

static const char *hosts_line_read(struct names *names, char *first, char **rest)
{
    first[strcspn(first, "%")] = '\0'; /* the zone of a link-local address */
    struct address *address = arena_new(&names->arena, struct address);
    if (!address_parse(first, address))
        return "expected an address and then its names, as in hosts(5)";
    table_add_aliases(&names->hosts, rest, address->family, address);
    return NULL;
}

static const char *services_line_read(struct names *names, char *first, char **rest)
{
    char *number = strtok_r(NULL, blanks, rest);
    char *slash = number == NULL ? NULL : strpbrk(number, "/,");
    if (slash == NULL)
        return "expected a name and then PORT/PROTOCOL, as in services(5)";
    *slash = '\0';
    uint64_t value = 0;
    if (!text_to_number(number, UINT16_MAX, &value))
        return "expected a port from 0 to 65535";

    uint32_t protocol = 0;
    if (!word_find(protocol_words, slash + 1, &protocol))
        return NULL;
    uint16_t *port = arena_new(&names->arena, uint16_t);
    *port = (uint16_t)value;
    table_add(&names->services, first, protocol, port);
    table_add_aliases(&names->services, rest, protocol, port);
    return NULL;
}

static bool names_read(struct names *names, const struct source *source, line_reader *read,
                       struct error *error)
{
    if (memchr(source->text, '\0', source->length) != NULL)
        return error_set(error, "%s: holds NUL bytes; if it is UTF-16, save it as UTF-8",
                         source->name);
    for (unsigned number = 1; number <= source->line_count; number++) {
        struct line_text line = source_line(source, number);
        char *text = arena_copy_text(&names->arena, line.text, line.length);
        text[strcspn(text, "#")] = '\0';
        char *rest = NULL;
        char *first = strtok_r(text, blanks, &rest);
        const char *fault = first == NULL ? NULL : read(names, first, &rest);
        if (fault != NULL)
            return error_set(error, "%s:%u: %s", source->name, number, fault);
    }
    return true;
}

bool names_add_hosts(struct names *names, const struct source *source, struct error *error)
{
    return names_read(names, source, hosts_line_read, error);
}

bool names_add_services(struct names *names, const struct source *source, struct error *error)
{
    return names_read(names, source, services_line_read, error);
}

bool names_find_host(const struct names *names, const char *name, enum family family,
                     struct address *address)
{
    if (family == FAMILY_ANY) {
        return names_find_host(names, name, FAMILY_INET, address) ||
               names_find_host(names, name, FAMILY_INET6, address);
    }
    const struct address *found = table_find(&names->hosts, name, family);
    if (found != NULL) {
        *address = *found;
        return true;
    }
    return strcasecmp(name, "localhost") == 0 &&
           address_parse(family == FAMILY_INET ? "127.0.0.1" : "::1", address);
}

bool names_find_given_service(const struct names *names, const char *name, uint8_t protocol,
                              uint32_t *port)
{
    const uint16_t *found = table_find(&names->services, name, protocol);
    if (found != NULL)
        *port = *found;
    return found != NULL;
}

bool names_find_service(const struct names *names, const char *name, uint8_t protocol,
                        uint16_t *port)
{
    uint32_t found = 0;
    if (!(protocol != PROTO_UDP && names_find_given_service(names, name, PROTO_TCP, &found)) &&
        !(protocol != PROTO_TCP && names_find_given_service(names, name, PROTO_UDP, &found)) &&
        !word_find(service_words, name, &found))
        return false;
    *port = (uint16_t)found;
    return true;
}

void names_free(struct names *names)
{
    hashmap_free(&names->hosts);
    hashmap_free(&names->services);
    arena_free(&names->arena);
}
