#include "lib/options/sim_options.h"

#include <inttypes.h>
#include <stddef.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/path.h"
#include "base/text.h"
#include "lib/options/counts.h"
#include "lib/options/site_options.h"
#include "sim/input/placement.h"

static const char *const capture_endings[] = {".pcap", ".pcapng", ".cap", ".snoop"};
static const char *const packed_endings[] = {".gz", ".zst", ".xz", ".bz2", ".lz4"};

static struct arena *options_arena(struct sim_options *options)
{
    return &options->setup->site.arena;
}

/* A file whose own name holds `=` is found first. */
static bool add_capture(void *target, const char *value, struct error *error)
{
    struct sim_options *options = target;
    struct capture_source source = {.kind = CAPTURE_BINARY, .path = value};
    size_t length = strcspn(value, "=/");
    if (value[length] == '=' && access(value, F_OK) != 0) {
        source.interface = arena_copy_text(options_arena(options), value, length);
        source.path = value + length + 1;
    }
    if (source.path[0] == '\0' || text_equal(source.interface, ""))
        return error_set(error, "write FILE or INTERFACE=FILE, as in em0=monday.pcap");
    vector_push_in(options_arena(options), &options->captures, source);
    return true;
}

static bool add_packet(void *target, const char *value, struct error *error)
{
    (void)error;
    struct sim_options *options = target;
    vector_push_in(options_arena(options), &options->packets, value);
    return true;
}

static bool add_connection(void *target, const char *value, struct error *error)
{
    (void)error;
    struct sim_options *options = target;
    vector_push_in(options_arena(options), &options->connections, value);
    return true;
}

static bool add_log(void *target, const char *value, struct error *error)
{
    struct sim_options *options = target;
    vector_push_in(options_arena(options), &options->logs, value);
    return value[0] != '\0' || error_set(error, "name a file, or - for standard input");
}

static bool add_compared(void *target, const char *value, struct error *error)
{
    (void)error;
    struct sim_options *options = target;
    vector_push_in(options_arena(options), &options->compare, (struct rule_path){.path = value});
    return true;
}

static bool set_format(void *target, const char *value, struct error *error)
{
    static const char *const names[] = {
        [FORMAT_SUMMARY] = "summary", [FORMAT_TEXT] = "text", [FORMAT_JSONL] = "jsonl"};
    struct sim_options *options = target;
    for (size_t format = 0; format < COUNT_OF(names); format++) {
        if (text_equal(names[format], value)) {
            options->format = (enum sim_format)format;
            return true;
        }
    }
    return error_set(error, "use summary, text or jsonl");
}

const char *expectation_name(enum expectation expectation)
{
    static const char *const names[EXPECT_COUNT] = {
        [EXPECT_PASS] = "pass",   [EXPECT_BLOCK] = "block",   [EXPECT_WORKS] = "works",
        [EXPECT_FAILS] = "fails", [EXPECT_AGREES] = "agrees",
    };
    return names[expectation];
}

static bool set_expect(void *target, const char *value, struct error *error)
{
    struct sim_options *options = target;
    enum expectation named = EXPECT_PASS;
    while (named < EXPECT_COUNT && !text_equal(expectation_name(named), value))
        named++;
    if (named == EXPECT_COUNT)
        return error_set(error, "use pass or block for packets, and works or fails for --connect; "
                                "with --ipmon, also agrees");
    if (options->expect != EXPECT_NOTHING && options->expect != named)
        return error_set(error, "one expectation holds for the whole run; run it once for each");
    options->expect = named;
    return true;
}

static bool set_explain(void *target, const char *value, struct error *error)
{
    struct sim_options *options = target;
    if (text_to_number(value, INT64_MAX, &options->explain) && options->explain > 0)
        return true;
    return error_set(error, "give a packet's number; they count from 1, as in Wireshark");
}

static bool set_jobs(void *options, const char *value, struct error *error)
{
    return jobs_parse(value, &((struct sim_options *)options)->jobs, error);
}

