/*
 * Each line that meets a pool of a hundred thousand networks would make sets of that size. But a
 * line holds for an address just where it holds for any other that no landmark parts from it
 * (analyzer/query/landmarks.h). So it is enough to prove it for a few networks of each such class.
 */
#ifndef ANALYZER_POLICY_SAMPLE_HOSTS_H
#define ANALYZER_POLICY_SAMPLE_HOSTS_H

#include "analyzer/policy/assertion.h"

/* The packets between those networks, pinned. False where they would be no simpler than all. */
bool sample_hosts_find(struct set_store *store, const struct firewall *firewall,
                       const struct assertion *lines, size_t count, struct packet_set *sample);

#endif
