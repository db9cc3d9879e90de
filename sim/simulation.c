#include "sim/simulation.h"

#include "engine/match/cidr.h"
#include "sim/trace/pcap_writer.h"
#include "sim/trace/writer.h"

static void on_session_end(void *context, const struct session_record *record)
{
    const struct simulation *simulation = context;
    if (simulation->outputs.trace != NULL)
        trace_writer_add_session(simulation->outputs.trace, record);
}

static void on_notice(void *context, struct span rule, const char *message)
{
    const struct simulation *simulation = context;
    notes_warn_at(simulation->options.notes, rule, message);
}

void simulation_init(struct simulation *simulation, const struct simulation_options *options)
{
    const struct firewall *firewall = options->firewall;
    *simulation = (struct simulation){
        .options = *options,
        .placement.interface = symbols_add_interface(firewall->symbols, options->interface),
        .placement.inbound_source = options->inbound_source,
    };
    const struct topology *topology = &simulation->placement.topology;
    topology_init(&simulation->placement.topology, firewall);
    tally_init(&simulation->tally);

    struct engine_options engine = {
        .verify_checksums = options->verifies_checksums,
        .listener = {on_session_end, on_notice, simulation},
    };
    replay_init(&simulation->replay, firewall, engine, topology, options->forwards);
    engine.listener.session_ended = NULL;
    if (options->rival != NULL)
        replay_init(&simulation->rival_replay, options->rival, engine, topology, options->forwards);
    simulation->replay.records_ways = simulation->rival_replay.records_ways =
        options->tells_fates || options->rival != NULL;

    const struct ruleset *ruleset = firewall->ruleset;
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++)
        vector_push(&simulation->cidr_indexes, cidr_index_new(ruleset->cidr_tables.items[i]));
}

/* The first table that knows the address answers. */
static struct statement *simulation_find_pattern(const struct simulation *simulation,
                                                 struct address source)
{
    for (size_t i = 0; i < simulation->cidr_indexes.count; i++) {
        const struct cidr_rule *rule = cidr_index_find(simulation->cidr_indexes.items[i], source);
        if (rule != NULL)
            return statements_find(&simulation->replay.statements, rule->span);
    }
    return NULL;
}

NOT_INLINED static void simulation_look_up(struct simulation *simulation, struct leg *leg)
{
    leg->pattern = NULL;
    if (leg->packet->malformed)
        return;
    struct statement *pattern = simulation_find_pattern(simulation, leg->flow.src);
    leg->pattern = pattern;
    tally_lookup(&simulation->tally, leg->flow.src, pattern, leg->packet->length);
    if (simulation->outputs.trace != NULL)
        trace_writer_add_lookup(simulation->outputs.trace, leg);
}

NOT_INLINED static void simulation_make_sent(struct simulation *simulation, struct leg *leg)
{
    const struct simulation_outputs *outputs = &simulation->outputs;
    if (outputs->trace == NULL && outputs->sent == NULL && !outputs->shows_sent)
        return;
    sent_packets_make(&simulation->sent, leg, simulation->options.firewall,
                      simulation->options.notes);
    for (size_t i = 0; outputs->sent != NULL && i < leg_sent_count(leg); i++)
        pcap_writer_add_bare(outputs->sent, &leg->sent->items[i].packet, simulation->nanoseconds);
}

static void on_leg_begin(void *context, const struct packet *packet)
{
    const struct simulation *simulation = context;
    simulation->outputs.leg_begins(simulation->outputs.context, packet);
}

FLATTEN static void on_leg_end(void *context, struct leg *leg)
{
    struct simulation *simulation = context;
    const struct simulation_outputs *outputs = &simulation->outputs;
    if (simulation->cidr_indexes.count > 0 && !leg->is_second)
        simulation_look_up(simulation, leg);
    if (leg->outcome.effect_count > 0)
        simulation_make_sent(simulation, leg);
    tally_leg(&simulation->tally, leg);
    if (outputs->trace != NULL)
        trace_writer_add_leg(outputs->trace, leg);
    if (outputs->leg_ends != NULL)
        outputs->leg_ends(outputs->context, leg);
}

/* False for a frame that is only counted. */
static bool simulation_admit(struct simulation *simulation, const struct input_packet *input)
{
    struct tally *tally = &simulation->tally;
    tally->frames++;
    if (!input->is_ip) {
        tally->unknown_link += input->frame->link == NULL;
        tally->omitted += input->frame->omission != OMITTED_NOT;
        tally->not_ip += input->frame->link != NULL && input->frame->omission == OMITTED_NOT;
        return false;
    }
    enum family wanted = simulation->options.firewall->site->family;
    enum family family = input->src.family;
    if (wanted != FAMILY_ANY && family != FAMILY_ANY && family != wanted) {
        tally->other_family++;
        return false;
    }
    tally->undirected += !input->crossing.has_direction;
    return true;
}

NOT_INLINED static bool simulation_compare(struct simulation *simulation,
                                           const struct input_packet *input, struct error *error)
{
    const struct replay_observer nobody = {0};
    if (!replay_send(&simulation->rival_replay, input, &nobody, error))
        return false;
    comparison_add(&simulation->comparison, input, &simulation->replay, &simulation->rival_replay);
    return true;
}

FLATTEN bool simulation_feed(struct simulation *simulation, const struct input_packet *input,
                             struct error *error)
{
    const struct simulation_outputs *outputs = &simulation->outputs;
    if (!simulation_admit(simulation, input))
        return true;

    simulation->nanoseconds = input->frame->nanoseconds;
    const struct replay_observer observer = {
        .leg_begins = outputs->leg_begins != NULL ? on_leg_begin : NULL,
        .leg_ends = on_leg_end,
        .explainer = outputs->explainer,
        .context = simulation,
    };
    if (!replay_send(&simulation->replay, input, &observer, error))
        return false;
    if (simulation->options.rival != NULL && !simulation_compare(simulation, input, error))
        return false;

    const struct leg *last = &simulation->replay.leg;
    if (outputs->passed != NULL && last->outcome.verdict == VERDICT_PASS &&
        !pcap_writer_add(outputs->passed, input->frame, &input->link, last->packet, error))
        return false;
    if (outputs->sent != NULL && !pcap_writer_is_sound(outputs->sent, error))
        return false;
    return outputs->trace == NULL || trace_writer_is_sound(outputs->trace, error);
}

void simulation_finish(struct simulation *simulation)
{
    replay_finish(&simulation->replay);
    tally_finish(&simulation->tally);
}

void simulation_free(struct simulation *simulation)
{
    for (size_t i = 0; i < simulation->cidr_indexes.count; i++)
        cidr_index_free(simulation->cidr_indexes.items[i]);
    vector_free(&simulation->cidr_indexes);
    comparison_free(&simulation->comparison);
    if (simulation->options.rival != NULL)
        replay_free(&simulation->rival_replay);
    replay_free(&simulation->replay);
    tally_free(&simulation->tally);
    topology_free(&simulation->placement.topology);
}