/* Does what the shared option of this name does. */
static bool ipftest_apply_as(struct sim_options *options, const char *name, const char *value,
                             struct error *error)
{
    options->ipftest.was_used = true;
    const struct option_row *row = site_option_rows;
    while (strcmp(row->name, name) != 0)
        row++;
    return row->apply(options->setup, value, error);
}

static bool ipftest_add_rules(void *options, const char *value, struct error *error)
{
    return ipftest_apply_as(options, "--ipf", value, error);
}

static bool ipftest_add_nat(void *target, const char *value, struct error *error)
{
    struct sim_options *options = target;
    options->ipftest.style.has_nat = true;
    return ipftest_apply_as(options, "--nat", value, error);
}

static bool ipftest_add_pools(void *options, const char *value, struct error *error)
{
    return ipftest_apply_as(options, "--pool", value, error);
}

static bool ipftest_set_tunables(void *target, const char *value, struct error *error)
{
    for (const char *rest = value; *rest != '\0'; rest += strspn(rest, ",")) {
        size_t length = strcspn(rest, ",");
        const char *setting = arena_copy_text(options_arena(target), rest, length);
        if (!ipftest_apply_as(target, "--set", setting, error))
            return false;
        rest += length;
    }
    return true;
}

static bool ipftest_set_input_kind(void *target, const char *value, struct error *error)
{
    static const struct {
        const char *name;
        enum capture_kind kind;
    } kinds[] = {
        {"text", CAPTURE_TEXT},
        {"hex", CAPTURE_HEX},
        {"pcap", CAPTURE_BINARY},
        {"snoop", CAPTURE_BINARY},
    };
    struct ipftest_options *ipftest = &((struct sim_options *)target)->ipftest;
    ipftest->was_used = ipftest->states_input_kind = true;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strcasecmp(kinds[i].name, value) == 0) {
            ipftest->input_kind = kinds[i].kind;
            return true;
        }
    }
    return error_set(error, "use text, hex, pcap or snoop");
}

static bool ipftest_set_source(void *target, const char *value, struct error *error)
{
    struct address *source = &((struct sim_options *)target)->ipftest.inbound_source;
    return (address_parse(value, source) && source->family == FAMILY_INET) ||
           error_set(error, "give the IPv4 address whose packets are inbound");
}

static bool ipftest_refuse(void *target, const char *value, struct error *error)
{
    (void)target;
    (void)value;
    return error_set(error,
                     "this flag of ipftest is not offered; --explain N shows a packet's "
                     "path, --states the tables, --db keeps log entries, and --write packets");
}

#define STORED_IN(member) NULL, offsetof(struct sim_options, member)

const struct option_row sim_option_rows[] = {
    {"--pcap", "[IFACE=]F", add_capture, 0},
    {"--packet", "TEXT", add_packet, 0},
    {"--connect", "TEXT", add_connection, 0},
    {"--ipmon", "F", add_log, 0},
    {"--forward", NULL, STORED_IN(forward)},
    {"--compare", "PATH", add_compared, 0},
    {"--explain", "N", set_explain, 0},
    {"--expect", "WHAT", set_expect, 0},
    {"--states", NULL, STORED_IN(states)},
    {"--format", "FORMAT", set_format, 0},
    {"--db", "F", STORED_IN(db)},
    {"--no-db", NULL, STORED_IN(no_db)},
    {"--write", "F", STORED_IN(write)},
    {"--write-sent", "F", STORED_IN(write_sent)},
    {"--decapsulate", NULL, STORED_IN(decapsulate)},
    {"--keep-copies", NULL, STORED_IN(keep_copies)},
    {"--verify-checksums", NULL, STORED_IN(verify_checksums)},
    {"--jobs", "N", set_jobs, 0},
    {"--query", "KEY", STORED_IN(query)},
    {"-r", "F", ipftest_add_rules, 0},
    {"-N", "F", ipftest_add_nat, 0},
    {"-P", "F", ipftest_add_pools, 0},
    {"-T", "LIST", ipftest_set_tunables, 0},
    {"-i", "F", STORED_IN(ipftest.input)},
    {"-F", "FORMAT", ipftest_set_input_kind, 0},
    {"-I", "IFACE", STORED_IN(interface)},
    {"-S", "ADDRESS", ipftest_set_source, 0},
    {"-C", NULL, STORED_IN(ipftest.mends_checksums)},
    {"-R", NULL, STORED_IN(ipftest.resolves_no_names)},
    {"-b", NULL, STORED_IN(ipftest.style.is_brief)},
    {"-x", NULL, STORED_IN(ipftest.style.shows_hex)},
    {"-D", NULL, ipftest_refuse, 0},
    {"-d", NULL, ipftest_refuse, 0},
    {"-l", "F", ipftest_refuse, 0},
    {"-o", NULL, ipftest_refuse, 0},
    {"-v", NULL, ipftest_refuse, 0},
    {0},
};

