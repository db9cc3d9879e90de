#include "analyzer/usage/narrowing.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "analyzer/usage/blind_spot.h"
#include "base/text.h"
#include "engine/load/topology.h"
#include "ir/dialect/grammar.h"
#include "ir/print.h"

enum {
    /* The clients that were seen stand for their neighbours, so no network is made narrower. */
    LONGEST_INET_PREFIX = 24,
    LONGEST_INET6_PREFIX = 64,
};

/* With the backslash that continues a line. */
static const char blanks[] = " \t\r\n\\";

/* One statement on its way to a narrower one. What is not narrowed keeps its own words. */
struct draft {
    struct analysis *analysis;
    const struct topology *topology;
    const struct written_rule *statement;
    const struct filter_rule *ir; /* of its first item */
    const struct footprint *footprint;
    const bool *item_is_used;
    bool may_change_lists;
    splice_vector splices;
};

static const char *span_text(struct arena *arena, struct span span)
{
    return arena_copy_text(arena, span.source->text + span.offset, span.length);
}

static void draft_put(struct draft *draft, struct span span, const char *text)
{
    vector_push_in(&draft->analysis->arena, &draft->splices,
                   (struct splice){.span = span, .text = text});
}

static const char *list_text(const struct draft *draft, const string_vector *values)
{
    if (values->count == 1)
        return values->items[0];
    bool has_braces = draft->analysis->firewall->site->dialect->grammar->lists_in_braces;
    struct strbuf text = {0};
    for (size_t i = 0; i < values->count; i++)
        strbuf_format(&text, "%s%s", i > 0 ? ", " : has_braces ? "{ " : "(", values->items[i]);
    strbuf_add(&text, has_braces ? " }" : ")");
    return strbuf_finish(&text, &draft->analysis->arena);
}

static void values_add(struct arena *arena, string_vector *values, const char *value)
{
    for (size_t i = 0; i < values->count; i++) {
        if (text_equal(values->items[i], value))
            return;
    }
    vector_push_in(arena, values, value);
}

/* Only where the rule would act on another interface too, or `on` would change nothing. */
static const char *narrower_interface(const struct draft *draft)
{
    struct analysis *analysis = draft->analysis;
    const struct symbols *symbols = analysis->firewall->symbols;
    uint32_t interface = draft->footprint->interface;
    if (draft->ir->match.interfaces[0].text != NULL || interface == INTERFACE_OTHER)
        return NULL;
    struct packet_set elsewhere = set_minus(
        set_of_range(analysis->sets, FIELD_INTERFACE, 1, (uint32_t)symbols->interface_names.count),
        set_of_number(analysis->sets, FIELD_INTERFACE, interface));
    const struct rule *rule = draft->statement->rules[0];
    struct witness witness;
    if (scan_find_decided(analysis->scans,
                          set_and(analysis_rule_packets(analysis, rule), elsewhere), rule, &witness,
                          NULL) != ANSWER_YES)
        return NULL;
    return arena_format(&analysis->arena, "on %s", symbols_interface_name(symbols, interface));
}

static const char *narrower_protocol(const struct draft *draft)
{
    static const char *const names[] = {
        [SAW_TCP] = "tcp", [SAW_UDP] = "udp", [SAW_TCP | SAW_UDP] = "tcp/udp", [SAW_ICMP] = "icmp"};
    const struct filter_match *match = &draft->ir->match;
    unsigned seen = draft->footprint->protocols;
    bool is_wider = match->protocol.kind == PROTOCOL_ANY ||
                    (match->protocol.kind == PROTOCOL_TCP_UDP && seen != (SAW_TCP | SAW_UDP));
    for (size_t i = 0; i < draft->statement->count; i++)
        is_wider &= draft->statement->rules[i]->ir->match.protocol.kind == match->protocol.kind;
    if (!is_wider || match->protocol_is_inherited || seen >= COUNT_OF(names))
        return NULL;
    return arena_format(&draft->analysis->arena, "proto %s", names[seen]);
}

static bool footprint_has_port(const struct footprint *footprint, uint32_t port)
{
    for (size_t i = 0; i < footprint->port_count; i++) {
        if (footprint->ports[i].number == port)
            return true;
    }
    return false;
}

static bool admits_unused_port(const struct draft *draft)
{
    for (size_t i = 0; i < draft->statement->count; i++) {
        const struct port_match *port = &draft->statement->rules[i]->ir->match.to.port;
        if (port->comparison != PORT_EQUAL && port->comparison != PORT_RANGE)
            return true;
        uint32_t last = port->comparison == PORT_RANGE ? port->high : port->low;
        for (uint32_t number = port->low; number <= last; number++) {
            if (!footprint_has_port(draft->footprint, number))
                return true;
        }
    }
    return false;
}

