/* IPFilter's tunables: their defaults, and what `set` lines and --set make of them. */
#ifndef ENGINE_LOAD_TUNABLES_H
#define ENGINE_LOAD_TUNABLES_H

#include "base/error.h"
#include "engine/packet/packet.h"
#include "ir/finding.h"
#include "ir/ruleset.h"

/* Timeouts are counted, as the kernel counts them, in ticks of half a second. */
#define TIMESTAMP_TICK (TIMESTAMP_SECOND / 2)

enum tunable_id {
    TUNABLE_IPF_FLAGS,
    TUNABLE_ACTIVE,
    TUNABLE_CONTROL_FORWARDING,
    TUNABLE_UPDATE_IPID,
    TUNABLE_CHKSRC,
    TUNABLE_MIN_TTL,
    TUNABLE_ICMP_MINFRAGMTU,
    TUNABLE_DEFAULT_PASS,
    TUNABLE_INTERCEPT_LOOPBACK,

    TUNABLE_TCP_IDLE_TIMEOUT,
    TUNABLE_TCP_CLOSE_WAIT,
    TUNABLE_TCP_LAST_ACK,
    TUNABLE_TCP_TIMEOUT,
    TUNABLE_TCP_SYN_SENT,
    TUNABLE_TCP_SYN_RECEIVED,
    TUNABLE_TCP_CLOSED,
    TUNABLE_TCP_HALF_CLOSED,
    TUNABLE_TCP_TIME_WAIT,
    TUNABLE_UDP_TIMEOUT,
    TUNABLE_UDP_ACK_TIMEOUT,
    TUNABLE_ICMP_TIMEOUT,
    TUNABLE_ICMP_ACK_TIMEOUT,
    TUNABLE_IP_TIMEOUT,

    TUNABLE_STATE_MAX,
    TUNABLE_STATE_SIZE,
    TUNABLE_STATE_LOCK,
    TUNABLE_STATE_MAXBUCKET,
    TUNABLE_STATE_MAXBUCKET_RESET,
    TUNABLE_STATE_LOGGING,
    TUNABLE_STATE_WM_HIGH,
    TUNABLE_STATE_WM_LOW,
    TUNABLE_STATE_WM_FREQ,
    TUNABLE_STATE_FLUSH_HIGH,
    TUNABLE_STATE_FLUSH_LOW,

    TUNABLE_NAT_LOCK,
    TUNABLE_NAT_TABLE_SIZE,
    TUNABLE_NAT_TABLE_MAX,
    TUNABLE_NAT_RULES_SIZE,
    TUNABLE_RDR_RULES_SIZE,
    TUNABLE_HOSTMAP_SIZE,
    TUNABLE_NAT_MAXBUCKET,
    TUNABLE_NAT_MAXBUCKET_RESET,
    TUNABLE_NAT_LOGGING,
    TUNABLE_NAT_DOFLUSH,
    TUNABLE_NAT_TABLE_WM_LOW,
    TUNABLE_NAT_TABLE_WM_HIGH,
    TUNABLE_NAT_FLUSH_HIGH,
    TUNABLE_NAT_FLUSH_LOW,
    TUNABLE_NAT_AGE,
    TUNABLE_NAT_IP_AGE,
    TUNABLE_NAT_ICMP_AGE,

    TUNABLE_FRAG_SIZE,
    TUNABLE_FRAG_TTL,

    TUNABLE_AUTH_SIZE,
    TUNABLE_AUTH_USED,
    TUNABLE_AUTH_AGE,

    TUNABLE_LOG_SUPPRESS,
    TUNABLE_LOG_MAX,
    TUNABLE_LOG_ALL,
    TUNABLE_LOG_SIZE,
    TUNABLE_LOG_BUFFER_SIZE,

    TUNABLE_PROXY_DEBUG,
    TUNABLE_FTP_DEBUG,
    TUNABLE_FTP_PASVONLY,
    TUNABLE_FTP_INSECURE,
    TUNABLE_FTP_PASVRDR,
    TUNABLE_FTP_FORCEPASV,
    TUNABLE_FTP_SINGLE_XFER,
    TUNABLE_TFTP_READ_ONLY,
    TUNABLE_COUNT,
};

struct tunables {
    uint32_t value[TUNABLE_COUNT];
    bool is_set[TUNABLE_COUNT]; /* false where the value is the default */
};

/* Upstream's defaults. */
struct tunables tunables_standard(void);
/* The dialect's defaults, then `set` lines, then --set. A setting without effect is reported. */
struct tunables tunables_load(const struct ruleset *ruleset, const struct site *site,
                              struct findings *findings);
/* By its name in either version. */
bool tunable_find(const char *name, enum tunable_id *found, struct error *error);
/* As the dialect spells it, or as the other version does where it has no name of its own. */
const char *tunable_name(enum tunable_id id, const struct dialect *dialect);
/* Whether --set can take this name and this value, in any dialect. */
bool tunable_check(const char *name, const char *value, struct error *error);

/* Of a tunable that is counted in ticks. */
static inline timestamp tunable_duration(const struct tunables *tunables, enum tunable_id id)
{
    return tunables->value[id] * TIMESTAMP_TICK;
}

#endif
