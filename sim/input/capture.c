#include "sim/input/capture.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "sim/input/mirror.h"
#include "sim/input/reader.h"
#include "sim/input/words.h"

struct capture {
    const struct capture_source *source;
    uint32_t interface;

    int descriptor; /* the stream owns it */
    struct reader reader;
    const struct reader_format *format;
    bool has_stopped;
    struct mirror_opener *opener; /* NULL unless it decapsulates */

    struct words_buffer *words_buffer;
    size_t words_read;
};

const char *capture_name(const struct capture *capture)
{
    if (capture->source->kind == CAPTURE_WORDS)
        return "--packet";
    return strcmp(capture->source->path, "-") == 0 ? "standard input" : capture->source->path;
}

static const struct reader_format *binary_format_find(struct stream *stream, struct error *error)
{
    static const struct reader_format *const formats[] = {&pcap_format, &pcapng_format,
                                                          &snoop_format};
    struct stream_bytes magic = stream_peek(stream, READER_MAGIC_SIZE);
    for (size_t i = 0; i < COUNT_OF(formats) && magic.size >= READER_MAGIC_SIZE; i++) {
        if (formats[i]->recognises(magic.data))
            return formats[i];
    }
    if (stream_ending(stream, error) == FRAME_FAILED)
        return NULL;
    if (magic.size == 0 && stream_ending(stream, error) == FRAME_CUT)
        error_set(error, "%s is cut off (truncated) before anything in it can be unpacked",
                  stream_name(stream));
    else if (magic.size == 0)
        error_set(error, "%s is empty", stream_name(stream));
    else
        error_set(error,
                  "%s is not a capture: expected pcap, pcapng or snoop, plain or compressed "
                  "with gzip, zstd, xz, bzip2 or lz4",
                  stream_name(stream));
    return NULL;
}

static void capture_stop(struct capture *capture)
{
    if (capture->format != NULL && !capture->has_stopped)
        capture->format->stop(&capture->reader);
    capture->has_stopped = true;
}

/* After a cut or a failure: whether damage to the compressed data is the cause. */
static bool capture_blame_compression(struct capture *capture, struct error *error)
{
    struct stream *stream = capture->reader.stream;
    capture_stop(capture);
    stream_look_for_damage(stream);
    const char *compression = stream_damage(stream);
    capture->reader.facts.damaged_compression = compression;
    if (compression != NULL)
        error_set(error, "cannot read %s: its %s data is damaged", stream_name(stream),
                  compression);
    return compression != NULL;
}

static bool capture_open_file(struct capture *capture, struct error *error)
{
    const struct capture_source *source = capture->source;
    bool is_standard_input = strcmp(source->path, "-") == 0;
    capture->descriptor = is_standard_input ? dup(STDIN_FILENO) : open(source->path, O_RDONLY);
    if (capture->descriptor < 0)
        return error_set(error, "cannot read %s: %s", capture_name(capture), strerror(errno));

    capture->reader.stream =
        stream_new(capture->descriptor, capture_name(capture), capture->reader.context.threads);
    if (source->kind == CAPTURE_BINARY)
        capture->format = binary_format_find(capture->reader.stream, error);
    else
        capture->format = source->kind == CAPTURE_HEX ? &ipftest_hex_format : &ipftest_text_format;
    if (capture->format != NULL && capture->format->start(&capture->reader, error))
        return true;
    capture_blame_compression(capture, error);
    return false;
}

struct capture *capture_open(const struct capture_source *source, struct capture_context context,
                             struct error *error)
{
    struct capture *capture = memory_alloc(1, sizeof(*capture));
    capture->source = source;
    capture->descriptor = -1;
    capture->reader.context = context;
    if (source->interface != NULL)
        capture->interface = symbols_add_interface(context.symbols, source->interface);

