#include "lib/simulate/hints.h"

#include <inttypes.h>

#include "base/memory.h"
#include "base/text.h"
#include "engine/packet/flow.h"
#include "engine/path.h"
#include "lib/simulate/caller.h"
#include "lib/simulate/input.h"
#include "reports/trace/words.h"

enum {
    MOST_INTERFACES_LISTED = 4,
    PACKET_ROOM = UINT16_MAX + WIRE_IPV6_SIZE + PACKET_GROWTH_ROOM,
};

/* A blocked packet's words, and a firewall with empty tables on which to try others. */
struct mending {
    const struct simulation *simulation;
    const struct symbols *symbols;
    struct engine *engine;
    uint8_t *room;

    struct packet_recipe recipe;
    enum direction direction;
    uint32_t interface;
    bool is_nameless;
    bool has_stray_interface; /* no rule is for it, though some are for others */
    bool lacks_syn;
    struct session_record earlier; /* an entry of its flow; `first_packet` is 0 for none */
};

/* Words that pass. */
struct mended {
    struct fields fields;
    struct span rule;         /* empty for the default */
    string_vector interfaces; /* all on which they do */
};

static bool mending_passes(const struct mending *mending, const struct packet_recipe *recipe,
                           uint32_t interface, struct mended *mended)
{
    struct packet packet = {.data = mending->room, .capacity = PACKET_ROOM};
    struct error ignored;
    if (!packet_recipe_build(recipe, &packet, &ignored))
        return false;
    packet.fields.direction = mending->direction;
    packet.fields.number[FIELD_INTERFACE] = interface;
    struct packet typed = packet;
    packet_decode(&typed);

    struct outcome outcome;
    engine_clear(mending->engine);
    if (!path_follow(mending->engine, &packet, &(struct path){.outcome = &outcome}, &ignored) ||
        outcome.verdict != VERDICT_PASS)
        return false;
    if (mended->interfaces.count == 0) {
        mended->fields = typed.fields;
        mended->rule = outcome.origin;
    }
    vector_push(&mended->interfaces, symbols_interface_name(mending->symbols, interface));
    return true;
}

/* The one behind which the far end lies, or else the one whose name was misspelt. */
static uint32_t mending_likeliest_interface(const struct mending *mending)
{
    const rule_interface_vector *named = &mending->simulation->replay.interfaces;
    struct suggestion suggestion = {
        .word = symbols_interface_name(mending->symbols, mending->interface)};
    uint32_t located = topology_locate(&mending->simulation->placement.topology,
                                       mending->direction == DIRECTION_IN ? mending->recipe.src
                                                                          : mending->recipe.dst);
    uint32_t likeliest = named->items[0].id;
    for (size_t i = 0; i < named->count; i++) {
        uint32_t id = named->items[i].id;
        if (id == located)
            return id;
        const char *name = symbols_interface_name(mending->symbols, id);
        suggestion_consider(&suggestion, name);
        likeliest = suggestion.best == name ? id : likeliest;
    }
    return likeliest;
}

static bool mending_passes_elsewhere(const struct mending *mending,
                                     const struct packet_recipe *recipe, struct mended *mended)
{
    const rule_interface_vector *named = &mending->simulation->replay.interfaces;
    uint32_t likeliest = mending_likeliest_interface(mending);
    mending_passes(mending, recipe, likeliest, mended);
    for (size_t i = 0; i < named->count && mended->interfaces.count <= MOST_INTERFACES_LISTED;
         i++) {
        if (named->items[i].id != likeliest)
            mending_passes(mending, recipe, named->items[i].id, mended);
    }
    return mended->interfaces.count > 0;
}

static void interface_slip_add(struct strbuf *line, const struct mending *mending)
{
    if (mending->is_nameless) {
        strbuf_add(line, "names no interface, so it meets no rule that is for one");
        return;
    }
    strbuf_add(line, "is on ");
    words_add_text(line, symbols_interface_name(mending->symbols, mending->interface));
    strbuf_add(line, ", and no rule is for that interface");
}

