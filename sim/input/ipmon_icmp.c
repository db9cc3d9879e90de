#include "sim/input/ipmon_icmp.h"

#include "engine/packet/decode.h"
#include "sim/input/ipmon_words.h"

enum {
    MOST_CODES = 14,
};

struct message {
    const char *name;
    uint8_t type;
    const char *codes[MOST_CODES]; /* by number */
};

/* clang-format off */
static const struct message messages[] = {
    {"echo", 8, {0}},
    {"echoreply", 0, {0}},
    {"unreach", 3, {"net", "host", "protocol", "port", "needfrag", "srcfail", "net_unknown",
                    "host_unknown", "isolated", "net_prohib", "host_prohib", "tosnet", "toshost",
                    "admin_prohibit"}},
    {"sourcequench", 4, {0}},
    {"redirect", 5, {"net", "host", "tosnet", "toshost"}},
    {"routeradvert", 9, {0}},
    {"routersolicit", 10, {0}},
    {"timxceed", 11, {"transit", "reassem"}},
    {"paramprob", 12, {"errata_pointer", "optmissing", "length"}},
    {"timestamp", 13, {0}},
    {"timestampreply", 14, {0}},
    {"inforeq", 15, {0}},
    {"inforeply", 16, {0}},
    {"maskreq", 17, {0}},
    {"maskreply", 18, {0}},
    {0},
};

static const struct message messages6[] = {
    {"unreach", 1, {"noroute", "admin", "neighbour", "address", "noport"}},
    {"toobig", 2, {0}},
    {"timxceed", 3, {"intransit", "reassem"}},
    {"paramprob", 4, {"header", "nextheader", "option"}},
    {"echo", 128, {0}},
    {"echoreply", 129, {0}},
    {"groupmemberquery", 130, {"ipv6", "fqdn", "ipv4"}},
    {"groupmemberreport", 131, {0}},
    {"groupmemberterm", 132, {0}},
    {"routersolicit", 133, {0}},
    {"routeradvert", 134, {0}},
    {"neighborsolicit", 135, {0}},
    {"neighboradvert", 136, {0}},
    {"redirect", 137, {0}},
    {"routerrenumber", 138, {"command", "result"}},
    {"whoareyourequest", 139, {0}},
    {"whoareyoureply", 140, {0}},
    {"fqdnquery", 139, {0}},
    {"fqdnreply", 140, {0}},
    {"nodeinforequest", 139, {"success", "refused", "unknown"}},
    {"nodeinforeply", 140, {0}},
    {"mtraceresponse", 200, {0}},
    {"mtracerequest", 201, {0}},
    {0},
};
/* clang-format on */

static bool type_number_read(struct log_text word, uint32_t *type)
{
    if (log_take(&word, "icmptype(") || log_take(&word, "icmpv6type("))
        return log_take_number(&word, UINT8_MAX, type) && log_is(word, ")");
    return log_is_number(word, UINT8_MAX, type);
}

static bool code_read(struct log_text word, const struct message *message, uint32_t *code)
{
    for (uint32_t i = 0; i < MOST_CODES && message->codes[i] != NULL; i++) {
        if (log_is(word, message->codes[i])) {
            *code = i;
            return true;
        }
    }
    return log_is_number(word, UINT8_MAX, code);
}

bool ipmon_icmp_read(struct log_text word, struct ipmon_entry *entry)
{
    uint32_t *numbers = entry->fields.number;
    struct log_text type;
    if (!log_take_until(&word, '/', &type))
        return false;
    const struct message *message = numbers[FIELD_PROTOCOL] == PROTO_ICMP ? messages : messages6;
    while (message->name != NULL && !log_is(type, message->name))
        message++;
    numbers[FIELD_ICMP_TYPE] = message->type;
    if (message->name == NULL && !type_number_read(type, &numbers[FIELD_ICMP_TYPE]))
        return false;
    if (!code_read(word, message, &numbers[FIELD_ICMP_CODE]))
        entry->hidden.fields |= field_bit(FIELD_ICMP_CODE);

    numbers[FIELD_TRANSPORT] = 1;
    struct icmp_shape shape =
        icmp_shape_of((uint8_t)numbers[FIELD_PROTOCOL], (uint8_t)numbers[FIELD_ICMP_TYPE],
                      &dialect_table[DIALECT_5]);
    entry->is_icmp_error = shape.transport == TRANSPORT_ICMP_ERROR;
    return true;
}
