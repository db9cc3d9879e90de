#include "sim/warnings.h"

#include <inttypes.h>

#include "base/text.h"

enum {
    MOST_INTERFACES_NAMED = 6,
};

static struct crossing party_crossing(const struct simulation *simulation,
                                      const struct party *party)
{
    struct input_packet input = *party->first;
    placement_apply(&simulation->placement, &input);
    return input.crossing;
}

static bool conversation_is_one_sided(const struct simulation *simulation,
                                      const struct conversation *conversation)
{
    struct crossing client = party_crossing(simulation, &conversation->parties[PARTY_CLIENT]);
    struct crossing server = party_crossing(simulation, &conversation->parties[PARTY_SERVER]);
    return !client.has_direction && client.direction == server.direction;
}

static void note_one_sided(const struct simulation *simulation, const struct sample *sample)
{
    const struct conversation *example = NULL;
    size_t count = 0;
    for (size_t i = 0; i < sample->conversations.count; i++) {
        const struct conversation *conversation = &sample->conversations.items[i];
        if (!conversation_is_two_way(conversation) ||
            !conversation_is_one_sided(simulation, conversation))
            continue;
        if (count++ == 0)
            example = conversation;
    }
    if (example == NULL)
        return;
    const struct party *parties = example->parties;
    notes_add(simulation->options.notes, NOTE_WARNING,
              "both ends of %zu conversation%s, such as %s with %s, count as %sbound, so no "
              "reply matches its state; say which side each lies on with --if or --route",
              count, text_plural(count), address_text(parties[PARTY_CLIENT].address).text,
              address_text(parties[PARTY_SERVER].address).text,
              direction_name(party_crossing(simulation, &parties[PARTY_CLIENT]).direction));
}

/* Whether some packet is seen leaving by one interface, and another coming in where it entered. */
static bool sample_shows_both_legs(const struct simulation *simulation, const struct sample *sample)
{
    uint32_t first_entry = INTERFACE_OTHER;
    bool has_several_entries = false;
    bool has_transit_exit = false;
    for (size_t i = 0; i < sample->inputs.count; i++) {
        struct input_packet input = sample->inputs.items[i];
        placement_apply(&simulation->placement, &input);
        if (input.crossing.direction == DIRECTION_OUT)
            has_transit_exit |= !topology_owns(&simulation->placement.topology, input.src);
        else if (first_entry == INTERFACE_OTHER)
            first_entry = input.crossing.interface;
        else
            has_several_entries |= input.crossing.interface != first_entry;
    }
    return has_several_entries && has_transit_exit;
}

void warnings_note_sample(const struct simulation *simulation, const struct sample *sample)
{
    note_one_sided(simulation, sample);
    if (simulation->options.forwards && simulation->replay.has_nat &&
        sample_shows_both_legs(simulation, sample)) {
        notes_add(simulation->options.notes, NOTE_WARNING,
                  "this capture shows several interfaces, so --forward sends a packet that NAT "
                  "changed between two of them through twice; leave --forward out, or give one "
                  "side only");
    }
}

static void note_count(struct notes *notes, uint64_t count, const char *noun, const char *what)
{
    if (count > 0)
        notes_add(notes, NOTE_WARNING, "%" PRIu64 " %s%s %s", count, noun, text_plural(count),
                  what);
}

static void note_ending(struct notes *notes, const struct merge_input *input)
{
    const char *name = capture_name(input->capture);
    const char *compression = capture_facts(input->capture)->damaged_compression;
    if (compression != NULL)
        notes_add(notes, NOTE_WARNING,
                  "%s is cut off by damage to its %s data; the %" PRIu64 " packet%s that could be "
                  "unpacked %s used, and may be damaged too",
                  name, compression, input->frames, text_plural(input->frames),
                  input->frames == 1 ? "is" : "are");
    else if (input->status == FRAME_CUT)
        notes_add(notes, NOTE_WARNING,
                  "%s is cut off (truncated) after %" PRIu64 " whole packet%s; all before the "
                  "cut is used",
                  name, input->frames, text_plural(input->frames));
}

