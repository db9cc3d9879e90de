#include "reports/trace/changes.h"

#include <inttypes.h>

#include "base/text.h"
#include "ir/vocabulary.h"
#include "reports/trace/words.h"

static void change_fate_add(struct strbuf *line, enum change_kind kind,
                            const struct packet_fate *fate, const struct symbols *symbols)
{
    const struct departure *departure = &fate->departure;
    if (kind == CHANGE_TRANSLATED) {
        words_add_ends(line, &departure->flow);
        return;
    }
    words_add_packet_fate(line, symbols, fate);
    if (kind == CHANGE_REROUTED && fate->verdict == VERDICT_PASS && departure->is_sent) {
        strbuf_add(line, " and sent ");
        words_add_crossing(line, symbols, departure->interface, DIRECTION_OUT);
    }
}

static void hosts_add(struct strbuf *line, const char *label, const struct service_hosts *hosts)
{
    size_t named = LESSER(hosts->count, (size_t)SERVICE_HOSTS_NAMED);
    for (size_t i = 0; i < named; i++) {
        strbuf_add(line, i == 0 ? label : ", ");
        words_add_end(line, hosts->first[i], false, 0);
    }
    if (named < hosts->count)
        strbuf_format(line, " and %zu more", hosts->count - named);
}

static void service_add(struct strbuf *line, const struct changed_service *service,
                        const struct symbols *symbols)
{
    const struct changed_pair *first = service->first;
    uint8_t protocol = first->flow.protocol;
    strbuf_add(line, "  ");
    words_add_protocol(line, protocol);
    if (first->flow.has_ports) {
        const char *name =
            service_name(service->port, protocol == PROTO_TCP, protocol == PROTO_UDP);
        strbuf_format(line, " port %u", service->port);
        if (name != NULL)
            strbuf_format(line, " (%s)", name);
    }
    hosts_add(line, " from ", &service->clients);
    hosts_add(line, " to ", &service->servers);

    strbuf_format(
        line, "\n    %" PRIu64 " flow%s, %" PRIu64 " packet%s; the first is number %" PRIu64 ", %s",
        service->flows, text_plural(service->flows), service->packets,
        text_plural(service->packets), first->first_packet,
        service->is_of_replies ? "a reply " : "");
    words_add_crossing(line, symbols, service->crossing.interface, service->crossing.direction);
    strbuf_add(line, "\n    was ");
    change_fate_add(line, service->kind, &first->before, symbols);
    strbuf_add(line, ", now ");
    change_fate_add(line, service->kind, &first->after, symbols);
}

static void kind_write(FILE *out, const struct flow_comparison *comparison,
                       const struct symbols *symbols, enum change_kind kind, size_t most)
{
    static const char *const headings[CHANGE_KIND_COUNT] = {
        [CHANGE_BROKEN] = "would break",
        [CHANGE_ADMITTED] = "would be admitted",
        [CHANGE_HELD] = "would change between block and auth",
        [CHANGE_TRANSLATED] = "would be translated differently",
        [CHANGE_REROUTED] = "would take another way",
    };
    size_t services = 0;
    uint64_t flows = 0;
    for (size_t i = 0; i < comparison->services.count; i++) {
        const struct changed_service *service = comparison->services.items[i];
        services += service->kind == kind;
        flows += service->kind == kind ? service->flows : 0;
    }
    if (services == 0)
        return;
    fprintf(out, "%s%" PRIu64 " flow%s %s\n", comparison->has_more_flows ? "At least " : "", flows,
            text_plural(flows), headings[kind]);

    struct strbuf line = {0};
    size_t shown = 0;
    for (size_t i = 0; i < comparison->services.count && shown < most; i++) {
        if (comparison->services.items[i]->kind != kind)
            continue;
        service_add(&line, comparison->services.items[i], symbols);
        words_write_line(out, &line);
        shown++;
    }
    strbuf_free(&line);
    if (shown < services)
        fprintf(out, "  and %zu more service%s, which --format text lists\n", services - shown,
                text_plural(services - shown));
}

void trace_changes_write_total(FILE *out, const struct simulation *simulation)
{
    const struct flow_comparison *comparison = &simulation->comparison;
    uint64_t judged = comparison->judged;
    uint64_t others = simulation->tally.frames - judged;
    if (comparison->packets == 0) {
        fprintf(out, "No flow differs: both rulesets treat the %" PRIu64 " packet%s judged alike.",
                judged, text_plural(judged));
    } else {
        fprintf(out, "The fate of %" PRIu64 " of the %" PRIu64 " packet%s judged differs.",
                comparison->packets, judged, text_plural(judged));
    }
    if (others > 0)
        fprintf(out, " No rule saw the other %" PRIu64 ".", others);
    fputc('\n', out);
}

void trace_changes_write_services(FILE *out, const struct flow_comparison *comparison,
                                  const struct symbols *symbols, size_t most)
{
    for (enum change_kind kind = 0; kind < CHANGE_KIND_COUNT; kind++)
        kind_write(out, comparison, symbols, kind, most);
}

void trace_changes_write(FILE *out, const struct simulation *simulation, size_t most)
{
    trace_changes_write_services(out, &simulation->comparison,
                                 simulation->options.firewall->symbols, most);
    trace_changes_write_total(out, simulation);
}
