/* The rest of a stream, read by libpcap. */
#ifndef SIM_INPUT_LIBPCAP_READER_H
#define SIM_INPUT_LIBPCAP_READER_H

#include "sim/input/reader.h"

/*
 * `header` is the file's, where that has been taken from the stream already, and must outlive the
 * result. Until that is freed, nothing else may touch the stream. NULL where libpcap refuses.
 */
struct libpcap_reader *libpcap_reader_new(struct reader *reader, struct stream_bytes header,
                                          struct error *error);
enum frame_status libpcap_reader_next(struct libpcap_reader *libpcap, struct frame *frame,
                                      struct error *error);
void libpcap_reader_free(struct libpcap_reader *libpcap);

#endif
