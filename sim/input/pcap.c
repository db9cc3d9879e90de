/*
 * Classic pcap, through libpcap. That reads only from a FILE, so compressed files and pipes, whose
 * first bytes are already taken, reach it through a socket that a thread feeds.
 */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/libpcap.h"
#include "base/memory.h"
#include "base/thread.h"
#include "sim/input/link.h"
#include "sim/input/reader.h"

#define NANOSECOND_MAGIC 0xa1b23c4d

enum {
    FILE_BUFFER_SIZE = 1 << 16,
};

struct pcap_reader {
    FILE *file;
    pcap_t *pcap;
    const struct link_type *link;
    uint32_t link_code;
    bool is_fed;
    pthread_t feeder;
    int feed; /* the feeder's end of the socket */
    char file_buffer[FILE_BUFFER_SIZE];
};

static bool pcap_recognises(const uint8_t *magic)
{
    /* Microseconds, nanoseconds, and the variant that old Linux tools wrote. */
    static const uint32_t known[] = {0xa1b2c3d4, NANOSECOND_MAGIC, 0xa1b2cd34};
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        if (bytes_get32(magic) == known[i] || bytes_get32_little(magic) == known[i])
            return true;
    }
    return false;
}

static void *feeder_run(void *argument)
{
    struct reader *reader = argument;
    const struct pcap_reader *state = reader->state;
    for (;;) {
        struct stream_bytes bytes = stream_peek(reader->stream, 1);
        ssize_t sent = bytes.size > 0 ? send(state->feed, bytes.data, bytes.size, MSG_NOSIGNAL) : 0;
        if (sent <= 0)
            break;
        stream_skip(reader->stream, (size_t)sent);
    }
    shutdown(state->feed, SHUT_WR);
    return NULL;
}

/* The descriptor from which to read, or -1. */
static int feeder_start(struct reader *reader)
{
    struct pcap_reader *state = reader->state;
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return -1;
    state->feed = ends[1];
    state->is_fed = thread_start(&state->feeder, feeder_run, reader);
    if (state->is_fed)
        return ends[0];
    close(ends[0]);
    close(ends[1]);
    return -1;
}

static void feeder_join(struct pcap_reader *state)
{
    pthread_join(state->feeder, NULL);
    close(state->feed);
    state->is_fed = false;
}

/* Where libpcap has met the end of its input, the stream behind the socket knows why. */
static enum frame_status pcap_ending(struct reader *reader, enum frame_status seen,
                                     struct error *error)
{
    struct pcap_reader *state = reader->state;
    if (!state->is_fed)
        return seen;
    feeder_join(state);
    enum frame_status cause = stream_ending(reader->stream, error);
    return cause == FRAME_END ? seen : cause;
}

static bool pcap_file_open(struct reader *reader, struct error *error)
{
    struct pcap_reader *state = reader->state;
    int descriptor = stream_reopen(reader->stream);
    if (descriptor < 0)
        descriptor = feeder_start(reader);
    if (descriptor < 0)
        return error_set(error, "cannot read %s: %s", stream_name(reader->stream), strerror(errno));
    state->file = fdopen(descriptor, "rb");
    if (state->file == NULL)
        memory_exhausted();
    setvbuf(state->file, state->file_buffer, _IOFBF, sizeof(state->file_buffer));
    return true;
}

static bool pcap_start(struct reader *reader, struct error *error)
{
    struct pcap_reader *state = memory_alloc(1, sizeof(*state));
    reader->state = state;
    const uint8_t *magic = stream_peek(reader->stream, READER_MAGIC_SIZE).data;
    reader->facts.may_have_nanoseconds =
        bytes_get32(magic) == NANOSECOND_MAGIC || bytes_get32_little(magic) == NANOSECOND_MAGIC;
    if (!pcap_file_open(reader, error))
        return false;

    char why[PCAP_ERRBUF_SIZE];
    state->pcap =
        pcap_fopen_offline_with_tstamp_precision(state->file, PCAP_TSTAMP_PRECISION_NANO, why);
    if (state->pcap == NULL)
        return error_set(error, "cannot read %s: %s", stream_name(reader->stream), why);
    state->link = link_find_for_libpcap(pcap_datalink(state->pcap));
    state->link_code = (uint32_t)pcap_datalink(state->pcap);
    return true;
}

static enum frame_status pcap_fault(struct reader *reader, int result, struct error *error)
{
    const struct pcap_reader *state = reader->state;
    if (result == PCAP_ERROR_BREAK)
        return pcap_ending(reader, FRAME_END, error);
    if (feof(state->file))
        return pcap_ending(reader, FRAME_CUT, error);
    error_set(error, "cannot read %s: %s", stream_name(reader->stream), pcap_geterr(state->pcap));
    return FRAME_FAILED;
}

static enum frame_status pcap_next_frame(struct reader *reader, struct frame *frame,
                                         struct error *error)
{
    const struct pcap_reader *state = reader->state;
    struct pcap_pkthdr *header;
    const u_char *data;
    int result = pcap_next_ex(state->pcap, &header, &data);
    if (result != 1)
        return pcap_fault(reader, result, error);
    if (!reader_allows_size(reader, header->caplen, error))
        return FRAME_FAILED;

    *frame = (struct frame){
        .data = data,
        .captured = header->caplen,
        .length = header->len,
        /* The file's seconds are unsigned, which not every libpcap knows. */
        .nanoseconds = reader_time((uint32_t)header->ts.tv_sec, header->ts.tv_usec),
        .link = state->link,
        .link_code = state->link_code,
    };
    return FRAME_READ;
}

static void pcap_stop(struct reader *reader)
{
    struct pcap_reader *state = reader->state;
    if (state->is_fed) {
        pthread_cancel(state->feeder);
        feeder_join(state);
    }
    if (state->pcap != NULL)
        pcap_close(state->pcap);
    else if (state->file != NULL)
        fclose(state->file);
    free(state);
}

const struct reader_format pcap_format = {
    .recognises = pcap_recognises,
    .start = pcap_start,
    .next = pcap_next_frame,
    .stop = pcap_stop,
    .keeps_to_itself = true,
};
