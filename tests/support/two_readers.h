/* Holds the quick ways of reading a capture equal to the plain ones. For tests and fuzzers alike.
 */
#ifndef TESTS_SUPPORT_TWO_READERS_H
#define TESTS_SUPPORT_TWO_READERS_H

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/hashmap.h"
#include "base/libpcap.h"
#include "sim/input/capture.h"
#include "sim/input/link.h"

/* All that a reader has given. */
struct reading {
    uint64_t frames;
    uint64_t digest; /* of what libpcap knows of them */
    uint64_t marks;  /* of the rest */
    enum frame_status end;
};

static inline void digest_add(uint64_t *digest, uint64_t number)
{
    *digest = hash_mix(*digest + number + 1);
}

static inline void reading_add(struct reading *reading, const struct frame *frame)
{
    reading->frames++;
    digest_add(&reading->digest, hash_bytes(frame->data, frame->captured));
    digest_add(&reading->digest, frame->captured);
    digest_add(&reading->digest, frame->length);
    digest_add(&reading->digest, (uint64_t)frame->nanoseconds);
    digest_add(&reading->digest, (uintptr_t)frame->link + frame->link_code);
    digest_add(&reading->marks, frame->crossing.interface);
    digest_add(&reading->marks, frame->crossing.has_direction * 2U + frame->crossing.direction);
    digest_add(&reading->marks,
               (uint64_t)frame->traits << 32 | (uint64_t)frame->tap << 8 | frame->omission);
}

static inline struct reading reading_by_capture(const char *path, size_t room, unsigned threads)
{
    const struct capture_source source = {CAPTURE_BINARY, .path = path};
    struct site site;
    site_init(&site);
    site.limits.value[LIMIT_PACKET_SIZE] = UINT32_MAX;
    struct symbols symbols = {0};
    struct error error;
    struct capture *capture =
        capture_open(&source, (struct capture_context){&symbols, &site, NULL, threads}, &error);
    struct reading reading = {.end = capture != NULL ? FRAME_READ : FRAME_FAILED};
    while (reading.end == FRAME_READ) {
        struct frame frames[FRAME_BATCH_SIZE];
        size_t count;
        reading.end = capture_read(capture, frames, room, &count, &error);
        for (size_t i = 0; i < count; i++)
            reading_add(&reading, &frames[i]);
    }
    if (capture != NULL)
        capture_close(capture);
    symbols_free(&symbols);
    site_free(&site);
    return reading;
}

static inline struct reading reading_by_libpcap(const char *path)
{
    char why[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_open_offline_with_tstamp_precision(path, PCAP_TSTAMP_PRECISION_NANO, why);
    struct reading reading = {.end = FRAME_FAILED};
    if (pcap == NULL)
        return reading;
    struct pcap_pkthdr *header;
    const u_char *data;
    int result;
    while ((result = pcap_next_ex(pcap, &header, &data)) == 1) {
        struct frame frame = {
            .data = data,
            .captured = header->caplen,
            .length = header->len,
            .nanoseconds = (uint32_t)header->ts.tv_sec * NANOSECONDS_IN_SECOND +
                           GREATER(header->ts.tv_usec, 0),
            .link = link_find_for_libpcap(pcap_datalink(pcap)),
            .link_code = (uint32_t)pcap_datalink(pcap),
        };
        struct link_header link;
        if (link_decode(&frame, &link) && frame.link->code == LINK_NFLOG)
            link_restore_length(&frame, &link);
        reading_add(&reading, &frame);
    }
    if (result == PCAP_ERROR_BREAK)
        reading.end = FRAME_END;
    else if (feof(pcap_file(pcap)))
        reading.end = FRAME_CUT;
    pcap_close(pcap);
    return reading;
}

static inline bool readings_agree(struct reading a, struct reading b)
{
    return a.frames == b.frames && a.digest == b.digest && a.end == b.end;
}

/*
 * Reads the bytes as a file: in batches with a second thread, frame by frame without, and if they
 * are plain pcap, by libpcap alone. False where any two differ.
 */
static inline bool readers_agree(const void *data, size_t size, struct reading *reading)
{
    char path[] = "/tmp/ipfsim-readers-XXXXXX";
    int descriptor = mkstemp(path);
    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size)
        abort();
    close(descriptor);

    *reading = reading_by_capture(path, FRAME_BATCH_SIZE, 2);
    struct reading singly = reading_by_capture(path, 1, 1);
    bool is_pcap = size > 0 && strchr("\xa1\xd4\x4d\x34", *(const char *)data) != NULL;
    bool agree = readings_agree(*reading, singly) && reading->marks == singly.marks &&
                 (!is_pcap || readings_agree(*reading, reading_by_libpcap(path)));
    unlink(path);
    return agree;
}

#endif
