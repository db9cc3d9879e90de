/* A filter rule or policy line being parsed, and the lists that will multiply it. */
#ifndef PARSERS_IPF_DRAFT_H
#define PARSERS_IPF_DRAFT_H

#include "parsers/clause.h"

enum audience {
    FOR_RULES = 1 << 0,
    FOR_POLICIES = 1 << 1,
    FOR_BOTH = FOR_RULES | FOR_POLICIES,
};

enum {
    /* Interface, two addresses, two ports, ICMP type and code, and each header number. */
    MOST_LISTS = 7 + HEADER_NUMBER_COUNT,
};

/* The values that a list gives to one member of the match. */
struct choices {
    size_t offset;
    size_t size;
    struct strbuf values;
};

/* What the address of an interface does to the rest of a file, where `interface_spoils_masks`. */
struct spoilt_masks {
    struct span interface_address; /* the first */
    const struct finding *first;   /* which tells of them all */
    size_t last_statement;
};

struct draft {
    struct spoilt_masks *spoilt_masks; /* the file's; NULL in a policy */
    struct filter_rule *rule;
    enum audience audience;
    struct choices lists[MOST_LISTS];
    size_t list_count;
    uint64_t combinations;
    enum family file_family; /* what -6, the file's kind or version 4 imposes */
    enum family family;      /* the first that anything in the statement stood for */
    bool has_tests;          /* more than `all` */
    bool item_lacks_comma;   /* between the item of a list that is due and the one before */
    bool has_all;
    bool has_log_option; /* apart from the action `log` */
    bool has_family_word;
    struct name via;
};

/* Parses one item into `member`, which lies in the draft's match. */
typedef bool item_parser(struct parser *parser, struct draft *draft, void *member);

void draft_init(struct draft *draft, struct filter_rule *rule, enum audience audience,
                enum family file_family);
bool draft_at_list(const struct parser *parser);
bool draft_parse_list(struct parser *parser, struct draft *draft, item_parser *parse, void *member,
                      size_t size);
/* A list, or else one item. */
bool draft_parse_items(struct parser *parser, struct draft *draft, item_parser *parse, void *member,
                       size_t size);
/* Fails where `span`, which is of the family, cannot stand in one rule with what came before. */
bool draft_claim_family(struct parser *parser, struct draft *draft, enum family family,
                        struct span span);
/*
 * How many of a finished rule's first combinations are never loaded, because the real parser spoils
 * the copies that it makes for the lists. Warns of that, and of outcomes that cannot be foretold.
 */
uint64_t draft_count_lost(struct parser *parser, const struct draft *draft);
/* Makes `match`, a copy of the draft's, into one combination. Earlier lists vary faster. */
void draft_choose(const struct draft *draft, uint64_t combination, struct filter_match *match);
void draft_free(struct draft *draft);

/* Everything that follows the direction. */
bool draft_parse_clauses(struct parser *parser, struct draft *draft);

#endif