/* The length of the name without .gz or the like, and then any other ending, which is given. */
static size_t capture_stem(const char *name, size_t *ending_length)
{
    size_t length = strlen(name);
    for (size_t i = 0; i < COUNT_OF(packed_endings); i++)
        length -= text_ends_with(name, packed_endings[i]) ? strlen(packed_endings[i]) : 0;
    size_t stem = length;
    while (stem > 0 && name[stem - 1] != '.')
        stem--;
    stem = stem > 1 ? stem - 1 : length;
    *ending_length = length - stem;
    return stem;
}

static bool path_looks_like_capture(const char *path)
{
    const char *name = path_base(path);
    size_t length;
    const char *ending = name + capture_stem(name, &length);
    for (size_t i = 0; i < COUNT_OF(capture_endings); i++) {
        if (length == strlen(capture_endings[i]) && text_starts_with(ending, capture_endings[i]))
            return true;
    }
    return false;
}

/* `ipfsim ipf.conf monday.pcap` can mean only one thing. */
static bool take_captures_from_paths(struct sim_options *options, struct error *error)
{
    rule_path_vector *paths = &options->setup->paths;
    size_t kept = 0;
    for (size_t i = 0; i < paths->count; i++) {
        struct rule_path path = paths->items[i];
        if (path.kind != SOURCE_UNKNOWN || !path_looks_like_capture(path.path))
            paths->items[kept++] = path;
        else if (!add_capture(options, path.path, error))
            return false;
    }
    paths->count = kept;
    return true;
}

static bool settle_input(struct sim_options *options, struct error *error)
{
    const struct ipftest_options *ipftest = &options->ipftest;
    int inputs = (options->captures.count > 0) + (options->packets.count > 0) +
                 (options->connections.count > 0) + (options->query != NULL) +
                 (ipftest->input != NULL) + (options->logs.count > 0);
    bool implies_input = ipftest->was_used || ipftest->style.is_brief || ipftest->style.shows_hex;
    if (inputs > 1)
        return error_set(error,
                         "give only one of --pcap, --packet, --connect, --ipmon, --query and -i");
    if (inputs == 0 && !implies_input)
        return error_set(error, "no packets to replay: give --pcap FILE, --packet TEXT, "
                                "--connect TEXT or --ipmon LOG, or try --help");

    struct capture_source source = {.kind = CAPTURE_WORDS, .words = &options->packets};
    options->reads_as_ipftest = inputs == 0 || ipftest->input != NULL;
    if (options->reads_as_ipftest) {
        source.kind = ipftest->input_kind;
        source.path = ipftest->input != NULL ? ipftest->input : "-";
        options->verify_checksums |= !ipftest->mends_checksums;
    }
    if (options->reads_as_ipftest || options->packets.count > 0) {
        vector_push_in(options_arena(options), &options->captures, source);
        if (options->interface == NULL)
            options->interface = NAMELESS_INTERFACE;
    }
    return true;
}

/* An option that would do nothing for this input is refused, lest it seem to have worked. */
struct refusal_of_option {
    bool is_given;
    const char *name;
    const char *why;
};

