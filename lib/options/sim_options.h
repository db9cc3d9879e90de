/* The options of ipfsim. */
#ifndef LIB_OPTIONS_SIM_OPTIONS_H
#define LIB_OPTIONS_SIM_OPTIONS_H

#include "lib/options/options.h"
#include "reports/trace/printer.h"
#include "sim/input/capture.h"

enum sim_format {
    FORMAT_UNSTATED,
    FORMAT_SUMMARY,
    FORMAT_TEXT,
    FORMAT_JSONL,
    FORMAT_IPFTEST,
};

enum expectation {
    EXPECT_NOTHING,
    EXPECT_PASS,
    EXPECT_BLOCK,
    EXPECT_WORKS,
    EXPECT_FAILS,
    EXPECT_AGREES,
    EXPECT_COUNT,
};

struct ipftest_options {
    bool was_used; /* one of its flags was given */
    const char *input;
    enum capture_kind input_kind;
    bool states_input_kind;
    struct address inbound_source;
    bool mends_checksums;
    bool resolves_no_names; /* which ipfsim never does */
    struct ipftest_style style;
};

/* Must not move. */
struct sim_options {
    struct setup *setup;

    VECTOR(struct capture_source) captures;
    string_vector packets;
    string_vector connections;
    string_vector logs; /* of ipmon, to be read in turn */
    const char *query;
    const char *interface; /* of the packets that have none */
    struct ipftest_options ipftest;
    bool reads_as_ipftest; /* the input is -i or standard input, where no direction means in */

    bool forward;
    bool decapsulate;
    bool keep_copies;
    bool verify_checksums;
    rule_path_vector compare;
    enum expectation expect;
    unsigned jobs; /* with more than one, a capture is unpacked on a thread of its own */

    enum sim_format format;
    uint64_t explain; /* a packet or a connection; 0 for none */
    bool states;
    const char *db; /* NULL for none, once the options are parsed */
    bool db_has_default_name;
    bool no_db;
    const char *write;
    const char *write_sent;
};

/* What the options hold lives in the site's arena. */
bool sim_options_apply(struct sim_options *options, struct setup *setup, struct error *error);
/* Whether the packets are real traffic, and were not written by hand. */
bool sim_options_name_a_capture(const struct sim_options *options);
/* The option that sends a pcap to standard output, or NULL. */
const char *sim_options_piped_capture(const struct sim_options *options);
const char *expectation_name(enum expectation expectation);

#endif
