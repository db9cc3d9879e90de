/* ipftest's two inputs: a packet in words on each line, or packets in hex between blank lines. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "base/text.h"
#include "sim/input/link.h"
#include "sim/input/reader.h"
#include "sim/input/words.h"

enum {
    /* A byte in hex takes two digits and a space. */
    CHARACTERS_FOR_BYTE = 3,
    LINE_ALLOWANCE = 1 << 10,
};

static const char blanks[] = " \t\r";

struct line_reader {
    struct strbuf line; /* without its comment */
    unsigned line_number;
    bool line_is_blank; /* a comment is not */
    struct strbuf hex_bytes;
    struct words_buffer words;
};

static bool lines_start(struct reader *reader, struct error *error)
{
    (void)error;
    reader->state = memory_alloc(1, sizeof(struct line_reader));
    return true;
}

static void lines_stop(struct reader *reader)
{
    struct line_reader *state = reader->state;
    strbuf_free(&state->line);
    strbuf_free(&state->hex_bytes);
    free(state);
}

static enum frame_status line_fail(const struct reader *reader, const char *why,
                                   struct error *error)
{
    const struct line_reader *state = reader->state;
    error_set(error, "%s:%u: %s", stream_name(reader->stream), state->line_number, why);
    return FRAME_FAILED;
}

static enum frame_status line_collect(struct reader *reader, struct strbuf *line,
                                      struct error *error)
{
    strbuf_truncate(line, 0);
    for (;;) {
        struct stream_bytes bytes = stream_peek(reader->stream, 1);
        if (bytes.size == 0) {
            enum frame_status status = stream_ending(reader->stream, error);
            return status == FRAME_END && line->length > 0 ? FRAME_READ : status;
        }
        const uint8_t *end = memchr(bytes.data, '\n', bytes.size);
        size_t size = end != NULL ? (size_t)(end - bytes.data) + 1 : bytes.size;
        strbuf_add_bytes(line, bytes.data, size);
        stream_skip(reader->stream, size);
        if (line->length > LINE_ALLOWANCE &&
            !reader_allows_size(reader, line->length / CHARACTERS_FOR_BYTE, error))
            return FRAME_FAILED;
        if (end != NULL)
            return FRAME_READ;
    }
}

static enum frame_status line_read(struct reader *reader, struct error *error)
{
    struct line_reader *state = reader->state;
    enum frame_status status = line_collect(reader, &state->line, error);
    if (status != FRAME_READ)
        return status;

    state->line_number++;
    const char *text = strbuf_text(&state->line);
    if (strlen(text) != state->line.length)
        return line_fail(reader, "this is not text; for a capture, use -F pcap or --pcap", error);
    char first = text[strspn(text, blanks)];
    state->line_is_blank = first == '\n' || first == '\0';
    strbuf_truncate(&state->line, strcspn(text, "#\r\n"));
    return FRAME_READ;
}

static bool site_has_address(const struct site *site, const char *interface, enum family family)
{
    for (size_t i = 0; i < site->interfaces.count; i++) {
        const struct interface_network *known = &site->interfaces.items[i];
        if (known->network.family == family && text_equal(known->interface, interface))
            return true;
    }
    return false;
}

/* An interface written as le0=192.0.2.1 is le0, and has that address unless --if gave it one. */
static enum frame_status interface_address_take(struct reader *reader, struct frame *frame,
                                                struct error *error)
{
    struct site *site = reader->context.site;
    const char *written =
        symbols_interface_name(reader->context.symbols, frame->crossing.interface);
    const char *equals = strchr(written, '=');
    if (equals == NULL)
        return FRAME_READ;
    struct network address;
    if (equals == written || !network_parse(equals + 1, &address))
        return line_fail(reader, "write the interface as NAME or NAME=ADDRESS", error);

    char *name = memory_copy_string(written);
    name[equals - written] = '\0';
    frame->crossing.interface = symbols_add_interface(reader->context.symbols, name);
    if (!site_has_address(site, name, address.family))
        vector_push_in(&site->arena, &site->interfaces,
                       (struct interface_network){arena_copy_string(&site->arena, name), address});
    free(name);
    return FRAME_READ;
}

static enum frame_status text_next(struct reader *reader, struct frame *frame, struct error *error)
{
    struct line_reader *state = reader->state;
    const char *words = "";
    while (*words == '\0') {
        enum frame_status status = line_read(reader, error);
        if (status != FRAME_READ)
            return status;
        words = strbuf_text(&state->line);
        words += strspn(words, blanks);
    }
    struct error why;
    if (!frame_from_words(words, &reader->context, &state->words, frame, &why))
        return line_fail(reader, why.message, error);
    if (!reader_allows_size(reader, frame->captured, error))
        return FRAME_FAILED;
    return interface_address_take(reader, frame, error);
}

