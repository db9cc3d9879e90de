/* 802.11 frames, bare or behind what the radio says of them: radiotap, Prism, AVS or PPI. */
#include "sim/input/link_decoders.h"

enum {
    WIFI_HEADER_SIZE = 24,
    WIFI_RECEIVER_AT = 4,
    WIFI_TRANSMITTER_AT = 10,
    WIFI_THIRD_ADDRESS_AT = 16,
    WIFI_FRAGMENT_AT = 22,
    WIFI_FRAGMENT_MASK = 0x0f,
    WIFI_QOS_SIZE = 2,
    WIFI_QOS_AGGREGATE = 0x80,
    WIFI_HT_CONTROL_SIZE = 4,
    MESH_CONTROL_SIZE = 6,
    MESH_MOST_ADDRESSES = 2,
};

/* The frame control field, read as little-endian. */
enum {
    WIFI_KIND_MASK = 0x004f, /* the version, the type, and whether there is no body */
    WIFI_DATA = 0x0008,
    WIFI_HAS_QOS = 0x0080,
    WIFI_TO_NETWORK = 0x0100,
    WIFI_FROM_NETWORK = 0x0200,
    WIFI_MORE_FRAGMENTS = 0x0400,
    WIFI_RETRY = 0x0800,
    WIFI_PROTECTED = 0x4000,
    WIFI_HAS_HT_CONTROL = 0x8000,
};

enum {
    RADIO_HEADER_SIZE = 8, /* the least of each kind, which holds its length */

    RADIOTAP_HAS_TIMER = 0x01,
    RADIOTAP_HAS_FLAGS = 0x02,
    RADIOTAP_MORE_WORDS = 0x80, /* in a word's last byte */
    RADIOTAP_TIMER_SIZE = 8,
    RADIOTAP_FCS = 0x10,
    RADIOTAP_PADDED = 0x20,
    RADIOTAP_BAD_FCS = 0x40,

    AVS_MAGIC = 0x8021,
    PPI_ALIGNED = 0x01,
    PPI_FIELD_HEAD_SIZE = 4,
    PPI_COMMON_FIELD = 2,
    PPI_COMMON_FLAGS_AT = 8,
    PPI_FCS = 0x01,
    PPI_BAD_FCS = 0x04,
};

struct radio {
    bool pads_header;
    bool found_bad_fcs;
};

static enum omission wifi_omission(const uint8_t *wifi, const uint8_t *qos, struct radio radio)
{
    unsigned control = bytes_get16_little(wifi);
    if (radio.found_bad_fcs)
        return OMITTED_GARBLED;
    if ((control & WIFI_PROTECTED) != 0)
        return OMITTED_ENCRYPTED;
    bool is_fragment =
        (control & WIFI_MORE_FRAGMENTS) != 0 || (wifi[WIFI_FRAGMENT_AT] & WIFI_FRAGMENT_MASK) != 0;
    bool is_aggregate = qos != NULL && (qos[0] & WIFI_QOS_AGGREGATE) != 0;
    return is_fragment || is_aggregate ? OMITTED_AGGREGATE : OMITTED_NOT;
}

/* A mesh puts a header of its own before the SNAP header. It starts with a count of addresses. */
static bool mesh_control_take(const struct frame *frame, struct link_header *header)
{
    if (header->size == frame->captured || frame->data[header->size] > MESH_MOST_ADDRESSES)
        return true;
    size_t addresses = frame->data[header->size];
    return header_take(frame, header, MESH_CONTROL_SIZE + addresses * ETHERNET_ADDRESS_SIZE) !=
           NULL;
}

static bool wifi_follow(const struct frame *frame, struct link_header *header, struct radio radio)
{
    const uint8_t *wifi = header_take(frame, header, WIFI_HEADER_SIZE);
    if (wifi == NULL || (bytes_get16_little(wifi) & WIFI_KIND_MASK) != WIFI_DATA)
        return false;
    unsigned control = bytes_get16_little(wifi);
    bool is_to_network = (control & WIFI_TO_NETWORK) != 0;
    bool is_from_network = (control & WIFI_FROM_NETWORK) != 0;
    bool has_qos = (control & WIFI_HAS_QOS) != 0;

    size_t size = WIFI_HEADER_SIZE + (is_to_network && is_from_network ? ETHERNET_ADDRESS_SIZE : 0);
    size_t qos_at = size;
    if (has_qos)
        size += WIFI_QOS_SIZE;
    if (has_qos && (control & WIFI_HAS_HT_CONTROL) != 0)
        size += WIFI_HT_CONTROL_SIZE;
    if (radio.pads_header)
        size = padded_to_words(size);
    if (header_take(frame, header, size - WIFI_HEADER_SIZE) == NULL)
        return false;

    header->omission = wifi_omission(wifi, has_qos ? wifi + qos_at : NULL, radio);
    header->is_retry = (control & WIFI_RETRY) != 0;
    header->traits =
        ethernet_traits(wifi + (is_to_network ? WIFI_THIRD_ADDRESS_AT : WIFI_RECEIVER_AT));
    header->sender = wifi + WIFI_TRANSMITTER_AT;
    if (is_from_network)
        header->sender = wifi + (is_to_network ? WIFI_HEADER_SIZE : WIFI_THIRD_ADDRESS_AT);
    /* An access point sends on what one station has for another. */
    header_note_tap(header,
                    (uint32_t)hash_bytes(wifi + WIFI_TRANSMITTER_AT, ETHERNET_ADDRESS_SIZE));
    return header->omission == OMITTED_NOT && (!has_qos || mesh_control_take(frame, header)) &&
           snap_decode(frame, header);
}

