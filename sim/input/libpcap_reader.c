/* libpcap reads only from a FILE, so the stream reaches it through a socket that a thread feeds. */
#include "sim/input/libpcap_reader.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/libpcap.h"
#include "base/memory.h"
#include "base/thread.h"
#include "sim/input/link.h"

enum {
    FILE_BUFFER_SIZE = 1 << 16,
};

struct libpcap_reader {
    struct reader *reader;
    struct stream_bytes header;
    FILE *file;
    pcap_t *pcap;
    const struct link_type *link;
    uint32_t link_code;
    bool is_fed;
    pthread_t feeder;
    int feed; /* the feeder's end of the socket */
    char file_buffer[FILE_BUFFER_SIZE];
};

/* False once nobody listens. */
static bool feeder_send(const struct libpcap_reader *libpcap, struct stream_bytes bytes)
{
    for (size_t at = 0; at < bytes.size;) {
        ssize_t sent = send(libpcap->feed, bytes.data + at, bytes.size - at, MSG_NOSIGNAL);
        if (sent <= 0)
            return false;
        at += (size_t)sent;
    }
    return true;
}

static void *feeder_run(void *argument)
{
    const struct libpcap_reader *libpcap = argument;
    struct stream *stream = libpcap->reader->stream;
    /* Nothing is ever sent to the feeder, so its end can be read only once the other is closed. */
    stream_set_alarm(stream, libpcap->feed);
    bool goes_on = feeder_send(libpcap, libpcap->header);
    while (goes_on) {
        struct stream_bytes bytes = stream_peek(stream, 1);
        goes_on = bytes.size > 0 && feeder_send(libpcap, bytes);
        stream_skip(stream, bytes.size);
    }
    stream_set_alarm(stream, -1);
    shutdown(libpcap->feed, SHUT_WR);
    return NULL;
}

static bool feeder_start(struct libpcap_reader *libpcap)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return false;
    libpcap->feed = ends[1];
    libpcap->is_fed = thread_start(&libpcap->feeder, feeder_run, libpcap);
    if (!libpcap->is_fed) {
        close(ends[0]);
        close(ends[1]);
        return false;
    }
    libpcap->file = fdopen(ends[0], "rb");
    if (libpcap->file == NULL)
        memory_exhausted();
    setvbuf(libpcap->file, libpcap->file_buffer, _IOFBF, sizeof(libpcap->file_buffer));
    return true;
}

static void feeder_join(struct libpcap_reader *libpcap)
{
    pthread_join(libpcap->feeder, NULL);
    close(libpcap->feed);
    libpcap->is_fed = false;
}

struct libpcap_reader *libpcap_reader_new(struct reader *reader, struct stream_bytes header,
                                          struct error *error)
{
    struct libpcap_reader *libpcap = memory_alloc(1, sizeof(*libpcap));
    libpcap->reader = reader;
    libpcap->header = header;
    char why[PCAP_ERRBUF_SIZE];
    if (feeder_start(libpcap))
        libpcap->pcap = pcap_fopen_offline_with_tstamp_precision(libpcap->file,
                                                                 PCAP_TSTAMP_PRECISION_NANO, why);
    else
        snprintf(why, sizeof(why), "%s", strerror(errno));
    if (libpcap->pcap == NULL) {
        error_set(error, "cannot read %s: %s", stream_name(reader->stream), why);
        libpcap_reader_free(libpcap);
        return NULL;
    }
    libpcap->link = link_find_for_libpcap(pcap_datalink(libpcap->pcap));
    libpcap->link_code = (uint32_t)pcap_datalink(libpcap->pcap);
    return libpcap;
}

/* Where libpcap has met the end of its input, the stream behind the socket knows why. */
static enum frame_status libpcap_fault(struct libpcap_reader *libpcap, int result,
                                       struct error *error)
{
    const struct stream *stream = libpcap->reader->stream;
    if (result != PCAP_ERROR_BREAK && !feof(libpcap->file)) {
        error_set(error, "cannot read %s: %s", stream_name(stream), pcap_geterr(libpcap->pcap));
        return FRAME_FAILED;
    }
    feeder_join(libpcap);
    enum frame_status cause = stream_ending(stream, error);
    return cause == FRAME_END && result != PCAP_ERROR_BREAK ? FRAME_CUT : cause;
}

enum frame_status libpcap_reader_next(struct libpcap_reader *libpcap, struct frame *frame,
                                      struct error *error)
{
    struct pcap_pkthdr *header;
    const u_char *data;
    int result = pcap_next_ex(libpcap->pcap, &header, &data);
    if (result != 1)
        return libpcap_fault(libpcap, result, error);
    if (!reader_allows_size(libpcap->reader, header->caplen, error))
        return FRAME_FAILED;

    *frame = (struct frame){
        .data = data,
        .captured = header->caplen,
        .length = header->len,
        /* The file's seconds are unsigned, which not every libpcap knows. */
        .nanoseconds = reader_time((uint32_t)header->ts.tv_sec, header->ts.tv_usec),
        .link = libpcap->link,
        .link_code = libpcap->link_code,
    };
    return FRAME_READ;
}

/* The feeder stops when the socket closes. */
void libpcap_reader_free(struct libpcap_reader *libpcap)
{
    if (libpcap->pcap != NULL)
        pcap_close(libpcap->pcap);
    else if (libpcap->file != NULL)
        fclose(libpcap->file);
    if (libpcap->is_fed)
        feeder_join(libpcap);
    free(libpcap);
}