static void note_count_in(struct notes *notes, const struct merge_input *input, uint64_t count,
                          const char *noun, const char *what)
{
    if (count > 0)
        notes_add(notes, NOTE_WARNING, "%s: %" PRIu64 " %s%s %s", capture_name(input->capture),
                  count, noun, text_plural(count), what);
}

static void note_capture(struct notes *notes, const struct merge_input *input)
{
    const struct capture_facts *facts = capture_facts(input->capture);
    note_ending(notes, input);
    note_count_in(notes, input, facts->skipped_sections, "section",
                  "of an unknown pcapng version could not be read, and the packets there have no "
                  "numbers");
    note_count_in(notes, input, facts->timeless, "packet",
                  "had no time (simple packet blocks) and none to borrow, so all count as sent at "
                  "once, at time 0");
    note_count_in(notes, input, facts->untimed - facts->timeless, "packet",
                  "had no time (simple packet blocks) and took that of a neighbour");
    note_count_in(notes, input, facts->omitted[OMITTED_ENCRYPTED], "protected 802.11 frame",
                  "got no verdict, being encrypted; capture on the interface, not in monitor mode");
    note_count_in(notes, input, facts->omitted[OMITTED_AGGREGATE],
                  "aggregated or fragmented 802.11 frame",
                  "got no verdict, since such frames are not taken apart or joined");
    note_count_in(notes, input, facts->omitted[OMITTED_GARBLED], "garbled 802.11 frame",
                  "(bad FCS) got no verdict");
    note_count_in(notes, input, facts->omitted[OMITTED_TUNNEL_FRAGMENT], "later fragment",
                  "of the tunnel got no verdict; each packet inside is judged by its first part");

    uint64_t others = input->frames - facts->decapsulated - facts->omitted[OMITTED_TUNNEL_FRAGMENT];
    if (facts->decapsulates)
        note_count_in(
            notes, input, others, "frame",
            "had no ERSPAN, VXLAN or GRE that --decapsulate can take off, and stayed as captured");
}

static void note_copies(const struct simulation *simulation, const struct copy_finder *finder)
{
    struct notes *notes = simulation->options.notes;
    const struct symbols *symbols = simulation->options.firewall->symbols;
    static const char *const causes[] = {
        [COPY_SEEN_ELSEWHERE] = "from another interface, VLAN, mirror or logging rule",
        [COPY_DOUBLED] = "in a capture that has many packets twice in a row",
        [COPY_RETRIED] = "that the radio sent again",
    };
    if (finder->copies > 0)
        notes_add(notes, NOTE_WARNING,
                  "%" PRIu64 " frame%s only showed a packet again and got no verdict; the "
                  "first is packet %" PRIu64 ", a copy of packet %" PRIu64
                  " %s; --keep-copies judges them too",
                  finder->copies, text_plural(finder->copies), finder->first_copy,
                  finder->first_original, causes[finder->first_cause]);
    if (finder->moved > 0)
        notes_add(notes, NOTE_WARNING,
                  "%" PRIu64 " packet%s took the interface where such packets are seen next, as "
                  "from %s to %s: a VLAN counts before its parent, and an interface with rules "
                  "before one with none",
                  finder->moved, text_plural(finder->moved),
                  symbols_interface_name(symbols, finder->first_moved_from),
                  symbols_interface_name(symbols, finder->first_moved_to));
}

void warnings_note_gaps(const struct simulation *simulation, const struct merge *merge)
{
    struct notes *notes = simulation->options.notes;
    for (size_t i = 0; i < merge->inputs.count; i++)
        note_capture(notes, &merge->inputs.items[i]);
    note_copies(simulation, &merge->copies);
    const struct tally *tally = &simulation->tally;
    note_count(notes, tally->unknown_link, "frame",
               "of a link type that cannot be read got no verdict");
    note_count(notes, tally->other_family, "packet",
               "of the family that --family leaves out got no verdict");
    note_count(notes, tally->cut_short, "packet",
               "lost headers to the snap length, and may have the wrong verdict; capture with "
               "-s 128 or more");
    note_count(notes, simulation->replay.gaps.unrouted, "packet",
               "could not be forwarded for want of a route; add --route NET=IFACE, or "
               "--route default=IFACE");
}

