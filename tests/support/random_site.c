#include "tests/support/random_site.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "engine/packet/text.h"
#include "engine/path.h"
#include "ir/dialect/filter.h"
#include "tests/support/unit.h"

enum {
    MOST_RULES = 14,
    MOST_NAT_RULES = 5,
    MOST_EDITS = 3,
};

static const char *const networks[] = {"10.0.0.0/8",     "10.1.0.0/16", "10.128.0.0/9",
                                       "10.1.2.0/24",    "10.1.2.3/32", "192.0.2.0/24",
                                       "192.0.2.128/25", "192.0.2.1/32"};
static const char *const hosts[] = {"10.1.2.3", "10.1.2.4", "10.129.0.1", "192.0.2.129"};

struct seed_range seeds_to_try(uint64_t usual)
{
    const char *asked = getenv("SEEDS");
    if (asked == NULL)
        return (struct seed_range){1, usual};
    char *end = NULL;
    uint64_t first = strtoull(asked, &end, 10);
    return (struct seed_range){first, *end == '-' ? strtoull(end + 1, NULL, 10) : first};
}

bool seeds_are_many(uint64_t usual)
{
    struct seed_range seeds = seeds_to_try(usual);
    return seeds.last - seeds.first + 1 >= usual;
}

static void nat_rule_write(struct strbuf *out, struct random *random, unsigned features)
{
    static const char *const redirections[] = {
        "rdr em%u %s port 80 -> %s port 22 tcp",
        "rdr em%u %s port 53 -> %s port 53 tcp/udp",
        "rdr em%u %s port 20-25 -> %s port 50 tcp",
        "rdr em%u %s port 22-80 -> %s port 22 tcp",
        "rdr em%u %s port 21-54 -> %s port = 80 udp",
        "rdr em%u from %s to 192.0.2.0/24 port = 80 -> %s port 1024 tcp",
        "map em%u %s -> %s/32",
        "map em%u %s -> %s/32 portmap tcp/udp 20000:30000 sequential",
        "map em%u from %s to 10.0.0.0/8 -> %s/32",
        "map em%u from pool/4 to %s -> %s/32",
    };
    static const char *const tags[] = {"", "", " tag a", " tag b"};
    static const char *const bimaps[] = {"10.1.2.0/24 -> 192.0.2.0/24",
                                         "10.1.2.3/32 -> 192.0.2.1/32"};
    unsigned interface = random_below(random, 2);
    const char *network = RANDOM_PICK(random, networks);
    const char *host = RANDOM_PICK(random, hosts);
    if (random_below(random, 8) == 0) {
        strbuf_format(out, "bimap em%u %s\n", interface, RANDOM_PICK(random, bimaps));
        return;
    }
    const char *form = RANDOM_PICK(random, redirections);
    bool is_rich = (features & RANDOM_ROUTES) != 0;
    bool takes_turns = is_rich && form == redirections[0];
    for (uint32_t left = takes_turns ? 1 + random_below(random, 2) : 1; left > 0; left--) {
        const char *tag = is_rich ? RANDOM_PICK(random, tags) : "";
        strbuf_format(out, form, interface, network, host);
        strbuf_format(out, "%s%s\n", takes_turns ? " round-robin" : "",
                      strstr(form, "portmap") ? "" : tag);
        host = takes_turns ? RANDOM_PICK(random, hosts) : host;
    }
}

/* The pools that the rules name, each on one line. The group maps are always the same. */
static void pools_write(struct strbuf *out, struct random *random)
{
    static const char *const heads[] = {"ipf type = tree number = 1", "ipf type = tree number = 2",
                                        "ipf type = hash number = 3", "nat type = tree number = 4"};
    for (size_t i = 0; i < COUNT_OF(heads); i++) {
        strbuf_format(out, "table role = %s {", heads[i]);
        bool is_tree = strstr(heads[i], "tree") != NULL;
        for (size_t j = 0; j < COUNT_OF(networks); j++) {
            if (j == i || random_below(random, 4) == 0)
                strbuf_format(out, " %s%s;", is_tree && j > i && random_below(random, 2) ? "!" : "",
                              networks[j]);
        }
        strbuf_add(out, " };\n");
    }
    strbuf_add(out, strstr(random_pools, "group-map"));
}