static void offer_add(struct strbuf *line, const struct mending *mending,
                      const struct mended *mended)
{
    struct strbuf words = {0};
    struct strbuf quoted = {0};
    packet_text_print(&words, &mended->fields, mending->symbols);
    text_add_shell_word(&quoted, strbuf_text(&words));
    strbuf_add(line, "\n  try --packet ");
    words_add_text(line, strbuf_text(&quoted));
    strbuf_free(&quoted);
    strbuf_free(&words);

    strbuf_add(line, ", which alone is passed by ");
    if (mended->rule.source != NULL)
        words_add_place(line, mended->rule);
    else
        strbuf_add(line, "default");
    for (size_t i = 1; i < LESSER(mended->interfaces.count, (size_t)MOST_INTERFACES_LISTED); i++) {
        strbuf_add(line, i == 1 ? "; it also passes on " : ", ");
        words_add_text(line, mended->interfaces.items[i]);
    }
    if (mended->interfaces.count > MOST_INTERFACES_LISTED)
        strbuf_add(line, " and more");
}

struct slips {
    bool interface;
    bool flags;
};

/* The fewest that must be mended for the packet to pass. None where no mending helps. */
static struct slips slips_find(const struct mending *mending, struct mended *mended)
{
    struct packet_recipe opener = mending->recipe;
    opener.tcp_flags = TCP_SYN;
    opener.numbers[RECIPE_ACKNOWLEDGEMENT] = (struct number){0};
    bool is_stray = mending->has_stray_interface;
    if (is_stray && mending_passes_elsewhere(mending, &mending->recipe, mended))
        return (struct slips){.interface = true};
    if (mending->lacks_syn && mending_passes(mending, &opener, mending->interface, mended))
        return (struct slips){.flags = true};
    bool are_both =
        is_stray && mending->lacks_syn && mending_passes_elsewhere(mending, &opener, mended);
    return (struct slips){are_both, are_both};
}

static void slips_add(struct strbuf *line, const struct mending *mending, struct slips slips,
                      const struct mended *mended)
{
    if (slips.interface)
        interface_slip_add(line, mending);
    if (slips.flags)
        strbuf_format(line, "%sis TCP without S, and belongs to no known connection",
                      slips.interface ? ". Also, it " : "");
    if (mended->interfaces.count > 0) {
        offer_add(line, mending, mended);
    } else {
        strbuf_format(line,
                      "\n  that may be why it is blocked: packet %" PRIu64 " began its flow `",
                      mending->earlier.first_packet);
        words_add_crossing(line, mending->symbols, mending->earlier.interface,
                           mending->earlier.direction);
        strbuf_add_char(line, '`');
    }
    if (slips.flags)
        strbuf_add(line, "\n  or give those words to --connect, which plays the whole connection");
}

/* Leaves the line empty where the words are not why the packet is blocked. */
static void hint_add(struct strbuf *line, struct hints *hints, const struct mending *mending,
                     uint64_t number)
{
    struct mended mended = {0};
    struct slips slips = slips_find(mending, &mended);
    /* On the interface of the packets before it, their entry might have taken it. */
    slips.interface |= mending->has_stray_interface && mending->earlier.first_packet > 0 &&
                       mending->earlier.interface != mending->interface;
    if ((slips.interface && !hints->has_told_interface) ||
        (slips.flags && !hints->has_told_flags)) {
        strbuf_format(line, "ipfsim: packet %" PRIu64 " ", number);
        slips_add(line, mending, slips, &mended);
        hints->has_told_interface |= slips.interface;
        hints->has_told_flags |= slips.flags;
    }
    vector_free(&mended.interfaces);
}