static const char *narrower_ports(const struct draft *draft)
{
    struct arena *arena = &draft->analysis->arena;
    const struct footprint *footprint = draft->footprint;
    bool keeps_its_length = footprint->port_count == 1 && draft->statement->count == 1;
    if (!footprint_has_only_services(footprint) || !admits_unused_port(draft) ||
        (!draft->may_change_lists && !keeps_its_length))
        return NULL;
    string_vector ports = {0};
    for (size_t i = 0; i < footprint->port_count; i++)
        vector_push_in(arena, &ports, arena_format(arena, "%u", footprint->ports[i].number));
    return arena_format(arena, "port = %s", list_text(draft, &ports));
}

static bool network_lies_in(struct network part, struct network whole)
{
    return network_contains(whole, network_first(part)) &&
           network_contains(whole, network_last(part));
}

static bool interface_has_default_route(const struct topology *topology, uint32_t interface)
{
    for (size_t i = 0; i < topology->routes.count; i++) {
        const struct topology_route *route = &topology->routes.items[i];
        if (route->interface == interface && bits_are_zero(route->network.mask))
            return true;
    }
    return false;
}

/* The narrowest network of --if and --route that holds it all, or NULL. */
static const struct topology_route *route_holding(const struct topology *topology,
                                                  struct network part)
{
    for (size_t i = 0; i < topology->routes.count; i++) {
        struct network network = topology->routes.items[i].network;
        if (!bits_are_zero(network.mask) && network_lies_in(part, network))
            return &topology->routes.items[i];
    }
    return NULL;
}

/* `any` stays where the traffic was the Internet's: tomorrow's visitors will be others. */
static const char *narrower_network(const struct draft *draft, const struct host *host,
                                    struct network seen, bool is_server)
{
    bool is_plain = host->kind == HOST_NETWORK && mask_length(host->network.mask) >= 0;
    if (host->negated || (host->kind != HOST_ANY && !is_plain) || seen.family == FAMILY_ANY)
        return NULL;
    int written = is_plain ? mask_length(host->network.mask) : 0;
    const struct topology_route *route = route_holding(draft->topology, seen);
    /* A neighbour on the way out is just the nearest part of the Internet. */
    bool is_of_site =
        route != NULL &&
        (is_server || !interface_has_default_route(draft->topology, route->interface));
    bool is_private = false;
    for (size_t i = 0; i < PRIVATE_NETWORK_COUNT; i++)
        is_private |= network_lies_in(seen, private_networks[i]);
    if (written == 0 && !is_of_site && !is_private)
        return NULL;

    int length = mask_length(seen.mask);
    if (!is_server || length < (int)family_width(seen.family)) {
        length =
            LESSER(length, seen.family == FAMILY_INET ? LONGEST_INET_PREFIX : LONGEST_INET6_PREFIX);
        if (is_of_site && mask_length(route->network.mask) > written &&
            mask_length(route->network.mask) < (int)family_width(seen.family))
            length = mask_length(route->network.mask);
    }
    if (length <= written)
        return NULL;
    struct network network = network_from_prefix(network_first(seen), (unsigned)length);
    network.bits = network_first(network).bits;
    return arena_copy_string(&draft->analysis->arena, network_text(network).text);
}

static const struct endpoint *end_of(const struct filter_rule *ir, enum filter_part part)
{
    return part == PART_SOURCE ? &ir->match.from : &ir->match.to;
}

/* Of a list, the hosts that were used. */
static const char *narrower_hosts(const struct draft *draft, enum filter_part part)
{
    struct arena *arena = &draft->analysis->arena;
    string_vector written = {0};
    string_vector used = {0};
    for (size_t i = 0; i < draft->statement->count; i++) {
        const struct rule *rule = draft->statement->rules[i];
        struct strbuf host = {0};
        host_print(&host, &end_of(rule->ir, part)->host, draft->analysis->firewall->site->dialect);
        const char *text = strbuf_finish(&host, arena);
        values_add(arena, &written, text);
        if (draft->item_is_used[rule->id])
            values_add(arena, &used, text);
    }
    if (written.count > 1)
        return draft->may_change_lists && used.count < written.count ? list_text(draft, &used)
                                                                     : NULL;
    const struct footprint *footprint = draft->footprint;
    bool is_server = part == PART_DESTINATION && footprint_has_only_services(footprint);
    return narrower_network(draft, &end_of(draft->ir, part)->host,
                            part == PART_SOURCE ? footprint->from : footprint->to, is_server);
}