struct random_site random_site_new(struct random *random)
{
    struct random_site site = {.dialect = random_below(random, DIALECT_COUNT)};
    site.features =
        (random_below(random, RANDOM_ALL + 1) | RANDOM_POOLS) & ~(unsigned)RANDOM_UNKNOWNS;
    site.features |= random_below(random, 2) == 0 ? RANDOM_ROUTES : 0U;
    if (dialect_table[site.dialect].filter->list_for_each_family)
        site.features &= ~(unsigned)(RANDOM_CALLS | RANDOM_IPV6);
    random_rules_write(&site.files[SITE_IPF], random, site.features,
                       2 + random_below(random, MOST_RULES));
    for (uint32_t left = random_below(random, MOST_NAT_RULES + 1); left > 0; left--)
        nat_rule_write(&site.files[SITE_NAT], random, site.features);
    pools_write(&site.files[SITE_POOLS], random);
    return site;
}

/* Where a line starts, or the end of the text. */
static size_t random_line_start(const struct strbuf *text, struct random *random)
{
    size_t at = random_below(random, (uint32_t)text->length + 1);
    while (at > 0 && text->data[at - 1] != '\n')
        at--;
    return at;
}

static void text_splice(struct strbuf *text, size_t at, size_t removed, const char *added)
{
    struct strbuf spliced = {0};
    strbuf_format(&spliced, "%.*s%s%s", (int)at, strbuf_text(text), added,
                  strbuf_text(text) + at + removed);
    strbuf_free(text);
    *text = spliced;
}

static void reword(struct strbuf *text, struct random *random)
{
    static const char *const swaps[][2] = {
        {"pass", "block"},    {"block", "pass"},        {" quick", ""},
        {" keep state", ""},  {"em0", "em1"},           {"= 22", "= 80"},
        {"skip 1", "skip 2"}, {"10.1.2.3", "10.1.2.4"}, {"pass in quick", "pass in log quick"},
        {"tag a", "tag b"},   {"nat=a", "nat=b"},       {"to em1", "to em0"},
        {"log=1", "log=2"},
    };
    const char *const *swap = RANDOM_PICK(random, swaps);
    const char *found = strstr(strbuf_text(text) + random_line_start(text, random), swap[0]);
    /* The options of `keep state` would not parse without it. */
    if (found != NULL && !text_starts_with(found, " keep state ("))
        text_splice(text, (size_t)(found - text->data), strlen(swap[0]), swap[1]);
}

static void edit_lines(struct random_site *site, enum site_file file, struct random *random)
{
    enum {
        ADD,
        DROP,
        MOVE,
        REWORD,
        EDIT_COUNT
    } edit = random_below(random, EDIT_COUNT);
    struct strbuf *text = &site->files[file];
    struct strbuf line = {0};
    if (edit == REWORD) {
        reword(text, random);
    } else if (edit == ADD && file == SITE_NAT) {
        nat_rule_write(&line, random, site->features);
    } else if (edit == ADD) {
        random_rules_write(&line, random, site->features, 1);
    } else {
        size_t at = random_line_start(text, random);
        const char *start = strbuf_text(text) + at;
        size_t length = at == text->length ? 0 : strcspn(start, "\n") + 1;
        strbuf_add_bytes(&line, start, edit == MOVE ? length : 0);
        text_splice(text, at, length, "");
    }
    text_splice(text, random_line_start(text, random), 0, strbuf_text(&line));
    strbuf_free(&line);
}

struct random_site random_site_edit(const struct random_site *site, struct random *random)
{
    static const enum site_file files[] = {SITE_IPF, SITE_IPF, SITE_IPF,
                                           SITE_NAT, SITE_NAT, SITE_POOLS};
    struct random_site edited = {.dialect = site->dialect, .features = site->features};
    for (enum site_file file = 0; file < SITE_FILE_COUNT; file++)
        strbuf_add(&edited.files[file], strbuf_text(&site->files[file]));
    for (uint32_t left = 1 + random_below(random, MOST_EDITS); left > 0; left--) {
        enum site_file file = RANDOM_PICK(random, files);
        if (file != SITE_POOLS) {
            edit_lines(&edited, file, random);
            continue;
        }
        strbuf_truncate(&edited.files[file], 0);
        pools_write(&edited.files[file], random);
    }
    return edited;
}

