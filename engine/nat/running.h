/* What the parts of the running NAT share. Private to engine/nat/. */
#ifndef ENGINE_NAT_RUNNING_H
#define ENGINE_NAT_RUNNING_H

#include "engine/nat/ageing.h"
#include "engine/nat/bindings.h"
#include "engine/nat/choose.h"
#include "engine/nat/nat.h"
#include "engine/proxy/proxy.h"
#include "engine/state/eviction.h"

/* What an entry remembers between packets. */
struct entry_state {
    struct nat_cursor cursor;
    uint64_t turn; /* when round-robin last sent it behind its peers; zero for never */
    struct expiry_queue *age_queues[2];
    bool has_used_stand_in;
};

struct nat {
    const struct firewall *firewall;
    const struct engine_options *options;
    struct arena arena;
    struct entry_state *entries; /* by id */
    uint64_t last_turn;
    struct random random;

    struct nat_sessions sessions;
    struct nat_ageing ageing;
    struct eviction eviction;
    struct host_bindings bindings;
    struct session_handle newest; /* made by the last packet */

    /* These hold a session_handle for each datagram: as it is before NAT, and after. */
    struct fragment_cache *fragments;
    struct fragment_cache *translated_fragments;

    struct proxy_host proxy_host;
    struct proxies *proxies;
    const struct packet *packet; /* the one that a proxy is following */

    uint16_t next_divert_id;
    struct hashmap notices_given;
};

static inline struct session_handle session_handle(struct nat_session *session)
{
    return (struct session_handle){session, session->serial};
}

/* NULL where the handle is NULL or empty, or the session has ended. */
static inline struct nat_session *session_of_handle(const struct session_handle *handle)
{
    bool is_live =
        handle != NULL && handle->session != NULL && handle->session->serial == handle->serial;
    return is_live ? handle->session : NULL;
}

/* nat.c */

/* Adds a copy of `model`, made by this packet, and starts its timeout. */
NEVER_NULL struct nat_session *nat_session_open(struct nat *nat, const struct nat_session *model,
                                                const struct packet *packet);
void nat_session_end(struct nat *nat, struct nat_session *session, enum session_end end,
                     timestamp when);
/* Tells the listener, unless it has been told the same before. */
void nat_notice(struct nat *nat, struct span rule, const char *format, ...) PRINTF_LIKE(3, 4);

/* start.c */

/* Searches the rules for a packet that has no session. NAT_TRANSLATED means that it now has. */
enum nat_result nat_start_session(struct nat *nat, const struct nat_visit *visit,
                                  struct nat_session **session);

/* related.c */

/* proxy_host.expect */
bool nat_expect(void *context, void *parent, const struct related_flow *related);
/* proxy_host.withdraw */
void nat_withdraw(void *context, void *parent, timestamp when);
/* proxy_host.translates */
bool nat_translates(void *context, void *parent, const struct flow *outbound);
/* Gives the packet a session from an open one. NULL where none fits. */
struct nat_session *nat_take_open_session(struct nat *nat, const struct session_query *query);

#endif
