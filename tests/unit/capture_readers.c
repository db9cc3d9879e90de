/* The readers that walk a file in place agree with libpcap, on sound files and on damaged ones. */
#include <zlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/strbuf.h"
#include "tests/support/two_readers.h"
#include "tests/support/unit.h"

#define MICROSECOND_MAGIC 0xa1b2c3d4
#define NANOSECOND_MAGIC 0xa1b23c4d

enum {
    SNAP_LENGTH = 70000,
    PCAP_HEADER_SIZE = 24,
};

static void words_add(struct strbuf *file, const uint32_t *words, size_t size)
{
    strbuf_add_bytes(file, (const char *)words, size);
}

#define WORDS_ADD(file, ...)                                                                       \
    words_add(file, (const uint32_t[]){__VA_ARGS__}, sizeof((uint32_t[]){__VA_ARGS__}))

static uint32_t halves(uint16_t first, uint16_t second)
{
    uint32_t word;
    memcpy(&word, (uint16_t[]){first, second}, sizeof(word));
    return word;
}

static void noise_add(struct strbuf *file, struct random *random, uint32_t size)
{
    for (uint32_t i = 0; i < size; i++)
        strbuf_add_char(file, (char)random_below(random, 4));
}

/* Now and then one is empty, or larger than a block of the stream. */
static uint32_t random_size(struct random *random)
{
    return random_below(random, 500) == 0 ? SNAP_LENGTH : random_below(random, 90);
}

static struct strbuf pcap_make(struct random *random, uint32_t link, uint32_t frames)
{
    struct strbuf file = {0};
    WORDS_ADD(&file, random_below(random, 2) == 0 ? MICROSECOND_MAGIC : NANOSECOND_MAGIC,
              halves(2, 4), 0, 0, SNAP_LENGTH, link);
    for (uint32_t i = 0; i < frames; i++) {
        uint32_t size = random_size(random);
        WORDS_ADD(&file, (uint32_t)random_next(random), random_below(random, 1000000), size,
                  size + random_below(random, 3));
        noise_add(&file, random, size);
    }
    return file;
}

static struct strbuf pcapng_make(struct random *random, uint32_t frames)
{
    struct strbuf file = {0};
    WORDS_ADD(&file, 0x0a0d0d0a, 28, 0x1a2b3c4d, halves(1, 0), UINT32_MAX, UINT32_MAX, 28);
    for (uint32_t i = 0, interfaces = 0; i < frames; i++) {
        if (interfaces == 0 || random_below(random, 100) == 0) {
            WORDS_ADD(&file, 1, 20, halves(LINK_ETHERNET, 0), 0, 20);
            interfaces++;
        }
        uint32_t size = random_size(random);
        uint32_t padded = (size + 3) / 4 * 4;
        WORDS_ADD(&file, 6, 40 + padded, random_below(random, interfaces),
                  random_below(random, 1 << 21), (uint32_t)random_next(random), size, size);
        noise_add(&file, random, padded);
        WORDS_ADD(&file, halves(2, 4), random_below(random, 16), 40 + padded);
    }
    return file;
}

static struct reading reading_check(const char *data, size_t size)
{
    struct reading reading;
    assert_true(readers_agree(data, size, &reading));
    return reading;
}

static void every_link_type_reads_alike(void **state)
{
    (void)state;
    struct random random = {1};
    for (uint32_t link = 0; link <= LINK_COOKED_2; link++) {
        struct strbuf file = pcap_make(&random, link, 5);
        assert_int_equal(reading_check(file.data, file.length).frames, 5);
        strbuf_free(&file);
    }
}

static void records_may_lie_across_blocks(void **state)
{
    (void)state;
    struct random random = {2};
    struct strbuf files[] = {pcap_make(&random, LINK_ETHERNET, 5000), pcapng_make(&random, 5000)};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct reading reading = reading_check(files[i].data, files[i].length);
        assert_int_equal(reading.frames, 5000);
        assert_int_equal(reading.end, FRAME_END);
        strbuf_free(&files[i]);
    }
}

static void a_cut_or_a_wrong_byte_anywhere_reads_alike(void **state)
{
    (void)state;
    struct random random = {3};
    struct strbuf files[] = {pcap_make(&random, LINK_ETHERNET, 4), pcapng_make(&random, 3)};
    size_t ends[FRAME_FAILED + 1] = {0};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        for (size_t at = 1; at < files[i].length; at++) {
            ends[reading_check(files[i].data, at).end]++;
            char kept = files[i].data[at];
            files[i].data[at] = (char)(at % 2 == 0 ? kept + 1 : ~kept);
            ends[reading_check(files[i].data, files[i].length).end]++;
            files[i].data[at] = kept;
        }
        strbuf_free(&files[i]);
    }
    assert_true(ends[FRAME_END] > 0 && ends[FRAME_CUT] > 0 && ends[FRAME_FAILED] > 0);
}

/* libpcap clips a frame that is longer than the file's snap length, and reads on. */
static void libpcap_takes_over_at_an_odd_record(void **state)
{
    (void)state;
    struct random random = {4};
    struct strbuf file = pcap_make(&random, LINK_ETHERNET, 2000);
    struct strbuf more = pcap_make(&random, LINK_ETHERNET, 2000);
    WORDS_ADD(&file, 1, 1, SNAP_LENGTH + 1, SNAP_LENGTH + 1);
    noise_add(&file, &random, SNAP_LENGTH + 1);
    strbuf_add_bytes(&file, more.data + PCAP_HEADER_SIZE, more.length - PCAP_HEADER_SIZE);
    assert_int_equal(reading_check(file.data, file.length).frames, 4001);
    strbuf_free(&more);
    strbuf_free(&file);
}

static struct strbuf gzip_make(struct strbuf plain)
{
    z_stream stream = {.next_in = (Bytef *)plain.data, .avail_in = (uInt)plain.length};
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY),
                     Z_OK);
    stream.avail_out = (uInt)deflateBound(&stream, plain.length);
    char *packed = memory_alloc(stream.avail_out, 1);
    stream.next_out = (Bytef *)packed;
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    struct strbuf file = {0};
    strbuf_add_bytes(&file, packed, stream.total_out);
    deflateEnd(&stream);
    free(packed);
    return file;
}

static void a_thread_unpacks_the_same_frames(void **state)
{
    (void)state;
    struct random random = {5};
    struct strbuf plain = pcap_make(&random, LINK_ETHERNET, 6000);
    struct strbuf packed = gzip_make(plain);
    assert_true(readings_agree(reading_check(packed.data, packed.length),
                               reading_check(plain.data, plain.length)));
    for (size_t tenth = 1; tenth < 10; tenth++) {
        size_t at = packed.length * tenth / 10;
        assert_int_equal(reading_check(packed.data, at).end, FRAME_CUT);
        packed.data[at] = (char)~packed.data[at];
        assert_int_equal(reading_check(packed.data, packed.length).end, FRAME_CUT);
        packed.data[at] = (char)~packed.data[at];
    }
    strbuf_free(&packed);
    strbuf_free(&plain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_link_type_reads_alike),
        cmocka_unit_test(records_may_lie_across_blocks),
        cmocka_unit_test(a_cut_or_a_wrong_byte_anywhere_reads_alike),
        cmocka_unit_test(libpcap_takes_over_at_an_odd_record),
        cmocka_unit_test(a_thread_unpacks_the_same_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