    if (source->kind == CAPTURE_WORDS) {
        capture->words_buffer = memory_alloc(1, sizeof(*capture->words_buffer));
    } else if (!capture_open_file(capture, error)) {
        capture_close(capture);
        return NULL;
    }
    return capture;
}

static enum frame_status capture_next_words(struct capture *capture, struct frame *frame,
                                            struct error *error)
{
    if (capture->words_read == capture->source->words->count)
        return FRAME_END;
    const char *words = capture->source->words->items[capture->words_read++];
    struct error why;
    if (frame_from_words(words, &capture->reader.context, capture->words_buffer, frame, &why))
        return FRAME_READ;
    error_set(error, "--packet '%s': %s", words, why.message);
    return FRAME_FAILED;
}

void capture_decapsulate(struct capture *capture)
{
    capture->opener = mirror_opener_new();
    capture->reader.facts.decapsulates = true;
}

/* What a link header says of the frame as a whole. */
static void capture_read_link(struct capture *capture, struct frame *frame)
{
    struct link_header header;
    if (link_decode(frame, &header) && frame->link->code == LINK_NFLOG)
        link_restore_length(frame, &header);
    frame->omission = (uint8_t)header.omission;
    if (frame->link->code != LINK_PFLOG)
        return;
    frame->crossing.interface = INTERFACE_OTHER;
    if (header.interface_name != NULL)
        frame->crossing.interface =
            reader_interface(&capture->reader, header.interface_name, PFLOG_NAME_SIZE);
}

static void capture_inspect(struct capture *capture, struct frame *frame)
{
    struct capture_facts *facts = &capture->reader.facts;
    if (frame->link->describes_frames)
        capture_read_link(capture, frame);
    if (capture->opener != NULL)
        facts->decapsulated += mirror_open(capture->opener, frame);
    facts->omitted[frame->omission] += frame->omission != OMITTED_NOT;
}

static enum frame_status capture_end(struct capture *capture, enum frame_status status,
                                     struct error *error)
{
    bool went_wrong = status != FRAME_END && capture->format != NULL;
    return went_wrong && capture_blame_compression(capture, error) ? FRAME_CUT : status;
}

enum frame_status capture_read(struct capture *capture, struct frame *frames, size_t room,
                               size_t *count, struct error *error)
{
    const struct reader_format *format = capture->format;
    enum frame_status status = format != NULL ? format->next(&capture->reader, frames, error)
                                              : capture_next_words(capture, frames, error);
    *count = status == FRAME_READ;
    if (status != FRAME_READ)
        return capture_end(capture, status, error);
    /* A tunnel's frame may lie in the opener's one buffer. */
    if (format != NULL && format->take_at_hand != NULL && capture->opener == NULL)
        *count += format->take_at_hand(&capture->reader, frames + 1, room - 1);

    const struct frame *end = frames + *count;
    for (struct frame *frame = frames; frame < end; frame++) {
        if (frame->link != NULL && (frame->link->describes_frames || capture->opener != NULL))
            capture_inspect(capture, frame);
        if (capture->interface != INTERFACE_OTHER)
            frame->crossing.interface = capture->interface;
    }
    return status;
}

const struct capture_facts *capture_facts(const struct capture *capture)
{
    return &capture->reader.facts;
}

struct capture_progress capture_progress(const struct capture *capture)
{
    struct stat about;
    if (capture->descriptor < 0 || fstat(capture->descriptor, &about) != 0 ||
        !S_ISREG(about.st_mode))
        return (struct capture_progress){0};
    off_t offset = lseek(capture->descriptor, 0, SEEK_CUR);
    return (struct capture_progress){(uint64_t)GREATER(offset, 0), (uint64_t)about.st_size};
}

void capture_close(struct capture *capture)
{
    capture_stop(capture);
    if (capture->opener != NULL)
        mirror_opener_free(capture->opener);
    if (capture->reader.stream != NULL)
        stream_free(capture->reader.stream);
    free(capture->words_buffer);
    free(capture);
}
