/* What the checks of this folder share, and the questions that several of them ask. */
#ifndef ANALYZER_CHECKS_CONTEXT_H
#define ANALYZER_CHECKS_CONTEXT_H

#include "analyzer/checks/analysis.h"
#include "analyzer/checks/nat_contest.h"
#include "analyzer/query/connections.h"
#include "analyzer/query/match_shape.h"
#include "analyzer/query/paths.h"

enum {
    SSH_PORT = 22,
    /* Stands for a port that a client picks. */
    CLIENT_PORT = 40000,
};

struct check_context {
    struct analysis *analysis;
    /* These five are the analysis's own. */
    const struct firewall *firewall;
    struct findings *findings;
    struct set_store *sets;
    struct scans *scans;
    struct arena *arena;

    struct paths paths;
    struct connections connections;
    struct nat_contest contest;
    struct packet_set tcp;
    struct packet_set udp;
    struct packet_set openings; /* ordinary packets, but of TCP only those with a bare SYN */
    struct packet_set loopback; /* on an interface that is named like one */
    enum check_id unsettled;    /* the check whose findings other processes may be adding */
};

/* What a check's row in ir/checks.def names. Each call has a scope of its own for sets. */
struct checker {
    void (*whole)(struct check_context *lint);
    void (*of_rule)(struct check_context *lint, const struct rule *rule); /* each loaded one */
    void (*of_entry)(struct check_context *lint, const struct nat_entry *entry); /* each live one */
    /*
     * It looks for the rare fault, so a connection that leaves the model is passed over in silence.
     */
    bool plays_connections;
    /* What it says of one rule depends on what it said of others, so --jobs cannot split it. */
    bool heeds_own_findings;
};

/* The status of each NAT rule, with nat-order, nat-same-address and nat-shadowed. */
void nat_order_report(struct check_context *lint);

/* The sets belong to the caller's scope. */
void check_context_open(struct check_context *lint, struct analysis *analysis);
void check_context_close(struct check_context *lint);

/* A pass rule that may decide ordinary packets, and has not been reported as dead. */
bool check_rule_passes(const struct check_context *lint, const struct rule *rule);
/* Finds a packet in `among` that the rule decides, for some value of the unknowns. */
bool check_find_decided(struct check_context *lint, const struct rule *rule,
                        struct packet_set among, struct witness *found);
/* The same, but first tries `guess`, which spares building the rule's set where it is right. */
bool check_guess_decided(struct check_context *lint, const struct rule *rule,
                         struct packet_set among, const struct fields *guess,
                         struct witness *found);
/* Runs a variant of an example, with the same unknowns, on the engine. */
struct witness check_try(struct check_context *lint, const struct example *example,
                         const struct fields *fields);
/* TCP packets whose SYN and ACK flags are as given. */
struct packet_set check_tcp_with(const struct check_context *lint, uint32_t flags);
/* Packets whose FIELD_SRC or FIELD_DST lies in the network that the text gives. */
struct packet_set check_in_network(const struct check_context *lint, enum field field,
                                   const char *text);
/* Packets to a multicast address, or to 255.255.255.255. */
struct packet_set check_to_many(const struct check_context *lint);
/* The same packets in either direction, on any interface and with any TTL. */
struct packet_set check_anywhere(struct packet_set packets);
/* Whether the packets all lie on one interface that has a name, and on which. */
bool check_sole_interface(struct packet_set packets, uint32_t *interface);
/* Whether a finding of this check stands at the statement, or relates it. */
bool check_has_named(const struct check_context *lint, enum check_id check, struct span span);

struct scan_test scan_passes_with_state(void);

/* Whether the name is this stem and a unit number, as lo0 is for "lo". */
bool interface_has_stem(const char *name, const char *stem);
/* The packet that answers this one, on the same interface. */
struct fields fields_of_reply(const struct fields *fields);
/* Relates the rule that gave the result, if one did. */
void finding_relate_decider(struct finding *finding, const struct scan_result *result,
                            const char *message);
/* Gives the finding the example as its witness, with what the entry does to it. */
void finding_show_translation(struct finding *finding, struct arena *arena,
                              const struct nat_entry *entry, const struct example *example);

#endif
