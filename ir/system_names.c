/*
 * A table is lines of entries such as `ntp=123FfNnIi `: a name, its number, and a letter for each
 * system that has it so. For a service the capital stands for TCP, and the small letter for UDP.
 * Entries are in the order of their names in lower case.
 */
#include "ir/system_names.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "ir/element.h"

static const char *const service_lines[] = {
#include "ir/system_services.def"
};

static const char *const protocol_lines[] = {
#include "ir/system_protocols.def"
};

static const char *const tcp_letters[] = {
    [NAMES_OF_ANY] = "FNIS",  [NAMES_OF_FREEBSD] = "F", [NAMES_OF_NETBSD] = "N",
    [NAMES_OF_ILLUMOS] = "I", [NAMES_OF_SMARTOS] = "S",
};

static const char *const udp_letters[] = {
    [NAMES_OF_ANY] = "fnis",  [NAMES_OF_FREEBSD] = "f", [NAMES_OF_NETBSD] = "n",
    [NAMES_OF_ILLUMOS] = "i", [NAMES_OF_SMARTOS] = "s",
};

struct query {
    const char *name;
    const char *letters;
    bool ignores_case;
};

static int entry_compare(const char *entry, const char *name)
{
    for (; *entry != '='; entry++, name++) {
        int order = tolower((unsigned char)*entry) - tolower((unsigned char)*name);
        if (order != 0)
            return order;
    }
    return *name == '\0' ? 0 : -1;
}

/* For an entry that has the name in some letter case. */
static bool entry_answers(const char *entry, struct query query, uint32_t *number)
{
    size_t length = strlen(query.name);
    char *letters = NULL;
    uint32_t value = (uint32_t)strtoul(entry + length + strlen("="), &letters, 10);
    if (strcspn(letters, query.letters) >= strcspn(letters, " ") ||
        (!query.ignores_case && strncmp(entry, query.name, length) != 0))
        return false;
    *number = value;
    return true;
}

static bool table_find(const char *const *lines, size_t count, struct query query, uint32_t *number)
{
    size_t first = 0; /* the last line that starts before the name, or else the very first */
    for (size_t end = count; end - first > 1;) {
        size_t middle = first + (end - first) / 2;
        if (entry_compare(lines[middle], query.name) < 0)
            first = middle;
        else
            end = middle;
    }
    for (size_t i = first; i < count; i++) {
        for (const char *entry = lines[i]; *entry != '\0'; entry = strchr(entry, ' ') + 1) {
            int order = entry_compare(entry, query.name);
            if (order > 0)
                return false;
            if (order == 0 && entry_answers(entry, query, number))
                return true;
        }
    }
    return false;
}

bool system_service_find(enum system_names system, const char *name, uint8_t protocol,
                         uint32_t *port)
{
    const char *letters = protocol == PROTO_UDP ? udp_letters[system] : tcp_letters[system];
    return table_find(service_lines, COUNT_OF(service_lines),
                      (struct query){name, letters, system == NAMES_OF_ANY}, port);
}

bool system_protocol_find(enum system_names system, const char *name, uint32_t *number)
{
    return table_find(protocol_lines, COUNT_OF(protocol_lines),
                      (struct query){name, tcp_letters[system], system == NAMES_OF_ANY}, number);
}
