#include "sim/trace/pcap_writer.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/libpcap.h"
#include "base/memory.h"
#include "base/output_file.h"
#include "base/strbuf.h"

enum {
    /* The most that libpcap will read back. */
    SNAP_LENGTH = 262144,
};

struct pcap_writer {
    struct output_file file;
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    const struct link_type *link;
    bool drops_link_headers;
    bool keeps_nanoseconds;
    struct strbuf frame;
};

static bool writer_fail(const struct pcap_writer *writer, struct error *error)
{
    return error_set(error, "cannot write %s: %s", writer->file.path, strerror(errno));
}

static void writer_choose_form(struct pcap_writer *writer, const struct frame *sample, size_t count)
{
    for (const struct frame *frame = sample; count > 0; frame++, count--) {
        if (frame->nanoseconds % NANOSECONDS_IN_MICROSECOND != 0)
            writer->keeps_nanoseconds = true;
        if (writer->link == NULL)
            writer->link = frame->link;
        else if (frame->link != NULL && frame->link != writer->link)
            writer->drops_link_headers = true;
    }
    if (writer->link == NULL || writer->drops_link_headers)
        writer->link = link_find(LINK_RAW);
}

/* libpcap closes the FILE that it is given, so it gets one of its own. */
static bool writer_start(struct pcap_writer *writer, struct error *error)
{
    writer->pcap = pcap_open_dead_with_tstamp_precision(
        writer->link->libpcap_code, SNAP_LENGTH,
        writer->keeps_nanoseconds ? PCAP_TSTAMP_PRECISION_NANO : PCAP_TSTAMP_PRECISION_MICRO);
    if (writer->pcap == NULL)
        memory_exhausted();
    int descriptor = dup(fileno(writer->file.stream));
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (stream != NULL)
        writer->dumper = pcap_dump_fopen(writer->pcap, stream);
    return writer->dumper != NULL || writer_fail(writer, error);
}

struct pcap_writer *pcap_writer_open(struct output_file file, const struct frame *sample,
                                     size_t count, bool is_bare, struct error *error)
{
    struct pcap_writer *writer = memory_alloc(1, sizeof(*writer));
    writer->file = file;
    writer_choose_form(writer, sample, count);
    if (is_bare)
        writer->link = link_find(LINK_RAW);
    if (writer_start(writer, error))
        return writer;
    pcap_writer_abandon(writer);
    return NULL;
}

bool pcap_writer_drops_link_headers(const struct pcap_writer *writer)
{
    return writer->drops_link_headers;
}

static void writer_add_link_header(struct pcap_writer *writer, const struct frame *frame,
                                   const struct link_header *header, const struct packet *packet)
{
    strbuf_add_bytes(&writer->frame, frame->data, header->size);
    if (header->pppoe_length_at == 0)
        return;
    /* A proxy may have changed the packet's size. */
    size_t ppp_size = header->size - header->pppoe_length_at - sizeof(uint16_t);
    bytes_put16((uint8_t *)writer->frame.data + header->pppoe_length_at,
                (uint16_t)(ppp_size + packet->length));
}

/* Behind whatever link header the frame holds by now. */
static void writer_dump(struct pcap_writer *writer, const struct packet *packet,
                        int64_t nanoseconds)
{
    size_t header_size = writer->frame.length;
    strbuf_add_bytes(&writer->frame, packet->data, packet->captured);

    int64_t fraction = nanoseconds % NANOSECONDS_IN_SECOND;
    if (!writer->keeps_nanoseconds)
        fraction /= NANOSECONDS_IN_MICROSECOND;
    struct pcap_pkthdr record = {
        .ts = {(time_t)(nanoseconds / NANOSECONDS_IN_SECOND), (suseconds_t)fraction},
        .caplen = (bpf_u_int32)LESSER(writer->frame.length, (size_t)SNAP_LENGTH),
        .len = (bpf_u_int32)(header_size + GREATER(packet->wire_length, packet->captured)),
    };
    pcap_dump((u_char *)writer->dumper, &record, (const u_char *)strbuf_text(&writer->frame));
}

bool pcap_writer_add(struct pcap_writer *writer, const struct frame *frame,
                     const struct link_header *header, const struct packet *packet,
                     struct error *error)
{
    strbuf_truncate(&writer->frame, 0);
    if (frame->link == writer->link)
        writer_add_link_header(writer, frame, header, packet);
    else if (writer->link->code != LINK_RAW)
        return error_set(error,
                         "cannot write %s: a pcap file has one link type, and packet %" PRIu64
                         " brings a second",
                         writer->file.path, packet->number);
    writer_dump(writer, packet, frame->nanoseconds);
    return pcap_writer_is_sound(writer, error);
}

void pcap_writer_add_bare(struct pcap_writer *writer, const struct packet *packet,
                          int64_t nanoseconds)
{
    strbuf_truncate(&writer->frame, 0);
    writer_dump(writer, packet, nanoseconds);
}

bool pcap_writer_is_sound(const struct pcap_writer *writer, struct error *error)
{
    return !ferror(pcap_dump_file(writer->dumper)) || writer_fail(writer, error);
}

bool pcap_writer_commit(struct pcap_writer *writer, struct error *error)
{
    bool written = (pcap_dump_flush(writer->dumper) == 0 || writer_fail(writer, error)) &&
                   output_file_commit(&writer->file, error);
    pcap_writer_abandon(writer);
    return written;
}

void pcap_writer_abandon(struct pcap_writer *writer)
{
    if (writer->dumper != NULL)
        pcap_dump_close(writer->dumper);
    if (writer->pcap != NULL)
        pcap_close(writer->pcap);
    output_file_abandon(&writer->file);
    strbuf_free(&writer->frame);
    free(writer);
}
