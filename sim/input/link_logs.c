/* The packets that other firewalls log: pf's pflog and Linux's NFLOG. */
#include "sim/input/link_decoders.h"

enum {
    PFLOG_NAME_AT = 4,
    PFLOG_RULE_AT = 36,
    PFLOG_SUBRULE_AT = 40,
    PFLOG_OWNERS_AT = 44, /* the uid and pid of the socket, then of the rule */
    PFLOG_DIRECTION_AT = 60,
    PFLOG_IN = 1,
    PFLOG_OUT = 2,

    NFLOG_HEADER_SIZE = 4,
    NFLOG_ATTRIBUTE_HEAD_SIZE = 4,
    NFLOG_TYPE_MASK = 0x3fff,
    NFLOG_DEVICE_ETHERNET = 1,
    FAMILY_NETDEV = 5,
    HOOK_NETDEV_EGRESS = 1,
    HOOK_OUTPUT = 3,
    HOOK_POSTROUTING = 4,
};

enum nflog_attribute {
    NFLOG_PACKET_HEADER = 1,
    NFLOG_IN_DEVICE = 4,
    NFLOG_OUT_DEVICE = 5,
    NFLOG_PAYLOAD = 9,
    NFLOG_PREFIX = 10,
    NFLOG_DEVICE_TYPE = 15,
    NFLOG_LINK_HEADER = 16,
};

/* The systems agree on the header up to its direction. Its length leaves out the padding. */
bool pflog_decode(const struct frame *frame, struct link_header *header)
{
    if (frame->captured == 0 || frame->data[0] <= PFLOG_DIRECTION_AT)
        return false;
    const uint8_t *pflog = header_take(frame, header, padded_to_words(frame->data[0]));
    if (pflog == NULL)
        return false;
    uint8_t direction = pflog[PFLOG_DIRECTION_AT];
    header->has_direction = direction == PFLOG_IN || direction == PFLOG_OUT;
    header->direction = direction == PFLOG_OUT ? DIRECTION_OUT : DIRECTION_IN;
    header->interface_name = pflog + PFLOG_NAME_AT;
    header_note_tap(header, bytes_get32(pflog + PFLOG_RULE_AT));
    header_note_tap(header, bytes_get32(pflog + PFLOG_SUBRULE_AT));
    return address_family_is_ip(pflog[1]);
}

/* Nothing states the byte order of the uids and pids, but the pid of pfctl is a small number. */
void pflog_make_native(uint8_t *header, size_t size)
{
    (void)size;
    const uint8_t *rule_pid = header + PFLOG_DIRECTION_AT - sizeof(uint32_t);
    if (bytes_get32_little(rule_pid) == bytes_get32(rule_pid))
        return;
    bool is_little_endian = bytes_get32_little(rule_pid) < bytes_get32(rule_pid);
    for (size_t at = PFLOG_OWNERS_AT; at < PFLOG_DIRECTION_AT; at += sizeof(uint32_t))
        number_make_native(header + at, sizeof(uint32_t), is_little_endian);
}

/* The heads of attributes are in the capturing machine's order. The first one's type is small. */
static bool nflog_is_little_endian(const uint8_t *nflog)
{
    return nflog[NFLOG_HEADER_SIZE + 2] != 0;
}

static uint16_t nflog_get16(bool is_little_endian, const uint8_t *bytes)
{
    return is_little_endian ? bytes_get16_little(bytes) : bytes_get16(bytes);
}

struct nflog_facts {
    uint8_t family;
    bool is_ip;
    bool is_ethernet;
};

/* A packet that is being forwarded counts as inbound, which is the leg that it has behind it. */
static void nflog_hook_note(struct link_header *header, uint8_t family, uint8_t hook)
{
    bool is_outbound = family == FAMILY_NETDEV ? hook == HOOK_NETDEV_EGRESS
                                               : hook == HOOK_OUTPUT || hook == HOOK_POSTROUTING;
    header->has_direction = true;
    header->direction = is_outbound ? DIRECTION_OUT : DIRECTION_IN;
    header_note_tap(header, hook);
}

static void nflog_attribute_note(struct link_header *header, struct nflog_facts *facts,
                                 unsigned type, const uint8_t *value, size_t size)
{
    if (type == NFLOG_PACKET_HEADER && size >= sizeof(uint32_t)) {
        facts->is_ip |=
            bytes_get16(value) == ETHERTYPE_INET || bytes_get16(value) == ETHERTYPE_INET6;
        nflog_hook_note(header, facts->family, value[2]);
    } else if (type == NFLOG_IN_DEVICE || type == NFLOG_OUT_DEVICE || type == NFLOG_PREFIX) {
        header_note_tap(header, (uint32_t)hash_bytes(value, size));
    } else if (type == NFLOG_DEVICE_TYPE && size >= sizeof(uint16_t)) {
        facts->is_ethernet = bytes_get16(value) == NFLOG_DEVICE_ETHERNET;
    } else if (type == NFLOG_LINK_HEADER && facts->is_ethernet && size >= ETHERNET_ADDRESS_SIZE) {
        header->traits = ethernet_traits(value);
    }
}

bool nflog_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *nflog = header_take(frame, header, NFLOG_HEADER_SIZE);
    if (nflog == NULL || nflog[1] != 0)
        return false;
    struct nflog_facts facts = {.family = nflog[0], .is_ip = address_family_is_ip(nflog[0])};
    const uint8_t *head;
    while ((head = header_take(frame, header, NFLOG_ATTRIBUTE_HEAD_SIZE)) != NULL) {
        size_t size = nflog_get16(nflog_is_little_endian(nflog), head);
        unsigned type = nflog_get16(nflog_is_little_endian(nflog), head + 2) & NFLOG_TYPE_MASK;
        if (size < NFLOG_ATTRIBUTE_HEAD_SIZE)
            return false;
        if (type == NFLOG_PAYLOAD)
            return facts.is_ip;
        size -= NFLOG_ATTRIBUTE_HEAD_SIZE;
        const uint8_t *value = header_take(frame, header, padded_to_words(size));
        if (value == NULL)
            return false;
        nflog_attribute_note(header, &facts, type, value, size);
    }
    return false;
}

void nflog_grow_payload(uint8_t *header, size_t size, int growth)
{
    bool is_little_endian = nflog_is_little_endian(header);
    uint8_t *head = header + size - NFLOG_ATTRIBUTE_HEAD_SIZE;
    /* A length that wrapped round, or fell below its own head, would make no attribute. */
    int grown = nflog_get16(is_little_endian, head) + growth;
    uint16_t length = (uint16_t)GREATER(LESSER(grown, UINT16_MAX), NFLOG_ATTRIBUTE_HEAD_SIZE);
    bytes_put16(head, is_little_endian ? bytes_exchange16(length) : length);
}

void nflog_make_native(uint8_t *header, size_t size)
{
    bool is_little_endian = nflog_is_little_endian(header);
    for (size_t at = NFLOG_HEADER_SIZE; at + NFLOG_ATTRIBUTE_HEAD_SIZE <= size;) {
        uint8_t *head = header + at;
        at += padded_to_words(nflog_get16(is_little_endian, head));
        number_make_native(head, sizeof(uint16_t), is_little_endian);
        number_make_native(head + 2, sizeof(uint16_t), is_little_endian);
    }
}
