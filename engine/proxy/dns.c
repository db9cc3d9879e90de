/* DNS: a session is one query, known by its id, and the names asked for may be denied. */
#include <string.h>
#include <strings.h>

#include "engine/proxy/protocol.h"

enum {
    DNS_AT_QUESTION_COUNT = 4,
    DNS_HEADER_SIZE = 12,
    DNS_TYPE_AND_CLASS_SIZE = 4,
    LONGEST_LABEL = 63,
    LONGEST_NAME = 255,
};

struct dns_name {
    char text[LONGEST_NAME + 1];
    size_t length;
};

static bool dns_open(struct proxy_session *session, const struct packet *packet)
{
    struct payload payload = payload_of(packet);
    memcpy(session->memory, payload.bytes, LESSER(payload.available, sizeof(uint16_t)));
    return payload.length >= DNS_HEADER_SIZE;
}

static bool dns_claims(struct proxy_session *session, const struct packet *packet)
{
    struct payload payload = payload_of(packet);
    return payload.length >= sizeof(uint16_t) &&
           memcmp(session->memory, payload.bytes, LESSER(payload.available, sizeof(uint16_t))) == 0;
}

/* Reads the name at `*at`. False where it is compressed, too long or cut off. */
static bool name_read(const struct payload *payload, size_t *at, struct dns_name *name)
{
    name->length = 0;
    while (*at < payload->available) {
        size_t length = payload->bytes[(*at)++];
        if (length == 0)
            return true;
        if (length > LONGEST_LABEL || length > payload->available - *at ||
            name->length + 1 + length > LONGEST_NAME)
            return false;
        if (name->length > 0)
            name->text[name->length++] = '.';
        memcpy(name->text + name->length, payload->bytes + *at, length);
        name->length += length;
        *at += length;
    }
    return false;
}

/* `.example.org` and `*example.org` match the end of a name, and anything else all of it. */
static bool name_matches(const struct dns_name *name, const char *pattern)
{
    bool is_suffix = pattern[0] == '.' || pattern[0] == '*';
    if (pattern[0] == '*')
        pattern++;
    size_t length = strlen(pattern);
    if (is_suffix ? length > name->length : length != name->length)
        return false;
    return strncasecmp(name->text + name->length - length, pattern, length) == 0;
}

/* The kernel has one list, whatever its blocks are called. The first match decides. */
static const struct dns_entry *entry_find(const struct ruleset *ruleset,
                                          const struct dns_name *name)
{
    for (size_t i = 0; i < ruleset->proxy_configs.count; i++) {
        const struct proxy_config *config = ruleset->proxy_configs.items[i];
        for (size_t j = 0; j < config->entries.count; j++) {
            if (name_matches(name, config->entries.items[j].name.text))
                return &config->entries.items[j];
        }
    }
    return NULL;
}

static const char *dns_follow(struct proxy_visit *visit)
{
    const struct payload *payload = &visit->payload;
    const char *unreadable = payload->available < payload->length ? NULL : "it is malformed";
    if (payload->available < DNS_HEADER_SIZE)
        return unreadable;

    size_t left = bytes_get16(payload->bytes + DNS_AT_QUESTION_COUNT);
    if (payload->length == DNS_HEADER_SIZE)
        return NULL;
    if (left > 0 && proxy_dialect(visit->session)->dns_blocks_questions)
        return "it misreads the number of questions, and so takes every query for malformed";
    for (size_t at = DNS_HEADER_SIZE; left > 0; left--) {
        struct dns_name name;
        if (!name_read(payload, &at, &name))
            return unreadable;
        const struct dns_entry *entry = entry_find(visit->session->host->firewall->ruleset, &name);
        if (entry != NULL && !entry->allow) {
            explain(visit->explainer, STAGE_NAT, entry->name.span, "its question matches `deny %s`",
                    entry->name.text);
            return "the name is denied";
        }
        at += DNS_TYPE_AND_CLASS_SIZE;
    }
    return NULL;
}

const struct proxy_protocol dns_protocol = {
    .memory_size = sizeof(uint16_t),
    .open = dns_open,
    .claims = dns_claims,
    .follow = dns_follow,
};