/* Where the word stands between blanks, or at the start; NULL where it does not. */
static const char *word_find_in(const char *text, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = text; *at != '\0'; at++) {
        if ((at == text || isspace((unsigned char)at[-1])) && strncasecmp(at, word, length) == 0 &&
            !isalnum((unsigned char)at[length]) && strchr(".-_", at[length]) == NULL)
            return at;
    }
    return NULL;
}

/* Rewrites "from HOSTS PORTS" or "to HOSTS PORTS", unless a variable hides how it is made up. */
static void draft_end(struct draft *draft, enum filter_part part, const char *hosts,
                      const char *ports)
{
    struct arena *arena = &draft->analysis->arena;
    struct span span = clause_find_part(draft->ir->clauses, part);
    if ((hosts == NULL && ports == NULL) || span.source == NULL)
        return;
    const char *keyword = part == PART_SOURCE ? "from" : "to";
    const char *text = span_text(arena, span);
    const char *old_ports = word_find_in(text, "port");
    if (word_find_in(text, keyword) != text ||
        (old_ports == NULL && end_of(draft->ir, part)->port.comparison != PORT_ANY))
        return;
    size_t length = old_ports != NULL ? (size_t)(old_ports - text) : strlen(text);
    while (strchr(blanks, text[length - 1]) != NULL)
        length--;
    const char *start = hosts != NULL ? arena_format(arena, "%s %s", keyword, hosts)
                                      : arena_copy_text(arena, text, length);
    ports = ports != NULL ? ports : old_ports;
    draft_put(draft, span, ports != NULL ? arena_format(arena, "%s %s", start, ports) : start);
}

static void draft_clause(struct draft *draft, enum filter_part part, const char *text,
                         bool replaces)
{
    if (text != NULL && replaces)
        draft_put(draft, clause_find_part(draft->ir->clauses, part), text);
    else if (text != NULL)
        draft_put(draft, clause_place(draft->ir->clauses, part),
                  arena_format(&draft->analysis->arena, " %s", text));
}

static void draft_narrow(struct draft *draft)
{
    struct arena *arena = &draft->analysis->arena;
    draft_clause(draft, PART_OPTION, narrower_interface(draft), false);
    draft_clause(draft, PART_PROTOCOL, narrower_protocol(draft),
                 draft->ir->match.protocol.kind != PROTOCOL_ANY);
    const char *from = narrower_hosts(draft, PART_SOURCE);
    const char *to = narrower_hosts(draft, PART_DESTINATION);
    const char *ports = narrower_ports(draft);
    struct span source = clause_find_part(draft->ir->clauses, PART_SOURCE);
    if (source.source == NULL || strcasecmp(span_text(arena, source), "all") != 0) {
        draft_end(draft, PART_SOURCE, from, NULL);
        draft_end(draft, PART_DESTINATION, to, ports);
    } else if (from != NULL || to != NULL || ports != NULL) {
        draft_put(draft, source,
                  arena_format(arena, "from %s to %s%s%s", from != NULL ? from : "any",
                               to != NULL ? to : "any", ports != NULL ? " " : "",
                               ports != NULL ? ports : ""));
    }
}

/* The statement from its first change to its end. NULL where two changes fall in one variable. */
static const char *draft_tail(const struct draft *draft, struct span *tail)
{
    struct span whole = draft->statement->span;
    uint32_t at = draft->splices.items[0].span.offset;
    *tail = (struct span){whole.source, at, whole.offset + whole.length - at};
    struct strbuf text = {0};
    for (size_t i = 0; i < draft->splices.count; i++) {
        const struct splice *splice = &draft->splices.items[i];
        if (splice->span.offset < at || splice->span.offset <= whole.offset ||
            !span_lies_within(splice->span, whole)) {
            strbuf_free(&text);
            return NULL;
        }
        strbuf_add_bytes(&text, whole.source->text + at, splice->span.offset - at);
        strbuf_add(&text, splice->text);
        at = splice->span.offset + splice->span.length;
    }
    strbuf_add_bytes(&text, whole.source->text + at, whole.offset + whole.length - at);
    return strbuf_finish(&text, &draft->analysis->arena);
}