static bool refusals_check(const struct refusal_of_option *refusals, size_t count,
                           const char *input, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (refusals[i].is_given)
            return error_set(error, "%s does not go with %s: %s", refusals[i].name, input,
                             refusals[i].why);
    }
    return true;
}

static bool check_log_options(const struct sim_options *options, struct error *error)
{
    const struct ipftest_options *ipftest = &options->ipftest;
    const struct refusal_of_option refusals[] = {
        {options->forward, "--forward", "each line tells of one interface"},
        {options->decapsulate, "--decapsulate", "a log does not hold whole packets"},
        {options->states, "--states", "a log has too few packets to rebuild the tables"},
        {options->write != NULL || options->write_sent != NULL,
         options->write != NULL ? "--write" : "--write-sent", "a log does not hold whole packets"},
        {options->verify_checksums || ipftest->mends_checksums,
         options->verify_checksums ? "--verify-checksums" : "-C", "the log says which were bad"},
        {options->interface != NULL, "-I", "each line names its interface"},
        {ipftest->inbound_source.family != FAMILY_ANY, "-S", "each line gives its direction"},
        {ipftest->states_input_kind, "-F", "the form of each line is told from the line"},
        {ipftest->style.is_brief || ipftest->style.shows_hex, ipftest->style.is_brief ? "-b" : "-x",
         "ipftest has no form for a log; use --format"},
    };
    if (options->logs.count > 0)
        return refusals_check(refusals, COUNT_OF(refusals), "--ipmon", error);
    return options->expect != EXPECT_AGREES ||
           error_set(error, "--expect agrees is for --ipmon, whose lines name their rules");
}

static bool check_connect_options(const struct sim_options *options, struct error *error)
{
    const struct ipftest_options *ipftest = &options->ipftest;
    const struct refusal_of_option refusals[] = {
        {options->forward, "--forward", "a connection always takes every leg of its way"},
        {options->decapsulate, "--decapsulate", "it reads no capture"},
        {options->compare.count > 0, "--compare",
         "run it once for each ruleset, or use ipflint --diff"},
        {options->db != NULL, "--db", "a trace is of packets; --format jsonl has every step"},
        {options->write != NULL, "--write", "its packets are made up, and are not written"},
        {options->write_sent != NULL, "--write-sent",
         "give the packet that is answered with --packet"},
        {options->verify_checksums || ipftest->mends_checksums,
         options->verify_checksums ? "--verify-checksums" : "-C", "its checksums are always right"},
        {ipftest->inbound_source.family != FAMILY_ANY, "-S", "its words give the direction"},
        {ipftest->states_input_kind, "-F", "it reads no file of packets"},
        {ipftest->style.is_brief || ipftest->style.shows_hex, ipftest->style.is_brief ? "-b" : "-x",
         "ipftest has no form for a connection; use --format"},
    };
    size_t count = options->connections.count;
    if (count > 0 && !refusals_check(refusals, COUNT_OF(refusals), "--connect", error))
        return false;
    return count == 0 || options->explain <= count ||
           error_set(error, "--explain %" PRIu64 ": there %s only %zu connection%s",
                     options->explain, count == 1 ? "is" : "are", count, text_plural(count));
}

static bool check_what_is_judged(const struct sim_options *options, struct error *error)
{
    const char *needs_packets = options->states ? "--states" : NULL;
    if (options->expect != EXPECT_NOTHING || options->write_sent != NULL)
        needs_packets = options->write_sent != NULL ? "--write-sent" : "--expect";
    if (options->query != NULL && needs_packets != NULL)
        return error_set(error, "--query judges no packet, so it does not go with %s",
                         needs_packets);
    bool is_of_connections = options->expect == EXPECT_WORKS || options->expect == EXPECT_FAILS;
    if (options->expect == EXPECT_NOTHING || is_of_connections == (options->connections.count > 0))
        return true;
    return error_set(error, "--expect %s is for %s", expectation_name(options->expect),
                     is_of_connections ? "--connect; of packets, expect pass or block"
                                       : "packets; of --connect, expect works or fails");
}

