/* The connections that start or stop working, or reach their server otherwise. */
#ifndef ANALYZER_DIFF_CONNECTION_CHANGES_H
#define ANALYZER_DIFF_CONNECTION_CHANGES_H

#include "analyzer/diff/comparison.h"

/* One class of the old version that meets one of the new. */
struct connection_pair {
    struct cause cause;
    struct way way;
    struct nat_lane lanes[SIDE_COUNT];
    struct packet_set seen[SIDE_COUNT]; /* the openers, as each version's rules see them */
    bool is_redirected_differently;
    struct connection_run runs[SIDE_COUNT];
};

/* Connections that can be told in the same words. All the sets are pinned. */
struct connection_change {
    enum check_id kind;
    bool is_undecided; /* it may be no change: one side's end is not certain */
    struct cause cause;
    struct way way;
    bool is_way_known;         /* from --if and --route, so that it goes without saying */
    struct packet_set openers; /* as they arrive */
    struct nat_lane lanes[SIDE_COUNT];
    struct packet_set seen[SIDE_COUNT];
    struct finding *shown_by; /* NULL, or the finding about the packets at which they change */
    bool shows_at_opener;
    bool is_reply_taken; /* where they fail, NAT takes a later packet for a flow of its own */
    /* Where they are blocked; the name is NULL once that is not the same for all. */
    const char *blocked_packet;
    enum direction blocked_leg;
};

/* Starts with its first three members set. */
struct connection_changes {
    struct comparison *comparison;
    way_vector ways;
    struct packet_set normal; /* the openers worth a question */
    VECTOR(struct connection_change *) list;
    struct hashmap by_words;
    size_t counts[CHECK_COUNT]; /* of those that no other finding shows */
    size_t finds[CHECK_COUNT];  /* how many classes were kept, shown or not */
    bool is_cut[CHECK_COUNT];
    struct cause first_omitted[CHECK_COUNT];
};

enum pair_news {
    NEWS_NONE,
    NEWS_TOLD, /* all that differs is excused, or shown by a finding about later packets */
    NEWS_PERHAPS,
};

/* What there would be to keep of the pair. It keeps nothing, and does not look at the lanes. */
enum pair_news connection_pair_news(struct connection_changes *changes,
                                    const struct connection_pair *pair);
/* Keeps what differs in the pair, less what --allow excuses. */
void connection_changes_record(struct connection_changes *changes,
                               const struct connection_pair *pair);
void connection_changes_cut(struct connection_changes *changes, enum check_id kind,
                            struct cause cause);
/* Turns them into findings. */
void connection_changes_report(struct connection_changes *changes);

#endif