/* Reads any of +mcast, +bcast and +mbcast, and returns what follows them. */
static const char *hex_traits_read(const char *text, struct frame *frame)
{
    static const struct {
        const char *mark;
        uint32_t traits;
    } marks[] = {
        {"+mcast", TRAIT_MCAST | TRAIT_MBCAST},
        {"+bcast", TRAIT_BCAST | TRAIT_MBCAST},
        {"+mbcast", TRAIT_MBCAST},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        size_t length = strlen(marks[i].mark);
        if (strncasecmp(text, marks[i].mark, length) == 0) {
            frame->traits |= marks[i].traits;
            return hex_traits_read(text + length, frame);
        }
    }
    return text;
}

/* Reads [in,le0] or [le0], and returns what follows it. */
static const char *hex_label_read(struct symbols *symbols, char *line, struct frame *frame)
{
    char *end = strchr(line, ']');
    if (line[0] != '[' || end == NULL)
        return line;
    *end = '\0';
    const char *name = line + 1;
    const char *comma = strchr(name, ',');
    if (comma != NULL) {
        frame->crossing.direction = name[0] == 'o' ? DIRECTION_OUT : DIRECTION_IN;
        name = comma + 1;
    }
    if (name[0] != '\0')
        frame->crossing.interface = symbols_add_interface(symbols, name);
    return hex_traits_read(end + 1, frame);
}

static int hex_value(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

/* As in ipftest, a digit on its own is the high half of a byte. False at anything but hex. */
static bool hex_digits_read(const char *text, struct strbuf *bytes)
{
    for (text += strspn(text, blanks); *text != '\0'; text += strspn(text, blanks)) {
        if (!isxdigit((unsigned char)*text))
            return false;
        int value = hex_value(*text++) * 16;
        if (isxdigit((unsigned char)*text))
            value += hex_value(*text++);
        strbuf_add_char(bytes, (char)value);
    }
    return true;
}

static enum frame_status hex_line_read(struct reader *reader, struct frame *frame,
                                       struct error *error)
{
    struct line_reader *state = reader->state;
    enum frame_status status = line_read(reader, error);
    if (status != FRAME_READ || state->line.length == 0)
        return status;
    const char *digits = hex_label_read(reader->context.symbols, state->line.data, frame);
    if (!hex_digits_read(digits, &state->hex_bytes))
        return line_fail(reader, "expected hex digits, or a label such as [in,le0]", error);
    if (!reader_allows_size(reader, state->hex_bytes.length, error))
        return FRAME_FAILED;
    return interface_address_take(reader, frame, error);
}

static enum frame_status hex_next(struct reader *reader, struct frame *frame, struct error *error)
{
    struct line_reader *state = reader->state;
    struct strbuf *bytes = &state->hex_bytes;
    strbuf_truncate(bytes, 0);
    *frame = (struct frame){
        .link = link_find(LINK_RAW),
        .link_code = LINK_RAW,
        .crossing = {.has_direction = true, .direction = DIRECTION_IN},
    };

    enum frame_status status = FRAME_READ;
    while (status == FRAME_READ && !(state->line_is_blank && bytes->length > 0))
        status = hex_line_read(reader, frame, error);
    state->line_is_blank = false;
    frame->data = (const uint8_t *)bytes->data;
    frame->captured = frame->length = bytes->length;
    return status == FRAME_END && bytes->length > 0 ? FRAME_READ : status;
}

const struct reader_format ipftest_text_format = {
    .start = lines_start,
    .next = text_next,
    .stop = lines_stop,
};

const struct reader_format ipftest_hex_format = {
    .start = lines_start,
    .next = hex_next,
    .stop = lines_stop,
};

bool frame_from_words(const char *words, const struct capture_context *context,
                      struct words_buffer *buffer, struct frame *frame, struct error *error)
{
    struct packet packet = {.data = buffer->bytes, .capacity = sizeof(buffer->bytes)};
    if (!packet_text_parse(words, context->names, context->symbols, &packet, error))
        return false;
    *frame = (struct frame){
        .data = packet.data,
        .captured = packet.captured,
        .length = packet.wire_length,
        .link = link_find(LINK_RAW),
        .link_code = LINK_RAW,
        .crossing = {packet.fields.number[FIELD_INTERFACE], true, packet.fields.direction},
        .traits = packet.link_traits,
    };
    return true;
}