struct fixture *random_site_load(const struct random_site *site)
{
    struct fixture *fixture = fixture_new();
    fixture->site.dialect = &dialect_table[site->dialect];
    fixture_load(fixture, strbuf_text(&site->files[SITE_IPF]), strbuf_text(&site->files[SITE_NAT]),
                 strbuf_text(&site->files[SITE_POOLS]));
    return fixture;
}

void random_site_print(const struct random_site *site)
{
    fprintf(stderr, "# dialect %s\n", dialect_table[site->dialect].name);
    for (enum site_file file = 0; file < SITE_FILE_COUNT; file++)
        fprintf(stderr, "%s\n", strbuf_text(&site->files[file]));
}

void random_site_free(struct random_site *site)
{
    for (enum site_file file = 0; file < SITE_FILE_COUNT; file++)
        strbuf_free(&site->files[file]);
}

static bool route_by(void *interface, const struct packet *packet, uint32_t *exit)
{
    (void)packet;
    *exit = *(const uint32_t *)interface;
    return true;
}

static struct flow flow_of_fields(const struct fields *fields)
{
    return packet_flow(&(struct packet){.fields = *fields});
}

static struct first_fate fate_of_record(const struct path_record *record,
                                        const struct outcome *outcome)
{
    struct first_fate fate = {.verdict = outcome->verdict};
    for (size_t i = 0; i < outcome->effect_count; i++)
        fate.log_rules += outcome->effects[i].kind == EFFECT_LOG &&
                          outcome->effects[i].rule->action == ACTION_LOG;
    for (size_t i = record->count; i-- > 0;) {
        const struct path_step *step = &record->steps[i];
        if (step->kind == STEP_RULES) {
            fate.scan = step->scan;
            fate.flow = flow_of_fields(&step->before);
            fate.is_odd = fields_are_odd(&step->before);
        } else if (step->kind == STEP_NAT && i > 0) {
            fate.is_sent = true;
            fate.sent = flow_of_fields(&step->after);
            fate.is_mapped = step->nat.entry != NULL;
        } else if (step->kind == STEP_NAT) {
            fate.has_session = step->nat.entry != NULL && fate.verdict == VERDICT_PASS;
        }
    }
    return fate;
}

void fixture_send_in_turn(struct fixture *fixture, const char *words, const char *via,
                          bool only_by_rule, struct first_fate fates[MOST_TURNS])
{
    uint32_t exit = via == NULL ? INTERFACE_OTHER : symbols_add_interface(&fixture->symbols, via);
    struct engine *engine = engine_new(fixture->firewall, &fixture->options);
    for (size_t turn = 0; turn < MOST_TURNS; turn++) {
        struct packet packet = {.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
        struct outcome outcome = {0};
        struct path_record record = {.count = 0};
        struct path path = {&outcome, .route = via == NULL ? NULL : route_by,
                            .routes_only_by_rule = only_by_rule, .context = &exit,
                            .record = &record};
        struct error error;
        assert_true(packet_text_parse(words, NULL, &fixture->symbols, &packet, &error) &&
                    path_follow(engine, &packet, &path, &error));
        fates[turn] = fate_of_record(&record, &outcome);
        fates[turn].gets_across = record.has_left && record.exit == exit;
        engine_clear(engine);
    }
    engine_free(engine);
}

struct policy fixture_parse_policy(struct fixture *fixture, const char *text)
{
    struct findings faults = {0};
    struct parse_job job = {&fixture->site, &fixture->names, &fixture->ruleset,
                            .findings = &faults};
    struct policy policy = {0};
    const struct source *source =
        ruleset_add_source(&fixture->ruleset, "policy", SOURCE_POLICY, text, strlen(text));
    assert_true(parse_policy(&job, source, &policy));
    assert_int_equal(findings_count_of(&faults, CHECK_SYNTAX), 0);
    findings_free(&faults);
    return policy;
}