/* For a message: each run of blanks and line breaks as one space. */
static const char *on_one_line(struct arena *arena, const char *text)
{
    struct strbuf line = {0};
    while (*text != '\0') {
        size_t length = strcspn(text, blanks);
        strbuf_format(&line, "%s%.*s", line.length > 0 ? " " : "", (int)length, text);
        text += length + strspn(text + length, blanks);
    }
    return strbuf_finish(&line, arena);
}

/* A head's packets are its members' too. A copy of the rule that is now refused would then load. */
static bool statement_can_be_narrowed(const struct analysis *analysis,
                                      const struct written_rule *statement)
{
    for (size_t i = 0; i < statement->count; i++) {
        if (analysis->groups->refused_twin[statement->rules[i]->id] != NULL)
            return false;
    }
    const struct rule *rule = statement->rules[0];
    /* A comment between its lines could swallow the words that are put after it. */
    struct span span = statement->span;
    bool holds_comment = memchr(span.source->text + span.offset, '#', span.length) != NULL;
    return !holds_comment && rule->group == NULL && rule->ir->match.program == NULL &&
           statement->count == rule->ir->item_count && !span_is_withheld(statement->span);
}

static void statement_propose(const struct usage_evidence *evidence,
                              const struct topology *topology, const struct rule_use *use)
{
    struct analysis *analysis = evidence->analysis;
    const struct rule_evidence *known = evidence_of(evidence, use);
    const struct rule *rule = known->statement->rules[0];
    const struct filter_rule *ir = rule->ir;
    /* A skip counts the items of a list, and each item has limits of its own. */
    bool is_counted = ir->pps != 0 || ir->keep.limit != 0 || ir->keep.max_sources != 0 ||
                      analysis->groups->skip_over[rule->id] != NULL;
    struct draft draft = {
        .analysis = analysis,
        .topology = topology,
        .statement = known->statement,
        .ir = ir,
        .footprint = known->footprint,
        .item_is_used = evidence->item_is_used,
        .may_change_lists = !is_counted,
    };
    draft_narrow(&draft);
    struct span tail;
    const char *new_tail = draft.splices.count > 0 ? draft_tail(&draft, &tail) : NULL;
    if (new_tail == NULL)
        return;
    const char *blind_spot = blind_spot_find(evidence, use);
    if (blind_spot != NULL) {
        findings_add(analysis->findings, CHECK_USAGE_UNKNOWN, use->span,
                     "cannot tell whether this rule could be narrower: %s", blind_spot);
        return;
    }
    struct span start = {use->span.source, use->span.offset, tail.offset - use->span.offset};
    const char *words =
        on_one_line(&analysis->arena, arena_format(&analysis->arena, "%s%s",
                                                   span_text(&analysis->arena, start), new_tail));
    uint64_t packets = known->footprint->packets;
    struct finding *finding = findings_add(
        analysis->findings, CHECK_WIDER_THAN_USED, use->span,
        "`%s` would do for the %s %s%s that this rule passed (%s)", words,
        packets == 1 ? "one" : arena_format(&analysis->arena, "%" PRIu64, packets),
        rule->keeps_state ? "connection" : "packet", text_plural(packets), use->watch->extent);
    finding_offer(finding, edit_called(edit_replace(tail, new_tail), "that instead"));
}

void narrowings_propose(const struct usage_evidence *evidence)
{
    const struct usage *usage = evidence->usage;
    struct analysis *analysis = evidence->analysis;
    struct span site = ruleset_start(usage->firewall->ruleset);
    if (usage->lacks_packets || usage->walk == NULL) {
        findings_add(analysis->findings, CHECK_USAGE_UNKNOWN, site,
                     "no rule is narrowed: some packets were counted but not kept");
        return;
    }
    if (evidence->redirected_otherwise > 0) {
        struct finding *finding =
            findings_add(analysis->findings, CHECK_USAGE_UNKNOWN, site,
                         "no rule is narrowed: the NAT rules have changed, and would now translate "
                         "%" PRIu64 " of the inbound packets otherwise",
                         evidence->redirected_otherwise);
        finding_set_fix(finding, "replay the captures on today's rules, into a new trace");
        return;
    }
    struct topology topology;
    topology_init(&topology, usage->firewall);
    for (size_t place = 0; place < usage->rules.count; place++) {
        const struct rule_evidence *known = &evidence->rules[place];
        if (known->footprint == NULL || !statement_can_be_narrowed(analysis, known->statement))
            continue;
        struct set_scope scope = set_scope_enter(analysis->sets);
        statement_propose(evidence, &topology, &usage->rules.items[place]);
        set_scope_leave(scope);
    }
    topology_free(&topology);
}
