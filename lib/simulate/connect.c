#include "lib/simulate/connect.h"

#include "lib/simulate/caller.h"
#include "lib/simulate/expect.h"
#include "lib/simulate/input.h"
#include "reports/trace/connection.h"
#include "reports/trace/jsonl.h"
#include "reports/trace/story.h"
#include "reports/trace/tables.h"

struct connect_run {
    const struct sim_options *options;
    VECTOR(struct connection) connections; /* one for each --connect */
    struct notes notes;
    struct simulation simulation;
    struct trace_printer printer;
    struct expectation_check expectation;
};

static void on_connect_note(void *context, const struct note *note)
{
    const struct connect_run *run = context;
    caller_tell_note(run->options, note);
}

static bool connection_read(const struct sim_options *options, const char *words,
                            struct connection *connection, struct error *error)
{
    struct setup *setup = options->setup;
    const struct packet_names names = sim_input_names(setup);
    if (!connection_parse(words, &names, &setup->symbols, connection, error))
        return false;
    enum family family = setup->site.family;
    if (family != FAMILY_ANY && family != connection->opener.src.family)
        return error_set(error, "it is of the family that --family leaves out");
    if (connection->interface == INTERFACE_OTHER && options->interface != NULL)
        connection->interface = symbols_add_interface(&setup->symbols, options->interface);
    return connection->interface != INTERFACE_OTHER ||
           error_set(error, "say where it meets the firewall, as in `%s on em0`",
                     direction_name(connection->direction));
}

/* All are read before any is played, so that a slip leaves no half of a report. */
static bool connections_read(struct connect_run *run, struct error *error)
{
    const string_vector *texts = &run->options->connections;
    for (size_t i = 0; i < texts->count; i++) {
        struct connection connection;
        struct error why;
        if (!connection_read(run->options, texts->items[i], &connection, &why))
            return error_set(error, "--connect '%s': %s", texts->items[i], why.message);
        vector_push(&run->connections, connection);
    }
    return true;
}

static bool connection_explain(struct connect_run *run, struct played_connection *played,
                               struct error *error)
{
    struct simulation_outputs *outputs = &run->simulation.outputs;
    const struct simulation_outputs usual = *outputs;
    struct trace_story story;
    trace_story_begin_connection(&story, &run->printer, played);
    trace_story_listen(&story, outputs);
    bool is_played = simulation_connect(&run->simulation, played, error);
    *outputs = usual;
    trace_story_end(&story);
    return is_played;
}

static void connection_show(struct connect_run *run, const struct played_connection *played)
{
    const struct sim_options *options = run->options;
    table_row_vector tables = {0};
    if (options->states)
        tables = engine_list_tables(run->simulation.replay.engine);
    if (options->format == FORMAT_JSONL) {
        trace_jsonl_print_connection(&run->printer, played, options->states ? &tables : NULL);
    } else {
        bool has_legs = options->format == FORMAT_TEXT && options->explain == 0;
        if (options->explain > 0 || ((has_legs || options->states) && played->number > 1))
            fputc('\n', run->printer.out);
        trace_connection_print_result(&run->printer, played);
        if (has_legs)
            trace_connection_print_legs(&run->printer, played);
        if (options->states)
            trace_tables_print(&run->printer, &tables);
    }
    vector_free(&tables);
    /* So that each message stands beside its connection, where both streams are one. */
    fflush(run->printer.out);
}

static void connection_report(struct connect_run *run, const struct played_connection *played)
{
    const struct sim_options *options = run->options;
    for (size_t i = 0; i < played->legs.count; i++)
        caller_tell_verdict(options, &played->legs.items[i]);
    if (run->printer.out != NULL && (options->explain == 0 || options->explain == played->number))
        connection_show(run, played);
    expectation_check_connection(&run->expectation, played);
}

static bool connections_play(struct connect_run *run, struct error *error)
{
    const struct sim_options *options = run->options;
    bool is_sound = true;
    for (size_t i = 0; is_sound && i < run->connections.count; i++) {
        struct played_connection played = {i + 1, options->connections.items[i],
                                           .connection = &run->connections.items[i]};
        struct error why;
        is_sound = played.number == options->explain
                       ? connection_explain(run, &played, &why)
                       : simulation_connect(&run->simulation, &played, &why);
        if (is_sound)
            connection_report(run, &played);
        else
            error_set(error, "--connect '%s': %s", played.words, why.message);
        played_connection_free(&played);
    }
    return is_sound && caller_check_report(options, error);
}

enum ipflint_status sim_connect(const struct sim_options *options, struct sim_rules *rules,
                                struct error *error)
{
    const struct firewall *firewall = rules->current.firewall;
    struct connect_run run = {
        .options = options,
        .notes = {.say = on_connect_note, .context = &run},
        .printer = {.out = caller_report_stream(options), .firewall = firewall},
        .expectation = {options, .firewall = firewall},
    };
    enum ipflint_status status = IPFLINT_TROUBLE;
    if (ruleset_is_only_cidr(firewall->ruleset)) {
        error_set(error, "--connect is for filter and NAT rules; for a CIDR table, use --query");
    } else if (connections_read(&run, error)) {
        sim_rules_report(rules, options->setup, false);
        simulation_init(&run.simulation, &(struct simulation_options){
                                             .firewall = firewall,
                                             .interface = NAMELESS_INTERFACE,
                                             .notes = &run.notes,
                                         });
        if (connections_play(&run, error))
            status = expectation_check_finish(&run.expectation) ? IPFLINT_CLEAN : IPFLINT_FINDINGS;
        simulation_free(&run.simulation);
    }
    trace_printer_free(&run.printer);
    vector_free(&run.connections);
    notes_free(&run.notes);
    return status;
}