bool wifi_decode(const struct frame *frame, struct link_header *header)
{
    return wifi_follow(frame, header, (struct radio){0});
}

/* Takes the rest of a radio's header, of `size` bytes in all. */
static bool radio_take_rest(const struct frame *frame, struct link_header *header, size_t size)
{
    return size >= RADIO_HEADER_SIZE &&
           header_take(frame, header, size - RADIO_HEADER_SIZE) != NULL;
}

static void radio_note_fcs_flag(const struct frame *frame, struct link_header *header,
                                const uint8_t *flags, uint8_t flag)
{
    header->fcs_flag_at = (uint32_t)(flags - frame->data);
    header->fcs_flag = flag;
}

/* They follow the words that list the fields, and the timer, which is aligned. May be NULL. */
static const uint8_t *radiotap_find_flags(const uint8_t *radiotap, size_t size)
{
    uint8_t present = radiotap[4];
    size_t at = RADIO_HEADER_SIZE;
    while (at < size && (radiotap[at - 1] & RADIOTAP_MORE_WORDS) != 0)
        at += sizeof(uint32_t);
    if ((present & RADIOTAP_HAS_TIMER) != 0)
        at += at % RADIOTAP_TIMER_SIZE + RADIOTAP_TIMER_SIZE;
    return (present & RADIOTAP_HAS_FLAGS) != 0 && at < size ? radiotap + at : NULL;
}

bool radiotap_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *radiotap = header_take(frame, header, RADIO_HEADER_SIZE);
    if (radiotap == NULL || radiotap[0] != 0 ||
        !radio_take_rest(frame, header, bytes_get16_little(radiotap + 2)))
        return false;
    const uint8_t *flags = radiotap_find_flags(radiotap, bytes_get16_little(radiotap + 2));
    if (flags == NULL)
        return wifi_decode(frame, header);
    radio_note_fcs_flag(frame, header, flags, RADIOTAP_FCS);
    const struct radio radio = {(*flags & RADIOTAP_PADDED) != 0, (*flags & RADIOTAP_BAD_FCS) != 0};
    return wifi_follow(frame, header, radio);
}

bool avs_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *avs = header_take(frame, header, RADIO_HEADER_SIZE);
    return avs != NULL && bytes_get16(avs) == AVS_MAGIC &&
           radio_take_rest(frame, header, bytes_get32(avs + 4)) && wifi_decode(frame, header);
}

/* In either byte order. Some drivers write an AVS header under this link type. */
bool prism_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *prism = header_take(frame, header, RADIO_HEADER_SIZE);
    if (prism == NULL)
        return false;
    size_t size = LESSER(bytes_get32(prism + 4), bytes_get32_little(prism + 4));
    return radio_take_rest(frame, header, size) && wifi_decode(frame, header);
}

/* Those of the field that is common to all 802.11. May be NULL. */
static const uint8_t *ppi_find_flags(const uint8_t *ppi, size_t size)
{
    size_t at = RADIO_HEADER_SIZE;
    while (at + PPI_FIELD_HEAD_SIZE + PPI_COMMON_FLAGS_AT < size) {
        if (bytes_get16_little(ppi + at) == PPI_COMMON_FIELD)
            return ppi + at + PPI_FIELD_HEAD_SIZE + PPI_COMMON_FLAGS_AT;
        size_t length = bytes_get16_little(ppi + at + 2);
        at +=
            PPI_FIELD_HEAD_SIZE + ((ppi[1] & PPI_ALIGNED) != 0 ? padded_to_words(length) : length);
    }
    return NULL;
}

bool ppi_decode(const struct frame *frame, struct link_header *header)
{
    const uint8_t *ppi = header_take(frame, header, RADIO_HEADER_SIZE);
    if (ppi == NULL || ppi[0] != 0 || !radio_take_rest(frame, header, bytes_get16_little(ppi + 2)))
        return false;
    uint32_t inner = bytes_get32_little(ppi + 4);
    if (inner != LINK_WIFI)
        return inner == LINK_ETHERNET && ethernet_decode(frame, header);
    const uint8_t *flags = ppi_find_flags(ppi, bytes_get16_little(ppi + 2));
    if (flags == NULL)
        return wifi_decode(frame, header);
    radio_note_fcs_flag(frame, header, flags, PPI_FCS);
    return wifi_follow(frame, header, (struct radio){.found_bad_fcs = (*flags & PPI_BAD_FCS) != 0});
}
