/* Addresses and port ranges that mean something else than they seem to. */
#include "analyzer/checks/spelling.h"

#include <string.h>
#include <strings.h>

#include "analyzer/checks/context.h"
#include "analyzer/checks/operands.h"
#include "base/reserved.h"

void finding_offer_network(struct finding *finding, struct span span, const char *network,
                           const char *remark)
{
    const char *text = span.source->text + span.offset;
    uint32_t start = (uint32_t)strspn(text, "! \t");
    const char *comma = memchr(text, ',', span.length);
    span.offset += start;
    span.length = (comma == NULL ? span.length : (uint32_t)(comma - text)) - start;
    finding_offer(finding,
                  edit_remarked(edit_called(edit_replace(span, network), network), remark));
}

static struct network network_whole(struct network written)
{
    written.bits = network_first(written).bits;
    return written;
}

static void offer_host_or_network(struct check_context *lint, struct finding *finding,
                                  struct network written)
{
    struct network meant;
    if (network_meant(written, &meant)) {
        finding_offer_network(finding, finding->span, network_text(meant).text,
                              " for the well-known network");
        return;
    }
    struct address address = {written.bits, written.family};
    const char *host = arena_format(lint->arena, "%s/%u", address_text(address).text,
                                    family_width(written.family));
    finding_offer_network(finding, finding->span, host, " for the one host");
    finding_offer_network(finding, finding->span, network_text(network_whole(written)).text,
                          " for the network");
}

static void report_kept_host_bits(struct check_context *lint, const struct host *host)
{
    struct finding *finding = findings_add(
        lint->findings, CHECK_PLATFORM_QUIRK, host->span,
        "%s has bits set outside its mask, and on %s such an IPv6 network holds no address at all",
        network_text(host->network).text, lint->firewall->site->dialect->title);
    offer_host_or_network(lint, finding, host->network);
}

static void report_host_bits(struct check_context *lint, struct network written, struct span span,
                             const char *effect)
{
    if (!network_has_host_bits(written))
        return;
    struct finding *finding =
        findings_add(lint->findings, CHECK_HOST_BITS, span,
                     "%s has bits set outside its mask, so it %s all of %s",
                     network_text(written).text, effect, network_text(network_whole(written)).text);
    offer_host_or_network(lint, finding, written);
}

static void inspect_pool(void *lint, const struct pool *pool)
{
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (entry->unresolved == NULL)
            report_host_bits(lint, entry->network, entry->span, "matches");
    }
}

static void inspect_host(void *lint, struct host_operand operand)
{
    const struct host *host = operand.host;
    if (host->keeps_host_bits) {
        report_kept_host_bits(lint, host);
    } else if (host->kind == HOST_NETWORK && host->name == NULL) {
        /* NAME/24 is the usual way to say "that host's network". */
        report_host_bits(lint, host->network, host->span,
                         operand.is_target ? "translates to" : "matches");
    }
}

static void check_host_bits(struct check_context *lint)
{
    const struct ruleset *ruleset = lint->firewall->ruleset;
    struct operand_visitor visitor = {
        .host = inspect_host, .inline_pool = inspect_pool, .context = lint};
    operands_visit(ruleset, &visitor);
    for (size_t i = 0; i < ruleset->pools.count; i++)
        inspect_pool(lint, ruleset->pools.items[i]);
}

const struct checker host_bits_checker = {.whole = check_host_bits};

static bool port_is_round(unsigned port)
{
    return port % 10 == 0 || port % 256 == 0;
}

/* Whether a range would start here: a round number, or the first of a well-known run. */
static bool port_starts_range(unsigned port)
{
    static const uint16_t runs[] = {1, 67, 135, 137, 161, 546, 1025, 1812, 6881, 33434};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        if (port == runs[i])
            return true;
    }
    return port_is_round(port);
}

/* 5999 >< 6010 shows that its author knows the operator; 6000 >< 6009 does not. */
static bool range_allows_for_ends(const struct port_match *port)
{
    if (port->low == 0)
        return true;
    if (port_starts_range(port->low))
        return port->low == 1024; /* the usual way to say "above the reserved ports" */
    return port_starts_range(port->low + 1U) || port_is_round(port->high - 1U);
}

static void inspect_port(void *context, const struct port_match *port)
{
    struct check_context *lint = context;
    /* A range with nothing in it is reported as never matching. */
    if (port->comparison != PORT_BETWEEN || port->high <= port->low + 1 ||
        range_allows_for_ends(port))
        return;
    /* Nobody misses the very last port. */
    bool runs_to_end = port->high == UINT16_MAX;
    if (runs_to_end && !port_starts_range(port->low))
        return;
    const char *ends = runs_to_end ? arena_format(lint->arena, "port %u itself", port->low)
                                   : arena_format(lint->arena, "ports %u and %u themselves",
                                                  port->low, port->high);
    struct finding *finding = findings_add(lint->findings, CHECK_EXCLUSIVE_RANGE, port->span,
                                           "this range leaves out %s", ends);
    const char *clause = arena_format(lint->arena, "port %u:%u", port->low, port->high);
    /* An item of a list has no keyword of its own. */
    bool has_keyword =
        strncasecmp(port->span.source->text + port->span.offset, "port", strlen("port")) == 0;
    struct edit edit = edit_replace(port->span, has_keyword ? clause : clause + strlen("port "));
    edit.object = arena_format(lint->arena, "`%s`", clause);
    finding_offer(finding,
                  edit_remarked(edit, runs_to_end ? " to include it" : " to include them"));
}

static void check_exclusive_range(struct check_context *lint)
{
    struct operand_visitor visitor = {.port = inspect_port, .context = lint};
    operands_visit(lint->firewall->ruleset, &visitor);
}

const struct checker exclusive_range_checker = {.whole = check_exclusive_range};
