/* Each check of this folder. checks.c says when it is called, and gives it a scope for its sets. */
#ifndef ANALYZER_CHECKS_MISTAKES_H
#define ANALYZER_CHECKS_MISTAKES_H

#include "analyzer/checks/survey.h"

/* Called once. */
void check_default_pass(struct survey *survey);
void check_exclusive_range(struct survey *survey);
void check_host_bits(struct survey *survey);
void check_ndp_blocked(struct survey *survey);
void check_redundant_pool_entry(struct survey *survey);
void check_rule_in_comment(struct survey *survey);
void check_state_taken_over(struct survey *survey);
void check_unused_pool(struct survey *survey);

/* Called for each loaded filter rule. */
void check_family_mismatch(struct survey *survey, const struct rule *rule);
void check_filter_on_nat_address(struct survey *survey, const struct rule *rule);
void check_fragments_dropped(struct survey *survey, const struct rule *rule);
void check_icmp_state(struct survey *survey, const struct rule *rule);
void check_reply_blocked(struct survey *survey, const struct rule *rule);
void check_source_port_only(struct survey *survey, const struct rule *rule);
void check_state_without_syn(struct survey *survey, const struct rule *rule);

/* Called for each NAT entry that is not dead. */
void check_filter_on_imagined_nat(struct survey *survey, const struct nat_entry *entry);
void check_map_without_portmap(struct survey *survey, const struct nat_entry *entry);
void check_proxy_too_wide(struct survey *survey, const struct nat_entry *entry);
void check_rdr_blocked(struct survey *survey, const struct nat_entry *entry);

/* The status of each NAT rule, with nat-order, nat-same-address and nat-shadowed. */
void nat_order_report(struct survey *survey);

#endif
