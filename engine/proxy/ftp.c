/* The FTP control channel as two streams of lines, which must arrive in order. */
#include <ctype.h>
#include <string.h>

#include "engine/proxy/ftp_dialogue.h"

enum {
    /* As much of a line as tells whether it is FTP. */
    LINE_HEAD_SIZE = 5,
    LINE_END_SIZE = 2,
};

enum line_kind {
    LINE_JUNK,
    LINE_WHOLE,    /* a command, or the last line of a reply */
    LINE_OPENING,  /* "220-": more lines follow */
    LINE_INDENTED, /* the text of a reply */
};

struct ftp_stream {
    /* The last segment that had data or FIN. Zero until there is one. */
    uint32_t last_start;
    uint32_t last_end;

    uint8_t line[FTP_LINE_ROOM];
    size_t line_length; /* may pass the room: the rest of such a line is not kept */
    uint8_t last_byte;
    bool has_spoken_ftp;
    bool is_unheard; /* since a line that was too long */
};

struct ftp {
    struct ftp_stream streams[2];
    struct ftp_dialogue dialogue;
};

static enum line_kind command_kind(const uint8_t *head)
{
    size_t letters = 0;
    while (letters < LINE_HEAD_SIZE - 1 && isalpha(head[letters]))
        letters++;
    bool is_word = letters >= 3 && (head[letters] == ' ' || head[letters] == '\r');
    return is_word ? LINE_WHOLE : LINE_JUNK;
}

static enum line_kind reply_kind(const uint8_t *head)
{
    if (head[0] == ' ')
        return LINE_INDENTED;
    if (!byte_is_digit(head[0]) || !byte_is_digit(head[1]) || !byte_is_digit(head[2]))
        return LINE_JUNK;
    if (head[3] == '-')
        return LINE_OPENING;
    return head[3] == ' ' ? LINE_WHOLE : LINE_JUNK;
}

static enum line_kind stream_line_kind(const struct ftp_stream *stream, bool from_server)
{
    if (stream->line_length < LINE_HEAD_SIZE)
        return LINE_JUNK;
    return from_server ? reply_kind(stream->line) : command_kind(stream->line);
}

/* `end` is where the line ends in the payload. Returns that place once it is rewritten. */
static size_t ftp_take_line(struct proxy_visit *visit, struct ftp *ftp, size_t end)
{
    struct ftp_stream *stream = &ftp->streams[visit->from_server];
    size_t length = stream->line_length;
    enum line_kind kind = stream_line_kind(stream, visit->from_server);
    stream->line_length = 0;
    stream->has_spoken_ftp |= kind != LINE_JUNK;
    if (kind != LINE_WHOLE)
        return end;

    struct scanner line = {stream->line,
                           stream->line + LESSER(length - LINE_END_SIZE, FTP_LINE_ROOM)};
    struct ftp_rewrite rewrite = visit->from_server ? ftp_take_reply(&ftp->dialogue, visit, line)
                                                    : ftp_take_command(&ftp->dialogue, visit, line);
    size_t new_length = strlen(rewrite.text);
    /* A line that began in an earlier segment has partly left already. */
    if (new_length == 0 || length > end ||
        !payload_replace(&visit->payload, visit->packet, end - length, length, rewrite.text,
                         new_length))
        return end;
    proxy_explain(visit, "the ftp proxy writes the line as `%.*s`",
                  (int)(new_length - LINE_END_SIZE), rewrite.text);
    return end - length + new_length;
}

/* Whether the byte just kept shows the line to be junk that makes the proxy give up. */
static bool ftp_meets_fatal_junk(const struct proxy_visit *visit, const struct ftp *ftp)
{
    const struct proxy_dialect *dialect = proxy_dialect(visit->session);
    const struct ftp_stream *stream = &ftp->streams[visit->from_server];
    bool is_junk = stream->line_length == LINE_HEAD_SIZE
                       ? stream_line_kind(stream, visit->from_server) == LINE_JUNK
                       : stream->line_length > dialect->ftp_longest_line;
    if (!visit->from_server && dialect->ftp_quits_at_late_junk)
        return is_junk && !ftp->dialogue.asked_passive;
    return is_junk && !stream->has_spoken_ftp;
}

static const char *ftp_read(struct proxy_visit *visit, struct ftp *ftp)
{
    const struct proxy_dialect *dialect = proxy_dialect(visit->session);
    struct ftp_stream *stream = &ftp->streams[visit->from_server];
    for (size_t at = 0; at < visit->payload.available && !stream->is_unheard;) {
        uint8_t byte = visit->payload.bytes[at++];
        if (stream->line_length < FTP_LINE_ROOM)
            stream->line[stream->line_length] = byte;
        bool is_too_long = ++stream->line_length > dialect->ftp_longest_line;

        if (is_too_long && !dialect->ftp_long_line_is_junk) {
            proxy_explain(visit,
                          "the ftp proxy reads no more of what this host sends, after a line of "
                          "over %zu bytes",
                          dialect->ftp_longest_line);
            stream->is_unheard = true;
            break;
        }
        if (ftp_meets_fatal_junk(visit, ftp)) {
            visit->session->has_given_up = true;
            return is_too_long ? "a line is too long; the rest of the connection is only translated"
                               : "it is not FTP; the rest of the connection is only translated";
        }
        if (byte == '\n' && stream->last_byte == '\r' && stream->line_length >= LINE_END_SIZE)
            at = ftp_take_line(visit, ftp, at);
        stream->last_byte = byte;
    }
    /* What the snap length cut is taken to end a line, since most segments do. */
    if (visit->payload.available < visit->payload.length) {
        stream->line_length = 0;
        stream->has_spoken_ftp = true;
    }
    return NULL;
}

