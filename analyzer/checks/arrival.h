/*
 * Inbound packets that get where they are going. That a rule passes a packet is not enough to say
 * that anything is open: NAT may never show it that packet, or the outbound rules may stop it.
 */
#ifndef ANALYZER_CHECKS_ARRIVAL_H
#define ANALYZER_CHECKS_ARRIVAL_H

#include "analyzer/checks/context.h"
#include "analyzer/query/search.h"

struct arrival_question {
    struct packet_set sent; /* as they come to the interface */
    struct packet_set seen; /* as the rules see them */
    example_picker *pick;   /* finds one, as seen, that the inbound rules treat as asked */
    void *context;
    bool only_redirected;
    const struct nat_entry *entry; /* NULL, or only those that this one redirects */
};

/* A redirected packet is found first, as it is the one that a sender outside could send. */
bool arrival_find(struct check_context *lint, const struct arrival_question *question,
                  struct path_result *found);
/* Whether the same packet from another source arrives too, by the same rule. */
bool arrival_holds_from(struct check_context *lint, const struct path_result *run,
                        struct address source);
/* Plain inbound packets that open an exchange with one host, but not on loopback. */
struct packet_set arrival_openers(const struct check_context *lint);
/* Those that would go back out where they came in, and so could have been sent there directly. */
struct packet_set arrival_turning_back(const struct check_context *lint);
/* Gives the finding the packet as its witness, and relates the other lines on its way. */
void finding_show_arrival(struct finding *finding, const struct path_result *run);

#endif