static bool paths_name_standard_input(const rule_path_vector *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        if (text_equal(paths->items[i].path, "-"))
            return true;
    }
    return false;
}

static bool check_standard_input(const struct sim_options *options, struct error *error)
{
    int readers = (paths_name_standard_input(&options->setup->paths) ||
                   paths_name_standard_input(&options->compare)) +
                  text_equal(options->query, "-");
    for (size_t i = 0; i < options->captures.count; i++)
        readers += text_equal(options->captures.items[i].path, "-");
    for (size_t i = 0; i < options->logs.count; i++)
        readers += text_equal(options->logs.items[i], "-");
    return readers <= 1 || error_set(error, "only one input can come from standard input");
}

bool sim_options_name_a_capture(const struct sim_options *options)
{
    return options->captures.count > 0 && options->packets.count == 0 && !options->reads_as_ipftest;
}

const char *sim_options_piped_capture(const struct sim_options *options)
{
    if (text_equal(options->write, "-"))
        return "--write";
    return text_equal(options->write_sent, "-") ? "--write-sent" : NULL;
}

/* Such a log may be live and endless, or one pasted line. */
static bool log_is_piped(const struct sim_options *options)
{
    return options->logs.count > 0 && text_equal(*vector_last(&options->logs), "-");
}

static enum sim_format usual_format(const struct sim_options *options)
{
    const struct ipftest_style *style = &options->ipftest.style;
    if (options->reads_as_ipftest || style->is_brief || style->shows_hex)
        return FORMAT_IPFTEST;
    if (log_is_piped(options) && options->compare.count == 0)
        return FORMAT_TEXT;
    return options->packets.count + options->connections.count > 0 ? FORMAT_TEXT : FORMAT_SUMMARY;
}

static const char *usual_trace_path(struct sim_options *options)
{
    const char *path =
        options->logs.count > 0 ? options->logs.items[0] : options->captures.items[0].path;
    const char *name = text_equal(path, "-") ? "stdin" : path_base(path);
    size_t ending_length;
    int stem = (int)capture_stem(name, &ending_length);
    return arena_format(options_arena(options), "%.*s.db", stem, name);
}

static bool settle_output(struct sim_options *options, struct error *error)
{
    if (options->db != NULL && options->no_db)
        return error_set(error, "give --db or --no-db, not both");
    if (text_equal(options->db, "-") || text_equal(options->db, ""))
        return error_set(error, "--db needs a file; for standard output, use --format jsonl");
    if (text_equal(options->write, "-") && text_equal(options->write_sent, "-"))
        return error_set(error, "only one of --write and --write-sent can go to standard output");
    if (options->explain > 0 && options->compare.count > 0)
        return error_set(error, "--explain follows one ruleset; run it once for each");
    if (options->explain > 0 && options->format == FORMAT_JSONL)
        return error_set(error, "--explain writes text, so it does not go with --format jsonl");

    if (options->format == FORMAT_UNSTATED)
        options->format = usual_format(options);
    bool wants_trace = !options->no_db && options->explain == 0;
    bool names_a_log = options->logs.count > 0 && !log_is_piped(options);
    if (options->db == NULL && wants_trace &&
        (sim_options_name_a_capture(options) || names_a_log)) {
        options->db = usual_trace_path(options);
        options->db_has_default_name = true;
    }
    return true;
}

bool sim_options_apply(struct sim_options *options, struct setup *setup, struct error *error)
{
    *options = (struct sim_options){
        .setup = setup,
        .jobs = 1,
        .ipftest.input_kind = CAPTURE_TEXT,
    };
    return options_apply(IPFLINT_SIMULATOR, options, setup, error) &&
           take_captures_from_paths(options, error) && settle_input(options, error) &&
           check_log_options(options, error) && check_connect_options(options, error) &&
           check_what_is_judged(options, error) && check_standard_input(options, error) &&
           settle_output(options, error);
}
