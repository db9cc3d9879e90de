/* Writes packets, as rewritten, behind the link headers of the frames that they came in. */
#ifndef SIM_TRACE_PCAP_WRITER_H
#define SIM_TRACE_PCAP_WRITER_H

#include "base/error.h"
#include "base/output_file.h"
#include "sim/input/link.h"

/*
 * Takes over the open file. The time resolution is that of the sample, and so is the link type; but
 * where types are mixed, or the writer `is_bare`, it is raw IP.
 */
struct pcap_writer *pcap_writer_open(struct output_file file, const struct frame *sample,
                                     size_t count, bool is_bare, struct error *error);
bool pcap_writer_drops_link_headers(const struct pcap_writer *writer);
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
