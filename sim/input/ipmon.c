#include "sim/input/ipmon.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"
#include "ir/source.h"
#include "sim/input/ipmon_prefix.h"
#include "sim/input/ipmon_words.h"
#include "sim/input/stream.h"

void ipmon_reader_attach(struct ipmon_reader *reader, int descriptor, const char *name)
{
    if (reader->stream != NULL)
        stream_free(reader->stream);
    struct stat about;
    bool is_file = fstat(descriptor, &about) == 0 && S_ISREG(about.st_mode);
    time_t written = is_file ? about.st_mtime : time(NULL);
    reader->written = GREATER(written, 0) * TIMESTAMP_SECOND;
    reader->descriptor = descriptor;
    reader->stream = stream_new(descriptor, name, reader->threads);
    reader->log_line = reader->repeated_count = 0;
    reader->is_in_long_line = false;
}

bool ipmon_reader_open(struct ipmon_reader *reader, const char *path, struct error *error)
{
    bool is_piped = text_equal(path, "-");
    const char *name = is_piped ? "standard input" : path;
    int descriptor = is_piped ? dup(STDIN_FILENO) : open(path, O_RDONLY);
    if (descriptor < 0)
        return error_set(error, "cannot open %s: %s", name, strerror(errno));
    ipmon_reader_attach(reader, descriptor, name);
    return true;
}

/* Up to the next newline, or as much of a line as is ever read. False at the end of the input. */
static bool piece_take(struct ipmon_reader *reader, struct log_text *piece, bool *ends_line)
{
    struct stream_bytes bytes = stream_peek(reader->stream, 0);
    const uint8_t *newline = NULL;
    for (size_t searched = 0;;) {
        size_t size = LESSER(bytes.size, (size_t)IPMON_LONGEST_LINE);
        if (size > searched)
            newline = memchr(bytes.data + searched, '\n', size - searched);
        bytes.size = searched = size;
        if (newline != NULL || size == IPMON_LONGEST_LINE)
            break;
        if (reader->listener.waits != NULL)
            reader->listener.waits(reader->listener.context);
        bytes = stream_peek(reader->stream, size + 1);
        if (bytes.size == size)
            break;
    }
    size_t length = newline != NULL ? (size_t)(newline - bytes.data) : bytes.size;
    *piece = (struct log_text){(const char *)bytes.data, length};
    *ends_line = length < IPMON_LONGEST_LINE;

    /* A line that damage has cut may have lost a mark, and must not pass for whole. */
    struct error ignored;
    stream_skip(reader->stream, length + (newline != NULL));
    return newline != NULL || !*ends_line ||
           (length > 0 && stream_ending(reader->stream, &ignored) == FRAME_END);
}

/* Some syslogs write out the newline that ends ipmon's message. */
static struct log_text line_trim(struct log_text line)
{
    static const char newline[] = "#012";
    /* On any line, since logs that an editor has saved may since have been joined. */
    size_t mark = strlen(byte_order_mark);
    if (line.length >= mark && memcmp(line.text, byte_order_mark, mark) == 0)
        line = (struct log_text){line.text + mark, line.length - mark};
    while (line.length > 0 && isspace((unsigned char)line.text[line.length - 1]))
        line.length--;
    size_t length = strlen(newline);
    if (line.length >= length && memcmp(line.text + line.length - length, newline, length) == 0)
        line.length -= length;
    return line;
}

static bool is_hex_dump(struct log_text message)
{
    struct log_text byte = log_take_word(&message);
    return byte.length == 2 && isxdigit((unsigned char)byte.text[0]) &&
           isxdigit((unsigned char)byte.text[1]);
}

static bool notice_read(struct ipmon_reader *reader, struct log_text message)
{
    uint32_t count;
    if (log_take(&message, "missed ") && log_take_number(&message, UINT32_MAX, &count)) {
        /* A new ipmon expects entry 0, and so "misses" all that were read before it started. */
        if (log_take(&message, " ipf log entries: ") && !log_starts_with(message, "0 "))
            reader->missed += count;
        return true;
    }
    return log_take_number(&message, UINT32_MAX, &count) && log_take(&message, " bytes flushed");
}

/* What ipmon writes beside packets. */
static enum log_line_kind message_classify(struct ipmon_reader *reader, struct log_text message)
{
    struct log_text rest = message;
    struct log_text first = log_take_word(&rest);
    if (log_starts_with(first, "STATE:") || log_is(first, "Type:"))
        return LOG_LINE_STATE;
    if (log_starts_with(first, "@") && (log_starts_with(rest, "NAT:") || log_take(&rest, "Type:")))
        return LOG_LINE_NAT;
    if (notice_read(reader, message))
        return LOG_LINE_NOTICE;
    return is_hex_dump(message) && !log_starts_with(rest, "@") ? LOG_LINE_HEX : LOG_LINE_UNREADABLE;
}

