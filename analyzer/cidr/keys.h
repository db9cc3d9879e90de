/* The keys of a CIDR table as packet sets: a key is a packet's source address. */
#ifndef ANALYZER_CIDR_KEYS_H
#define ANALYZER_CIDR_KEYS_H

#include "analyzer/sets/example.h"
#include "analyzer/sets/packet_set.h"
#include "engine/match/cidr.h"

struct cidr_keys {
    struct set_store *sets;
    const struct cidr_table *table;
    struct cidr_index *index;
    const struct cidr_rule **enclosing; /* by rule: the `if` around it, or NULL */
};

/* `sets` may be given later, if at first there are only look-ups in the index. */
struct cidr_keys cidr_keys_new(struct set_store *sets, const struct cidr_table *table);
void cidr_keys_free(struct cidr_keys *keys);

const struct cidr_rule *cidr_keys_enclosing(const struct cidr_keys *keys,
                                            const struct cidr_rule *rule);
/* The keys that match the rule's own pattern. */
struct packet_set cidr_keys_of_pattern(const struct cidr_keys *keys, const struct cidr_rule *rule);
/* Those that also match every `if` around it. Earlier rules may still take them first. */
struct packet_set cidr_keys_reaching(const struct cidr_keys *keys, const struct cidr_rule *rule);
struct address cidr_key_of(const struct example *example);

#endif
