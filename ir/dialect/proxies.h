/* Which proxies each dialect has, and how they differ. */
#ifndef IR_DIALECT_PROXIES_H
#define IR_DIALECT_PROXIES_H

#include <stdbool.h>
#include <stddef.h>

enum proxy_id {
    PROXY_DNS,
    PROXY_FTP,
    PROXY_H323,
    PROXY_H245,
    PROXY_IPSEC,
    PROXY_IRC,
    PROXY_NETBIOS,
    PROXY_PPTP,
    PROXY_RAUDIO,
    PROXY_RCMD,
    PROXY_RPCBT,
    PROXY_RPCBU,
    PROXY_TFTP,
    PROXY_COUNT,
};

/* Which edits the ftp proxy allows for when it checks a segment without data. */
enum ftp_acknowledgements {
    FTP_ACKS_UNCHECKED,
    FTP_ACKS_AS_UNDER_MAP,        /* the right ones under map, and the other stream's under rdr */
    FTP_ACKS_OUTBOUND_FOR_CLIENT, /* the outbound stream's for the client, none for the server */
};

struct proxy_dialect {
    bool has[PROXY_COUNT];

    enum ftp_acknowledgements ftp_acknowledgements;
    size_t ftp_longest_line;      /* in bytes, with its end */
    bool ftp_long_line_is_junk;   /* or else the proxy reads no more from its sender */
    bool ftp_quits_at_late_junk;  /* from the client, unless it follows PASV */
    bool ftp_never_withdraws;     /* a data connection, for the next or when the channel ends */
    bool ftp_lacks_eprt;          /* the command passes unread */
    bool ftp_takes_unasked_reply; /* as without ftp_forcepasv */
    bool ftp_leaves_low_port;     /* a PORT below 1024 is not even rewritten */

    bool dns_blocks_questions;    /* all of them, on a little-endian machine */
    bool h245_crashes;            /* the kernel, at the first address that it would rewrite */
    bool ipsec_refuses_second;    /* session, while ESP is translated between its hosts */
    bool rcmd_reads_only_first;   /* the segment that begins the client's stream */
    bool rpcbind_swaps_addresses; /* it takes the server's own for the public one */
};

extern const struct proxy_dialect proxies_5;
extern const struct proxy_dialect proxies_4;
extern const struct proxy_dialect proxies_freebsd;
extern const struct proxy_dialect proxies_netbsd;
extern const struct proxy_dialect proxies_illumos;

#endif