static void host_note(struct ipmon_reader *reader, struct log_text host)
{
    if (host.length > 0 && reader->hosts[1][0] == '\0' && !log_is(host, reader->hosts[0]))
        log_copy(host, reader->hosts[reader->hosts[0][0] != '\0'], sizeof(reader->hosts[0]));
}

/* No real count comes near the bound, which keeps the totals of a damaged log from wrapping. */
static uint64_t count_repeated(uint64_t count, uint32_t times)
{
    return LESSER(count * times, UINT32_MAX);
}

static bool repeat_read(struct log_text message, uint32_t *times)
{
    return log_take(&message, "last message repeated ") &&
           log_take_number(&message, UINT32_MAX, times) && *times > 0;
}

/* `why` is set for a line that is unreadable. */
static enum log_line_kind line_read(struct ipmon_reader *reader, struct log_text line,
                                    bool is_whole, const char **why)
{
    struct ipmon_entry *entry = &reader->entry;
    struct log_prefix prefix = log_prefix_read(line, reader->written);
    uint32_t times;
    if (repeat_read(prefix.message, &times)) {
        entry->count = count_repeated(reader->repeated_count, times);
        entry->time = GREATER(entry->time, prefix.time);
        return entry->count > 0 ? LOG_LINE_PACKET : LOG_LINE_FOREIGN;
    }
    reader->repeated_count = 0;
    if (prefix.message.length == 0 && prefix.time == 0)
        return LOG_LINE_BLANK;

    /* The entry points into its line, and a repeat must find that still there. */
    memcpy(reader->entry_line, line.text, line.length);
    struct log_text message = {reader->entry_line + (prefix.message.text - line.text),
                               prefix.message.length};
    if (!is_whole)
        *why = "it is too long";
    else if (memchr(line.text, '\0', line.length) != NULL)
        *why = "it is not text";
    else
        *why = ipmon_packet_read(message, &reader->names, entry);
    if (*why != NULL) {
        /* Under another name, as through logger(1), ipmon is known only by a whole packet. */
        return prefix.author == AUTHOR_OTHER ? LOG_LINE_FOREIGN : message_classify(reader, message);
    }
    entry->line = (struct log_text){reader->entry_line, line.length};
    entry->time = prefix.time;
    reader->repeated_count = entry->count;
    entry->count = count_repeated(entry->count, GREATER(prefix.repeats, 1));
    host_note(reader, prefix.host);
    return LOG_LINE_PACKET;
}

enum frame_status ipmon_reader_next(struct ipmon_reader *reader, struct error *error)
{
    const struct ipmon_listener *listener = &reader->listener;
    const char *name = stream_name(reader->stream);
    struct log_text line;
    bool ends_line;
    while (piece_take(reader, &line, &ends_line)) {
        bool is_remainder = reader->is_in_long_line;
        reader->is_in_long_line = !ends_line;
        if (is_remainder)
            continue;
        reader->log_line++;
        line = line_trim(line);
        const char *why = NULL;
        enum log_line_kind kind = line_read(reader, line, ends_line, &why);
        reader->lines[kind]++;
        if (kind == LOG_LINE_UNREADABLE && listener->unreadable != NULL)
            listener->unreadable(listener->context, name, reader->log_line, line, why);
        if (kind == LOG_LINE_PACKET) {
            reader->entry.log_name = name;
            reader->entry.log_line = reader->log_line;
            reader->entry.number = reader->lines[LOG_LINE_PACKET];
            return FRAME_READ;
        }
    }
    return stream_ending(reader->stream, error);
}

struct capture_progress ipmon_reader_progress(const struct ipmon_reader *reader)
{
    struct stat about;
    if (fstat(reader->descriptor, &about) != 0 || !S_ISREG(about.st_mode))
        return (struct capture_progress){0};
    off_t offset = lseek(reader->descriptor, 0, SEEK_CUR);
    return (struct capture_progress){(uint64_t)GREATER(offset, 0), (uint64_t)about.st_size};
}

void ipmon_reader_free(struct ipmon_reader *reader)
{
    if (reader->stream != NULL)
        stream_free(reader->stream);
    ipmon_names_free(&reader->names);
}