static void note_unseen_interfaces(const struct simulation *simulation)
{
    const struct symbols *symbols = simulation->options.firewall->symbols;
    const rule_interface_vector *interfaces = &simulation->replay.interfaces;
    struct span first = {0};
    struct strbuf text = {0};
    size_t count = 0;
    for (size_t i = 0; i < interfaces->count; i++) {
        const struct rule_interface *interface = &interfaces->items[i];
        if (tally_saw_interface(&simulation->tally, interface->id))
            continue;
        if (count == 0)
            first = interface->first;
        if (count++ < MOST_INTERFACES_NAMED)
            strbuf_format(&text, "%s%s", count == 1 ? "no packet crossed " : " or ",
                          symbols_interface_name(symbols, interface->id));
    }
    if (count > MOST_INTERFACES_NAMED)
        strbuf_format(&text, " or %zu more", count - MOST_INTERFACES_NAMED);
    strbuf_format(&text, ", so the rules for %s were not tried", count == 1 ? "it" : "them");
    if (!simulation->options.forwards)
        strbuf_add(&text, "; --forward sends transit packets over both their interfaces");
    if (count > 0)
        notes_warn_at(simulation->options.notes, first, strbuf_text(&text));
    strbuf_free(&text);
}

/* Where the first packets had their directions, nothing was inferred for any later ones. */
static void note_undirected(const struct simulation *simulation)
{
    struct notes *notes = simulation->options.notes;
    const struct placement *placement = &simulation->placement;
    bool was_assumed = notes->list.count > 0 && notes->list.items[0].kind == NOTE_ASSUMPTION;
    if (was_assumed || placement->topology.routes.count > 0 ||
        placement->inbound_source.family != FAMILY_ANY ||
        ruleset_is_only_cidr(simulation->options.firewall->ruleset))
        return;
    note_count(notes, simulation->tally.undirected, "packet",
               "with no recorded direction counted as inbound; give --if or --route");
}

void warnings_note_vantage(const struct simulation *simulation)
{
    note_undirected(simulation);
    note_count(simulation->options.notes, simulation->replay.gaps.already_translated, "packet",
               "left with the outside address of the NAT. From outside, it cannot be known which "
               "inside host sent such a packet: it is judged as the firewall's own, and neither "
               "map rules nor rules for inside addresses see it. To try those, capture on the "
               "inside and use --forward");
    note_unseen_interfaces(simulation);
}

bool warnings_refuse_unjudged(const struct tally *tally, const char *option, const char *input,
                              struct error *error)
{
    if (tally->frames == 0)
        return error_set(error, "%s judged no packet: %s has none", option, input);
    uint64_t omitted = tally->frames - tally_packets(tally) - tally->not_ip - tally->unknown_link -
                       tally->other_family;
    const struct {
        uint64_t count;
        const char *what;
    } causes[] = {
        {tally->not_ip, "not IP"},
        {tally->unknown_link, "of a link type that cannot be read"},
        {omitted, "encrypted or otherwise left out"},
        {tally->other_family, "of the family that --family leaves out"},
        {tally->reasons[REASON_MALFORMED], "malformed or cut too short for any rule to see"},
    };
    struct strbuf text = {0};
    for (size_t i = 0; i < COUNT_OF(causes); i++) {
        if (causes[i].count > 0)
            strbuf_format(&text, ", %" PRIu64 " %s %s", causes[i].count,
                          causes[i].count == 1 ? "is" : "are", causes[i].what);
    }
    error_set(error, "%s judged no packet: of the %" PRIu64 " in %s%s", option, tally->frames,
              input, strbuf_text(&text));
    strbuf_free(&text);
    return false;
}
