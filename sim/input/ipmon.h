/* Reads ipmon's output a line at a time, in constant memory, from a file or a live pipe. */
#ifndef SIM_INPUT_IPMON_H
#define SIM_INPUT_IPMON_H

#include "sim/input/capture.h"
#include "sim/input/ipmon_packet.h"

enum {
    IPMON_LONGEST_LINE = 2048,
};

enum log_line_kind {
    LOG_LINE_PACKET,
    LOG_LINE_NAT,
    LOG_LINE_STATE,
    LOG_LINE_HEX,
    LOG_LINE_NOTICE, /* ipmon's word about itself */
    LOG_LINE_FOREIGN,
    LOG_LINE_UNREADABLE,
    LOG_LINE_BLANK,
    LOG_LINE_KIND_COUNT,
};

/* Both members may be NULL. */
struct ipmon_listener {
    /* `line` may be only the start of a long one. */
    void (*unreadable)(void *context, const char *log_name, uint64_t log_line, struct log_text line,
                       const char *why);
    /* All that has come is read, and the next read may take long. */
    void (*waits)(void *context);
    void *context;
};

/* Starts with `names` and `listener` set. It may read several logs in turn, and counts on. */
struct ipmon_reader {
    struct ipmon_names names;
    struct ipmon_listener listener;
    unsigned threads; /* that may work at once */

    uint64_t lines[LOG_LINE_KIND_COUNT];
    uint64_t missed;                       /* packets that the kernel had no room to log */
    char hosts[2][IPMON_LONGEST_HOST + 1]; /* the first two that logged a packet through syslog */

    struct stream *stream;
    int descriptor;
    timestamp written;
    uint64_t log_line;
    bool is_in_long_line;

    struct ipmon_entry entry;
    uint64_t repeated_count; /* of `entry`, while syslog may say that it was repeated; else 0 */
    char entry_line[IPMON_LONGEST_LINE];
};

/* `-` is standard input. The path must outlive the reader. */
bool ipmon_reader_open(struct ipmon_reader *reader, const char *path, struct error *error);
/* Takes over the descriptor. */
void ipmon_reader_attach(struct ipmon_reader *reader, int descriptor, const char *name);
/* On FRAME_READ, reader->entry is the next packet. FRAME_CUT is of a compressed log. */
enum frame_status ipmon_reader_next(struct ipmon_reader *reader, struct error *error);
struct capture_progress ipmon_reader_progress(const struct ipmon_reader *reader);
void ipmon_reader_free(struct ipmon_reader *reader);

#endif
