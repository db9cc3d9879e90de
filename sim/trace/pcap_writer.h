/* Writes packets, as rewritten, behind the link headers of the frames that they came in. */
#ifndef SIM_TRACE_PCAP_WRITER_H
#define SIM_TRACE_PCAP_WRITER_H

#include "base/error.h"
#include "base/output_file.h"
#include "sim/input/link.h"

/* What is known of the input when writing starts. */
struct pcap_outlook {
    const struct frame *sample;
    size_t count;
    bool nanoseconds_may_follow;
    bool is_bare; /* it is to hold raw IP, whatever the input */
};

/* What the input had and the output could not keep. */
struct pcap_losses {
    bool link_headers;      /* the types were mixed, so it holds raw IP */
    uint64_t made_up_links; /* packets of a second type, in a pipe that had begun as Ethernet */
};

/*
 * Takes over the open file. It has the input's link type and time resolution, or raw IP where types
 * are mixed. Where a late frame changes either, the file is rewritten. A pipe cannot be, so it has
 * nanoseconds wherever they may follow.
 */
struct pcap_writer *pcap_writer_open(struct output_file file, struct pcap_outlook outlook,
                                     struct error *error);
struct pcap_losses pcap_writer_losses(const struct pcap_writer *writer);
bool pcap_writer_add(struct pcap_writer *writer, const struct frame *frame,
                     const struct link_header *header, const struct packet *packet,
                     struct error *error);
/* For a bare writer, and a packet that came in no frame. */
void pcap_writer_add_bare(struct pcap_writer *writer, const struct packet *packet,
                          int64_t nanoseconds);
/* False once a write has failed. */
bool pcap_writer_is_sound(const struct pcap_writer *writer, struct error *error);
/* Each frees the writer. The file appears only on a commit that succeeds. */
bool pcap_writer_commit(struct pcap_writer *writer, struct error *error);
void pcap_writer_abandon(struct pcap_writer *writer);

#endif
