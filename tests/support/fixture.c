#include "tests/support/fixture.h"

#include <string.h>

#include "base/memory.h"
#include "engine/packet/text.h"
#include "engine/path.h"
#include "tests/support/unit.h"

struct fixture *fixture_new(void)
{
    struct fixture *fixture = memory_alloc(1, sizeof(*fixture));
    site_init(&fixture->site);
    return fixture;
}

void fixture_add_interface(struct fixture *fixture, const char *name, const char *network)
{
    struct interface_network interface = {.interface = name};
    assert_true(network_parse(network, &interface.network));
    vector_push_in(&fixture->site.arena, &fixture->site.interfaces, interface);
}

void fixture_parse(struct fixture *fixture, enum source_kind kind, const char *text)
{
    static const char *const names[] = {
        [SOURCE_IPF] = "ipf.conf",     [SOURCE_IPF6] = "ipf6.conf",   [SOURCE_NAT] = "ipnat.conf",
        [SOURCE_POOL] = "ippool.conf", [SOURCE_CIDR] = "access.cidr",
    };
    if (text == NULL)
        return;
    struct parse_job job = {
        .site = &fixture->site,
        .names = &fixture->names,
        .ruleset = &fixture->ruleset,
        .findings = &fixture->findings,
    };
    const struct source *source =
        ruleset_add_source(&fixture->ruleset, names[kind], kind, text, strlen(text));
    if (!parse_source(&job, source))
        fail_msg("%s", job.error.message);
}

void fixture_load(struct fixture *fixture, const char *ipf, const char *nat, const char *pools)
{
    fixture_parse(fixture, SOURCE_POOL, pools);
    fixture_parse(fixture, SOURCE_IPF, ipf);
    fixture_parse(fixture, SOURCE_NAT, nat);
    for (size_t i = 0; i < fixture->findings.list.count; i++) {
        const struct finding *finding = fixture->findings.list.items[i];
        if (finding->check == CHECK_SYNTAX)
            fail_msg("line %u: %s", span_line(finding->span), finding->message);
    }
    fixture->firewall =
        firewall_load(&fixture->ruleset, &fixture->site, &fixture->symbols, &fixture->findings);
}

struct outcome fixture_send_packet(struct fixture *fixture)
{
    if (fixture->engine == NULL)
        fixture->engine = engine_new(fixture->firewall, &fixture->options);
    fixture->packet.time = fixture->now;

    struct outcome outcome = {0};
    struct error error = {{0}};
    if (!path_follow(fixture->engine, &fixture->packet, &(struct path){.outcome = &outcome},
                     &error))
        fail_msg("%s", error.message);
    return outcome;
}

struct outcome fixture_send(struct fixture *fixture, const char *words)
{
    fixture->packet = (struct packet){.data = fixture->bytes, .capacity = sizeof(fixture->bytes)};
    struct error error = {{0}};
    if (!packet_text_parse(words, NULL, &fixture->symbols, &fixture->packet, &error))
        fail_msg("%s: %s", words, error.message);
    return fixture_send_packet(fixture);
}

void fixture_free(struct fixture *fixture)
{
    if (fixture->engine != NULL)
        engine_free(fixture->engine);
    if (fixture->firewall != NULL)
        firewall_free(fixture->firewall);
    findings_free(&fixture->findings);
    ruleset_free(&fixture->ruleset);
    symbols_free(&fixture->symbols);
    names_free(&fixture->names);
    site_free(&fixture->site);
    free(fixture);
}
