#include "sim/trace/pcap_writer.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/libpcap.h"
#include "base/memory.h"
#include "base/output_file.h"
#include "base/strbuf.h"
#include "sim/input/link_decoders.h"

enum {
    /* The most that libpcap will read back. */
    SNAP_LENGTH = 262144,
};

struct pcap_form {
    const struct link_type *link;
    bool has_nanoseconds;
};

struct pcap_writer {
    struct output_file file;
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    struct pcap_form form;
    struct pcap_losses losses;
    bool has_failed;
    struct error failure;
    struct strbuf frame;
};

/* Always false. */
static bool writer_fail(struct pcap_writer *writer, const char *why)
{
    if (!writer->has_failed)
        error_set(&writer->failure, "cannot write %s: %s", writer->file.path, why);
    writer->has_failed = true;
    return false;
}

static bool writer_can_rewrite(const struct pcap_writer *writer)
{
    return writer->file.temporary_path != NULL;
}

static bool time_needs_nanoseconds(int64_t nanoseconds)
{
    return nanoseconds % NANOSECONDS_IN_MICROSECOND != 0;
}

static void writer_choose_form(struct pcap_writer *writer, struct pcap_outlook outlook)
{
    struct pcap_form *form = &writer->form;
    form->has_nanoseconds = outlook.nanoseconds_may_follow && !writer_can_rewrite(writer);
    for (size_t i = 0; i < outlook.count; i++) {
        const struct frame *frame = &outlook.sample[i];
        form->has_nanoseconds |= time_needs_nanoseconds(frame->nanoseconds);
        if (form->link == NULL)
            form->link = frame->link;
        else if (frame->link != NULL && frame->link != form->link)
            writer->losses.link_headers = true;
    }
    if (form->link == NULL || writer->losses.link_headers || outlook.is_bare)
        form->link = link_find(LINK_RAW);
}

/* libpcap closes the FILE that it is given, so it gets one of its own. */
static bool writer_start(struct pcap_writer *writer)
{
    writer->pcap = pcap_open_dead_with_tstamp_precision(
        writer->form.link->libpcap_code, SNAP_LENGTH,
        writer->form.has_nanoseconds ? PCAP_TSTAMP_PRECISION_NANO : PCAP_TSTAMP_PRECISION_MICRO);
    if (writer->pcap == NULL)
        memory_exhausted();
    int descriptor = dup(fileno(writer->file.stream));
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (stream != NULL)
        writer->dumper = pcap_dump_fopen(writer->pcap, stream);
    return writer->dumper != NULL || writer_fail(writer, strerror(errno));
}

static void writer_stop(struct pcap_writer *writer)
{
    if (writer->dumper != NULL)
        pcap_dump_close(writer->dumper);
    if (writer->pcap != NULL)
        pcap_close(writer->pcap);
    writer->dumper = NULL;
    writer->pcap = NULL;
}

static bool writer_flush(struct pcap_writer *writer)
{
    return !writer->has_failed &&
           (pcap_dump_flush(writer->dumper) == 0 || writer_fail(writer, strerror(errno)));
}

struct pcap_writer *pcap_writer_open(struct output_file file, struct pcap_outlook outlook,
                                     struct error *error)
{
    struct pcap_writer *writer = memory_alloc(1, sizeof(*writer));
    writer->file = file;
    writer_choose_form(writer, outlook);
    if (writer_start(writer))
        return writer;
    *error = writer->failure;
    pcap_writer_abandon(writer);
    return NULL;
}

struct pcap_losses pcap_writer_losses(const struct pcap_writer *writer)
{
    return writer->losses;
}

