/* Rule syntax to tests. A new keyword is taught here and nowhere else. */
#ifndef ENGINE_LOAD_LOWER_H
#define ENGINE_LOAD_LOWER_H

#include "engine/load/firewall.h"

enum {
    RELATED_USE_LIMIT = 8, /* further uses that the one finding about a cause lists */
};

/* Collects the tests of one match. Starts with its first three members set. */
struct lowering {
    struct firewall *firewall; /* gives pools, interfaces and symbols, and keeps the result */
    struct findings *findings;
    enum pool_role role;
    bool refused;  /* the kernel would not load the rule, and a finding says why */
    bool is_inert; /* it loads but matches nothing, and a finding says why */
    VECTOR(struct test) tests;
};

/* Where the one finding about a cause is kept. It holds NULL until the caller fills it. */
struct finding **lowering_finding(struct lowering *lowering, enum check_id check,
                                  const char *cause);
/* Lists a further place of the same cause under that finding, once, and up to the limit. */
void finding_relate_use(struct finding *finding, struct span use, const char *message);
/* The test of an unknown condition. The name is formatted. */
struct test lowering_unknown(struct lowering *lowering, enum unknown_kind kind, enum field field,
                             const char *format, ...) PRINTF_LIKE(4, 5);
/* Reports a name that the --if list lacks. For interfaces that no test asks about. */
void lowering_check_interface(struct lowering *lowering, struct name interface);
/* Reports, once for each name, a host that has no address here. */
void lowering_report_unresolved(struct lowering *lowering, const char *name, struct span span);
/* NULL where it is not loaded: then, if pools are known, the rule is refused or inert. */
const struct address_set *lowering_find_pool(struct lowering *lowering, enum pool_kind kind,
                                             const char *name, struct span use);

void lower_test(struct lowering *lowering, struct test test);
void lower_never(struct lowering *lowering);
void lower_family(struct lowering *lowering, enum family family);
void lower_interface(struct lowering *lowering, struct name interface);
void lower_protocol(struct lowering *lowering, struct protocol_match protocol);
/* `family` and `interface` are the rule's own, for addresses that depend on them. */
void lower_host(struct lowering *lowering, const struct host *host, enum field field,
                enum family family, const char *interface);
void lower_port(struct lowering *lowering, struct port_match port, enum field field);
/* An exp or bpf body. */
void lower_program(struct lowering *lowering, const struct program *program);
void lower_filter_match(struct lowering *lowering, const struct filter_match *match);
/* Moves the tests into the firewall's arena, and leaves the lowering ready for another match. */
struct match lowering_finish(struct lowering *lowering);

#endif
