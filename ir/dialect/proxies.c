#include "ir/dialect/proxies.h"

#define HAS(name) .has[PROXY_##name] = true

#define IN_EVERY_KERNEL                                                                            \
    HAS(FTP), HAS(IPSEC), HAS(IRC), HAS(NETBIOS), HAS(PPTP), HAS(RAUDIO), HAS(RCMD), HAS(RPCBU)

/* Upstream's tests and manuals name these, and some builds had them, so its dialects load them. */
#define NAMED_UPSTREAM HAS(H323), HAS(H245), HAS(RPCBT)

#define FAMILY_5                                                                                   \
    IN_EVERY_KERNEL, HAS(TFTP), .ftp_acknowledgements = FTP_ACKS_OUTBOUND_FOR_CLIENT,              \
                                .ftp_longest_line = 160, .rpcbind_swaps_addresses = true

#define FAMILY_4                                                                                   \
    IN_EVERY_KERNEL, .ftp_longest_line = 120, .ftp_quits_at_late_junk = true,                      \
                     .ftp_never_withdraws = true, .ftp_lacks_eprt = true,                          \
                     .ftp_takes_unasked_reply = true, .ftp_leaves_low_port = true,                 \
                     .ipsec_refuses_second = true, .rcmd_reads_only_first = true

const struct proxy_dialect proxies_5 = {FAMILY_5, NAMED_UPSTREAM, HAS(DNS)};

const struct proxy_dialect proxies_4 = {
    FAMILY_4,
    NAMED_UPSTREAM,
    .ftp_acknowledgements = FTP_ACKS_AS_UNDER_MAP,
};

const struct proxy_dialect proxies_freebsd = {FAMILY_5};

const struct proxy_dialect proxies_netbsd = {FAMILY_5, HAS(DNS), .dns_blocks_questions = true};

const struct proxy_dialect proxies_illumos = {
    FAMILY_4,
    HAS(H323),
    HAS(H245),
    .ftp_acknowledgements = FTP_ACKS_UNCHECKED,
    .ftp_long_line_is_junk = true,
    .h245_crashes = true,
};