static void writer_dump(struct pcap_writer *writer, const struct frame *frame)
{
    if (writer->has_failed)
        return;
    int64_t fraction = frame->nanoseconds % NANOSECONDS_IN_SECOND;
    if (!writer->form.has_nanoseconds)
        fraction /= NANOSECONDS_IN_MICROSECOND;
    struct pcap_pkthdr record = {
        .ts = {(time_t)(frame->nanoseconds / NANOSECONDS_IN_SECOND), (suseconds_t)fraction},
        .caplen = (bpf_u_int32)LESSER(frame->captured, (size_t)SNAP_LENGTH),
        .len = (bpf_u_int32)GREATER(frame->length, frame->captured),
    };
    pcap_dump((u_char *)writer->dumper, &record, frame->data);
    if (ferror(pcap_dump_file(writer->dumper)))
        writer_fail(writer, strerror(errno));
}

/* Leaves only the IP packet. */
static void frame_strip(struct frame *frame)
{
    struct link_header header;
    if (!link_decode(frame, &header))
        return;
    size_t length = link_ip_length(frame, &header);
    frame->data += header.size;
    frame->length = length > 0 ? length : frame->length - header.size;
    frame->captured = LESSER(frame->captured - header.size, frame->length);
}

static void writer_copy_records(struct pcap_writer *writer, pcap_t *old,
                                const struct link_type *old_link)
{
    struct pcap_pkthdr *record;
    const u_char *data;
    int result;
    while ((result = pcap_next_ex(old, &record, &data)) == 1) {
        struct frame frame = {
            .data = data,
            .captured = record->caplen,
            .length = record->len,
            .nanoseconds = (uint32_t)record->ts.tv_sec * NANOSECONDS_IN_SECOND + record->ts.tv_usec,
            .link = old_link,
        };
        if (old_link != writer->form.link)
            frame_strip(&frame);
        writer_dump(writer, &frame);
    }
    if (result != PCAP_ERROR_BREAK)
        writer_fail(writer, pcap_geterr(old));
}

/* In place: no record grows, so the writing never overtakes the reading. */
static void writer_change_form(struct pcap_writer *writer, struct pcap_form form)
{
    if (!writer_flush(writer))
        return;
    char why[PCAP_ERRBUF_SIZE];
    pcap_t *old = pcap_open_offline_with_tstamp_precision(writer->file.temporary_path,
                                                          PCAP_TSTAMP_PRECISION_NANO, why);
    if (old == NULL) {
        writer_fail(writer, why);
        return;
    }
    const struct link_type *old_link = writer->form.link;
    int descriptor = fileno(writer->file.stream);
    writer_stop(writer);
    writer->losses.link_headers |= form.link != old_link;
    writer->form = form;
    lseek(descriptor, 0, SEEK_SET);
    if (writer_start(writer))
        writer_copy_records(writer, old, old_link);
    pcap_close(old);
    if (writer_flush(writer) && ftruncate(descriptor, lseek(descriptor, 0, SEEK_CUR)) != 0)
        writer_fail(writer, strerror(errno));
}

/* Readies the file for a frame of this link type and time. */
static void writer_admit(struct pcap_writer *writer, const struct link_type *link,
                         int64_t nanoseconds)
{
    struct pcap_form form = writer->form;
    form.has_nanoseconds |= time_needs_nanoseconds(nanoseconds);
    if (link != form.link)
        form.link = link_find(LINK_RAW);
    if (writer_can_rewrite(writer) &&
        (form.link != writer->form.link || form.has_nanoseconds != writer->form.has_nanoseconds))
        writer_change_form(writer, form);
    strbuf_truncate(&writer->frame, 0);
}

/* Behind whatever link header the frame holds by now. */
static void writer_add_packet(struct pcap_writer *writer, const struct packet *packet,
                              int64_t nanoseconds, bool keeps_trailer)
{
    size_t length = GREATER(packet->wire_length, packet->captured);
    length = writer->frame.length + (keeps_trailer ? length : packet->length);
    strbuf_add_bytes(&writer->frame, packet->data,
                     keeps_trailer ? packet->captured : packet_available(packet));
    writer_dump(writer, &(struct frame){.data = (const uint8_t *)strbuf_text(&writer->frame),
                                        .captured = writer->frame.length,
                                        .length = length,
                                        .nanoseconds = nanoseconds});
}