/* Whether it acknowledges up to either end of the stream's last segment. */
static bool stream_take_acknowledgement(struct ftp_stream *stream, uint32_t acknowledgement)
{
    if (stream->last_start == 0 || acknowledgement == stream->last_end)
        stream->last_start = acknowledgement;
    return acknowledgement == stream->last_start;
}

/* The proxy takes `offset` from the numbers that it notes, so that none acknowledges the FIN. */
static const char *stream_take_fin(struct ftp_stream *stream, uint32_t sequence, uint32_t offset)
{
    if (sequence != stream->last_end)
        return "its FIN does not follow its sender's last data";
    stream->last_start = sequence - offset;
    stream->last_end = stream->last_start + 1;
    return NULL;
}

/* The proxy takes only the next segment, or the last one or two again. */
static bool stream_take_data(struct ftp_stream *stream, const struct tcp_segment *segment,
                             uint32_t length)
{
    uint32_t end = segment->sequence + length;
    if (segment->sequence != stream->last_start && segment->sequence != stream->last_end &&
        end != stream->last_start && end != stream->last_end)
        return false;
    if (segment->sequence != stream->last_end)
        stream->line_length = 0;
    stream->last_start = segment->sequence;
    stream->last_end = end + ((segment->flags & TCP_FIN) != 0);
    return true;
}

/* The hosts in a capture may never have seen our edits, so either count is taken. */
static bool ftp_take_acknowledgement(const struct proxy_visit *visit, struct ftp_stream *peer,
                                     uint32_t acknowledgement)
{
    return stream_take_acknowledgement(peer, acknowledgement) ||
           stream_take_acknowledgement(peer, acknowledgement + visit->acknowledgement_shift);
}

/*
 * How far the proxy believes that edits have moved a number that this side acknowledges. It holds
 * the number against the place of the last outbound edit, even where that is in the other stream.
 */
static uint32_t ftp_believed_offset(const struct proxy_session *session, bool of_server,
                                    uint32_t number)
{
    bool server_sends_out = session->channel.direction == DIRECTION_IN;
    const struct sequence_shift *shift = &session->shift[server_sends_out];
    uint32_t outbound = number >= shift->edge + shift->after ? shift->after : 0;
    if (proxy_dialect(session)->ftp_acknowledgements == FTP_ACKS_OUTBOUND_FOR_CLIENT)
        return of_server ? 0 : outbound;
    return of_server ? outbound : session->shift[!server_sends_out].after;
}

static const char *ftp_follow_empty(const struct proxy_visit *visit, struct ftp *ftp,
                                    const struct tcp_segment *segment)
{
    const struct proxy_session *session = visit->session;
    if (proxy_dialect(session)->ftp_acknowledgements == FTP_ACKS_UNCHECKED)
        return NULL;
    struct ftp_stream *peer = &ftp->streams[!visit->from_server];
    uint32_t as_sent = segment->acknowledgement + visit->acknowledgement_shift;
    uint32_t offset = ftp_believed_offset(session, visit->from_server, as_sent);
    if (offset != session->shift[!visit->from_server].after) {
        if (!stream_take_acknowledgement(peer, as_sent - offset))
            return "it miscounts segments without data once it has changed a line's length";
    } else if (!ftp_take_acknowledgement(visit, peer, segment->acknowledgement)) {
        return "it acknowledges neither end of the other side's last segment";
    }
    if (!(segment->flags & TCP_FIN))
        return NULL;
    uint32_t as_received = segment->sequence + session->shift[visit->from_server].after;
    return stream_take_fin(&ftp->streams[visit->from_server], segment->sequence,
                           ftp_believed_offset(session, !visit->from_server, as_received));
}

static const char *ftp_follow(struct proxy_visit *visit)
{
    struct ftp *ftp = (struct ftp *)visit->session->memory;
    struct ftp_stream *own = &ftp->streams[visit->from_server];
    struct ftp_stream *peer = &ftp->streams[!visit->from_server];
    struct tcp_segment segment = tcp_segment_read(visit->packet);
    uint32_t length = (uint32_t)visit->payload.length;
    if (length == 0 && (segment.flags & TCP_SYN) && (segment.flags & TCP_ACK)) {
        own->last_start = segment.sequence + 1;
        peer->last_start = segment.acknowledgement;
        return NULL;
    }
    if (length == 0)
        return ftp_follow_empty(visit, ftp, &segment);

    ftp_take_acknowledgement(visit, peer, segment.acknowledgement);
    if (!stream_take_data(own, &segment, length))
        return "its data is out of order";
    return ftp_read(visit, ftp);
}

const struct proxy_protocol ftp_protocol = {
    .memory_size = sizeof(struct ftp),
    .follow = ftp_follow,
};
