/* One source of frames: a file of any of the formats, or packets in words. */
#ifndef SIM_INPUT_CAPTURE_H
#define SIM_INPUT_CAPTURE_H

#include "base/error.h"
#include "sim/input/frame.h"

enum capture_kind {
    CAPTURE_BINARY, /* pcap, pcapng or snoop, told by its first bytes */
    CAPTURE_TEXT,
    CAPTURE_HEX,
    CAPTURE_WORDS,
};

struct capture_source {
    enum capture_kind kind;
    const char *path;           /* `-` is standard input */
    const char *interface;      /* NULL, or that of every frame, whatever the file says */
    const string_vector *words; /* CAPTURE_WORDS has these in place of a path */
};

struct capture_progress {
    uint64_t done;
    uint64_t total; /* in bytes; zero for a pipe */
};

/* What reading has shown so far, beside the frames. */
struct capture_facts {
    bool may_have_nanoseconds;
    const char *damaged_compression; /* NULL, or the name of that whose damage cut the file */
    uint64_t skipped_sections;       /* of an unknown pcapng version */
    uint64_t untimed;                /* frames for which the file has no time */
    uint64_t timeless;               /* those of them near which no other frame had one */
    bool decapsulates;
    uint64_t decapsulated;
    uint64_t omitted[OMISSION_COUNT];
};

/* NULL where it cannot be read. The arguments must outlive the result. */
struct capture *capture_open(const struct capture_source *source, struct capture_context context,
                             struct error *error);
/* From now on, a frame of a mirror's tunnel gives way to the frame inside it. */
void capture_decapsulate(struct capture *capture);
/*
 * Waits for one frame, and adds those that are at hand with it. All are valid until the next call.
 * There is none, and must be no further call, after any answer but FRAME_READ.
 */
enum frame_status capture_read(struct capture *capture, struct frame *frames, size_t room,
                               size_t *count, struct error *error);
struct capture_progress capture_progress(const struct capture *capture);
const struct capture_facts *capture_facts(const struct capture *capture);
/* As a message would name it. */
const char *capture_name(const struct capture *capture);
void capture_close(struct capture *capture);

#endif
