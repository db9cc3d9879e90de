#include "analyzer/query/connection_text.h"

#include "analyzer/query/phrase.h"
#include "analyzer/query/run_text.h"
#include "engine/load/nat_table.h"

static const struct symbols *run_symbols(const struct connection_run *run)
{
    return set_store_symbols(run->start.example.unknowns.store);
}

const char *connection_words(struct arena *arena, const struct connection_run *run)
{
    struct strbuf words = {0};
    connection_print(&words, &run->start.example.fields, run->way, run_symbols(run));
    return strbuf_finish(&words, arena);
}

static const char *failure_text(struct arena *arena, const struct connection_run *run,
                                struct span from, const struct symbols *symbols)
{
    struct span culprit = exchange_culprit(&run->exchange);
    struct strbuf text = {0};
    exchange_print_failure(&text, &run->exchange,
                           culprit.source == NULL ? NULL : phrase_line(arena, culprit, from),
                           symbols);
    return strbuf_finish(&text, arena);
}

const char *connection_failure(struct arena *arena, const struct connection_run *run,
                               struct span from)
{
    return failure_text(arena, run, from, run_symbols(run));
}

const char *connection_class_failure(struct arena *arena, const struct connection_run *run,
                                     struct span from)
{
    return failure_text(arena, run, from, NULL);
}

/* Only what NAT has changed is spelt out. */
static const char *connection_success(struct arena *arena, const struct connection_run *run)
{
    const struct exchange_packet *opener = run->exchange.packets;
    const struct flow *met = &opener->arrival.flow;
    const struct nat_entry *map = exchange_packet_nat(opener, DIRECTION_OUT);
    struct strbuf text = {0};
    strbuf_add(&text, "works, ");
    if (opener->arrival.is_sent)
        strbuf_format(&text, "through %s",
                      symbols_interface_name(run_symbols(run), opener->arrival.interface));
    else
        strbuf_add(&text, "to the firewall itself");

    if (map != NULL && map->change.src.kind == NAT_ADDRESS_UNKNOWN)
        strbuf_format(&text, ", from %s", map->change.src.unknown);
    else if (!address_equal(met->src, opener->sent.src))
        strbuf_format(&text, ", from %s", address_text(met->src).text);
    if (run->exchange.leaves_private)
        strbuf_add(&text, ", if the server can answer a private address");
    bool has_other_port = met->has_ports && met->dst_port != opener->sent.dst_port;
    if (has_other_port || !address_equal(met->dst, opener->sent.dst))
        strbuf_format(&text, ", at %s", address_text(met->dst).text);
    if (has_other_port)
        strbuf_format(&text, " port %u", met->dst_port);
    return strbuf_finish(&text, arena);
}

const char *connection_fate(struct arena *arena, const struct connection_run *run, struct span from)
{
    const char *fate = connection_works(run) ? connection_success(arena, run)
                                             : connection_failure(arena, run, from);
    return run->start.is_later_choice
               ? arena_format(arena, "%s, when %s has its turn", fate,
                              address_text(fields_address(&run->start.seen.fields, FIELD_DST)).text)
               : fate;
}

static bool finding_names(const struct finding *finding, struct span span)
{
    bool is_named = span_shares_line(span, finding->span);
    for (size_t i = 0; i < finding->related.count; i++)
        is_named |= span_shares_line(span, finding->related.items[i].span);
    return is_named;
}

static void relate_step(struct finding *finding, const struct exchange_packet *packet,
                        const struct path_step *step)
{
    const struct nat_entry *entry =
        step->kind == STEP_NAT ? nat_selection_translator(step->nat) : NULL;
    const struct rule *rule = step->kind == STEP_RULES ? step->scan.rule : NULL;
    if (entry != NULL && !finding_names(finding, entry->ir->span))
        finding_relate(finding, entry->ir->span, "translates the %s", packet->name);
    if (rule != NULL && !finding_names(finding, rule->ir->span))
        finding_relate(finding, rule->ir->span, "%s the %s", phrase_verb(step->scan.verdict, 1),
                       packet->name);
}

void finding_relate_connection(struct finding *finding, const struct connection_run *run)
{
    const struct exchange *exchange = &run->exchange;
    for (size_t i = 0; i < exchange->count; i++) {
        for (size_t j = 0; j < exchange->packets[i].record.count; j++)
            relate_step(finding, &exchange->packets[i], &exchange->packets[i].record.steps[j]);
    }
    struct span culprit = connection_works(run) ? (struct span){0} : exchange_culprit(exchange);
    if (culprit.source != NULL && !finding_names(finding, culprit))
        finding_relate(finding, culprit, "stops the %s", exchange_last(exchange)->name);
}

void finding_tell_connection(struct finding *finding, const struct connection_run *run)
{
    finding_relate_connection(finding, run);
    struct arena *arena = finding->arena;
    const char *assumptions = run_assumptions(arena, &run->start);
    finding->witness = connection_words(arena, run);
    finding->witness_fate = connection_fate(arena, run, finding->span);
    if (assumptions != NULL)
        finding->witness_fate = arena_format(arena, "%s, %s", finding->witness_fate, assumptions);
}
