#include "cli/lsp/channel.h"

#include <errno.h>
#include <poll.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/text.h"

enum {
    READ_SIZE = 64 * 1024,
    /* In one go, so that a client that never pauses is still answered. */
    MOST_READS = 256,
    LONGEST_HEADER = 1024,
    LONGEST_MESSAGE = 256 * 1024 * 1024,
};

static const char length_field[] = "Content-Length:";

#define FIELD_LENGTH (sizeof(length_field) - 1)

static void fault_queue(struct channel *channel, const char *fault)
{
    if (!channel->is_skipping)
        vector_push(&channel->queue, (struct message){.fault = fault});
    channel->is_skipping = true;
}

static bool at_length_field(const char *at)
{
    return (*at == 'C' || *at == 'c') && strncasecmp(at, length_field, FIELD_LENGTH) == 0;
}

/* Another header line may stand before the length, but no body may. */
static const char *length_field_find(struct channel *channel, const char *at, const char *end)
{
    for (; (size_t)(end - at) >= FIELD_LENGTH && !at_length_field(at); at++) {
        if (*at == '{')
            fault_queue(channel, "a message has no Content-Length, or is longer than that says");
    }
    return at;
}

/* No JSON has that field at the end of a line, so the length was wrong. NULL where it has none. */
static const char *header_within(struct channel *channel, const char *body, const char *end)
{
    const char *newline = body + channel->searched;
    channel->searched = (size_t)(end - body);
    for (; (newline = memchr(newline, '\n', (size_t)(end - newline))) != NULL; newline++) {
        const char *at = newline;
        while (at > body && strchr("\r\t 0123456789", at[-1]) != NULL)
            at--;
        if ((size_t)(at - body) >= FIELD_LENGTH && at_length_field(at - FIELD_LENGTH))
            return at - FIELD_LENGTH;
    }
    return NULL;
}

/* Returns where the next frame may start, or NULL where more of this one must come first. */
static const char *frame_read(struct channel *channel, const char *start, const char *end)
{
    const char *digits = start + FIELD_LENGTH + strspn(start + FIELD_LENGTH, " \t");
    const char *body = NULL;
    for (const char *at = digits; body == NULL; at++) {
        if (at >= end)
            return NULL;
        if (at - start > LONGEST_HEADER || *at == '{' || at_length_field(at)) {
            fault_queue(channel, "a header does not end with an empty line");
            return at;
        }
        if (text_starts_with(at, "\n\n") || text_starts_with(at, "\n\r\n"))
            body = strchr(at + 1, '\n') + 1;
    }

    char number[LONGEST_HEADER + 1] = "";
    uint64_t length = 0;
    memcpy(number, digits, strcspn(digits, " \t\r\n"));
    channel->is_skipping = false;
    if (!text_to_number(number, LONGEST_MESSAGE, &length)) {
        fault_queue(channel, "Content-Length is no number, or is over 256 MiB");
        return body;
    }
    if ((size_t)(end - body) < length) {
        const char *header = header_within(channel, body, end);
        if (header != NULL)
            fault_queue(channel, "a message is shorter than its Content-Length");
        return header;
    }
    cJSON *json = message_parse(body, length);
    if (json != NULL) {
        vector_push(&channel->queue, (struct message){.json = json});
        return body + length;
    }
    /* If the length was too great, the next header lies within it. */
    fault_queue(channel, "a message is not JSON");
    const char *next = length_field_find(channel, body, end);
    return LESSER(next, body + length);
}

static void frames_read(struct channel *channel)
{
    const char *first = strbuf_text(&channel->unread);
    const char *end = first + channel->unread.length;
    const char *at = first;
    for (const char *next = at; next != NULL;) {
        at = length_field_find(channel, next, end);
        next = (size_t)(end - at) >= FIELD_LENGTH ? frame_read(channel, at, end) : NULL;
        if (next != NULL)
            channel->searched = 0;
    }
    if (at == first)
        return;
    memmove(channel->unread.data, at, (size_t)(end - at));
    strbuf_truncate(&channel->unread, (size_t)(end - at));
}

static bool descriptor_is_ready(int descriptor, short event, bool must_wait)
{
    struct pollfd wanted = {descriptor, event, 0};
    return poll(&wanted, 1, must_wait ? -1 : 0) > 0;
}

void channel_read(struct channel *channel, bool must_wait)
{
    char block[READ_SIZE];
    for (int i = 0; i < MOST_READS && !channel->has_ended &&
                    descriptor_is_ready(channel->in, POLLIN, must_wait && i == 0);
         i++) {
        ssize_t count = read(channel->in, block, sizeof(block));
        if (count > 0)
            strbuf_add_bytes(&channel->unread, block, (size_t)count);
        else
            channel->has_ended = count == 0 || (errno != EINTR && errno != EAGAIN);
    }
    frames_read(channel);
}

bool channel_take(struct channel *channel, struct message *message)
{
    if (channel->next == channel->queue.count)
        return false;
    *message = channel->queue.items[channel->next++];
    if (channel->next == channel->queue.count)
        channel->next = channel->queue.count = 0;
    return true;
}

void channel_send(struct channel *channel, cJSON *message)
{
    cJSON_AddStringToObject(message, "jsonrpc", "2.0");
    char *printed = cJSON_PrintUnformatted(message);
    /* An id or a URI is sent back as it came, and may not have been UTF-8. */
    struct strbuf body = {0};
    text_add_utf8(&body, printed, strlen(printed));
    struct strbuf frame = {0};
    strbuf_format(&frame, "%s %zu\r\n\r\n", length_field, body.length);
    strbuf_add_bytes(&frame, body.data, body.length);
    for (size_t sent = 0; sent < frame.length && !channel->is_broken;) {
        ssize_t count = write(channel->out, frame.data + sent, frame.length - sent);
        if (count >= 0)
            sent += (size_t)count;
        else if (errno == EAGAIN)
            descriptor_is_ready(channel->out, POLLOUT, true);
        else
            channel->is_broken = errno != EINTR;
    }
    strbuf_free(&frame);
    strbuf_free(&body);
    cJSON_free(printed);
    cJSON_Delete(message);
}

void channel_free(struct channel *channel)
{
    for (struct message message; channel_take(channel, &message);)
        cJSON_Delete(message.json);
    vector_free(&channel->queue);
    strbuf_free(&channel->unread);
}