static bool flows_are_one(const struct flow *a, const struct flow *b)
{
    struct flow reply = flow_reversed(b);
    return flow_is_same(a, b) || flow_is_same(a, &reply);
}

/* The entry that an earlier packet made for the leg's flow. All zero where there is none. */
static struct session_record earlier_entry_find(const struct engine *engine, const struct leg *leg)
{
    struct session_record found = {0};
    table_row_vector rows = engine_list_tables(engine);
    for (size_t i = 0; i < rows.count && found.first_packet == 0; i++) {
        const struct session_record *entry = &rows.items[i].session;
        if (entry->first_packet < leg->packet->number &&
            (flows_are_one(&entry->flow, &leg->flow) ||
             flows_are_one(&entry->translated, &leg->flow)))
            found = *entry;
    }
    vector_free(&rows);
    return found;
}

static bool interface_is_stray(const struct simulation *simulation, uint32_t interface)
{
    const rule_interface_vector *named = &simulation->replay.interfaces;
    for (size_t i = 0; i < named->count; i++) {
        if (named->items[i].id == interface)
            return false;
    }
    return named->count > 0 &&
           !symbols_is_loopback(simulation->options.firewall->symbols, interface);
}

/* False unless the rules blocked the packet where its words put it, and the words have a slip. */
static bool mending_read(struct mending *mending, const struct sim_options *options,
                         uint64_t number)
{
    const struct leg *leg = &mending->simulation->replay.leg;
    enum reason reason = leg->outcome.reason;
    if (leg->packet->number != number || leg->is_second || leg->outcome.verdict != VERDICT_BLOCK ||
        (reason != REASON_RULE && reason != REASON_DEFAULT))
        return false;
    const struct packet_names names = sim_input_names(options->setup);
    struct fields place = {0};
    struct error ignored;
    if (!packet_text_read(options->packets.items[number - 1], &names, &options->setup->symbols,
                          &mending->recipe, &place, &ignored) ||
        place.direction != leg->direction)
        return false;

    mending->direction = leg->direction;
    mending->interface = leg->interface;
    mending->is_nameless =
        place.number[FIELD_INTERFACE] == INTERFACE_OTHER &&
        text_equal(symbols_interface_name(mending->symbols, leg->interface), NAMELESS_INTERFACE);
    mending->has_stray_interface = interface_is_stray(mending->simulation, leg->interface);
    mending->earlier = earlier_entry_find(mending->simulation->replay.engine, leg);
    mending->lacks_syn = leg_has_tcp_flags(leg) && !(mending->recipe.tcp_flags & TCP_SYN) &&
                         mending->earlier.first_packet == 0;
    return mending->has_stray_interface || mending->lacks_syn;
}

void hints_give(struct hints *hints, const struct sim_options *options,
                const struct simulation *simulation, uint64_t number)
{
    const struct firewall *firewall = simulation->options.firewall;
    FILE *messages = options->setup->request->output.messages;
    bool is_for_a_reader = options->format != FORMAT_JSONL && options->format != FORMAT_IPFTEST;
    bool is_shown =
        options->compare.count == 0 && (options->explain == 0 || options->explain == number);
    struct mending mending = {simulation, .symbols = firewall->symbols};
    if (messages == NULL || !is_for_a_reader || !is_shown ||
        !mending_read(&mending, options, number))
        return;

    const struct engine_options quiet = {.index = engine_rule_index(simulation->replay.engine)};
    mending.engine = engine_new(firewall, &quiet);
    mending.room = memory_alloc(PACKET_ROOM, 1);
    struct strbuf line = {0};
    hint_add(&line, hints, &mending, number);
    if (line.length > 0) {
        /* So that it follows its verdict, where both streams are one. */
        if (caller_report_stream(options) != NULL)
            fflush(caller_report_stream(options));
        words_write_line(messages, &line);
    }
    strbuf_free(&line);
    free(mending.room);
    engine_finish(mending.engine);
    engine_free(mending.engine);
}