static bool trailer_is_zeros(const struct packet *packet)
{
    size_t at = packet_available(packet);
    while (at < packet->captured && packet->data[at] == 0)
        at++;
    return at == packet->captured;
}

/* What follows a packet in its frame is padding, or else a checksum that any change makes wrong. */
static bool trailer_still_holds(const struct frame *frame, const struct link_header *header,
                                const struct packet *packet)
{
    bool has_fcs = (frame->data[header->fcs_flag_at] & header->fcs_flag) != 0;
    bool is_padding = !has_fcs && trailer_is_zeros(packet);
    return is_padding || (packet->captured == frame->captured - header->size &&
                          memcmp(packet->data, frame->data + header->size, packet->captured) == 0);
}

static void writer_add_framed(struct pcap_writer *writer, const struct frame *frame,
                              const struct link_header *header, const struct packet *packet)
{
    bool keeps_trailer = trailer_still_holds(frame, header, packet);
    if (header->size > 0) {
        /* A proxy may have changed the packet's size. */
        size_t old_length = link_ip_length(frame, header);
        int growth = old_length > 0 ? (int)packet->length - (int)old_length : 0;
        strbuf_add_bytes(&writer->frame, frame->data, header->size);
        link_refit(frame, header, (uint8_t *)writer->frame.data, growth, keeps_trailer);
    }
    writer_add_packet(writer, packet, frame->nanoseconds, keeps_trailer);
}

static void writer_add_blank_ethernet(struct pcap_writer *writer, const struct packet *packet)
{
    uint8_t header[(size_t)2 * ETHERNET_ADDRESS_SIZE + sizeof(uint16_t)] = {0};
    bytes_put16(header + sizeof(header) - sizeof(uint16_t),
                fields_family(&packet->fields) == FAMILY_INET ? ETHERTYPE_INET : ETHERTYPE_INET6);
    strbuf_add_bytes(&writer->frame, header, sizeof(header));
    writer->losses.made_up_links++;
}

NOT_INLINED bool pcap_writer_add(struct pcap_writer *writer, const struct frame *frame,
                                 const struct link_header *header, const struct packet *packet,
                                 struct error *error)
{
    writer_admit(writer, frame->link, frame->nanoseconds);
    if (frame->link == writer->form.link) {
        writer_add_framed(writer, frame, header, packet);
        return pcap_writer_is_sound(writer, error);
    }
    if (writer->form.link->code == LINK_RAW)
        writer->losses.link_headers = true;
    else if (writer->form.link->code == LINK_ETHERNET)
        writer_add_blank_ethernet(writer, packet);
    else if (!writer->has_failed)
        return error_set(error,
                         "cannot write %s: a pcap file has one link type, and packet %" PRIu64
                         " brings a second; write to a file, which can start again as raw IP",
                         writer->file.path, packet->number);
    writer_add_packet(writer, packet, frame->nanoseconds, false);
    return pcap_writer_is_sound(writer, error);
}

void pcap_writer_add_bare(struct pcap_writer *writer, const struct packet *packet,
                          int64_t nanoseconds)
{
    writer_admit(writer, writer->form.link, nanoseconds);
    writer_add_packet(writer, packet, nanoseconds, trailer_is_zeros(packet));
}

bool pcap_writer_is_sound(const struct pcap_writer *writer, struct error *error)
{
    if (writer->has_failed)
        *error = writer->failure;
    return !writer->has_failed;
}

bool pcap_writer_commit(struct pcap_writer *writer, struct error *error)
{
    writer_flush(writer);
    bool written = pcap_writer_is_sound(writer, error) && output_file_commit(&writer->file, error);
    pcap_writer_abandon(writer);
    return written;
}

void pcap_writer_abandon(struct pcap_writer *writer)
{
    writer_stop(writer);
    output_file_abandon(&writer->file);
    strbuf_free(&writer->frame);
    free(writer);
}
