/* Writes packets, as rewritten, behind the link headers of the frames that they came in. */
#ifndef SIM_TRACE_PCAP_WRITER_H
#define SIM_TRACE_PCAP_WRITER_H

#include "base/error.h"
#include "base/output_file.h"
#include "sim/input/link.h"

/*
 * Takes over the open file. The link type and time resolution are those of the sample; where types
 * are mixed, raw IP.
 */
struct pcap_writer *pcap_writer_open(struct output_file file, const struct frame *sample,
                                     size_t count, struct error *error);
bool pcap_writer_drops_link_headers(const struct pcap_writer *writer);
bool pcap_writer_add(struct pcap_writer *writer, const struct frame *frame,
                     const struct link_header *header, const struct packet *packet,
                     struct error *error);
/* Each frees the writer. The file appears only on a commit that succeeds. */
bool pcap_writer_commit(struct pcap_writer *writer, struct error *error);
void pcap_writer_abandon(struct pcap_writer *writer);

#endif
