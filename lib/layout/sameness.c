#include "lib/layout/sameness.h"

#include <ctype.h>
#include <string.h>

#include "ir/print.h"

enum {
    MILESTONE_STEP = 64,
};

/* One aspect of a file, as text that its layout has no part in. */
struct account {
    const struct loaded *site;
    const struct ruleset *ruleset;
    const struct source *source;
    VECTOR(uint32_t) milestones; /* the printing characters before each step of the source */
    struct strbuf text;
};

static uint32_t printing_count(const char *text, size_t length)
{
    uint32_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += isspace((unsigned char)text[i]) == 0;
    return count;
}

static struct account account_open(struct parsed_file file)
{
    struct account account = {file.site, &file.site->ruleset, .source = file.source};
    uint32_t count = 0;
    for (size_t at = 0; at <= file.source->length; at += MILESTONE_STEP) {
        vector_push(&account.milestones, count);
        count += printing_count(file.source->text + at,
                                LESSER(file.source->length - at, MILESTONE_STEP));
    }
    return account;
}

static void account_close(struct account *account)
{
    vector_free(&account->milestones);
    strbuf_free(&account->text);
}

/* Starts an entry with the place of the span, counted without white space. False if elsewhere. */
static bool entry_begin(struct account *account, struct span span)
{
    if (span.source != account->source)
        return false;
    uint32_t rest = span.offset % MILESTONE_STEP;
    uint32_t place = account->milestones.items[span.offset / MILESTONE_STEP] +
                     printing_count(span.source->text + span.offset - rest, rest);
    strbuf_format(&account->text, "\n%u ", (unsigned)place);
    return true;
}

static void characters_tell(struct account *account)
{
    const struct source *source = account->source;
    strbuf_format(&account->text, "%d", source->had_byte_order_mark);
    for (uint32_t i = 0; i < source->length; i++) {
        if (!isspace((unsigned char)source->text[i]))
            strbuf_add_char(&account->text, source->text[i]);
    }
}

/* A proxy's block inside a rule is named after its line, which may move. */
static struct name config_name_settle(struct name name)
{
    if (name.span.source != NULL && name.span.source->text[name.span.offset] == '{')
        name.text = "here";
    return name;
}

static void nat_tell(struct account *account)
{
    const struct ruleset *ruleset = account->ruleset;
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        struct nat_rule rule = *ruleset->nat_rules.items[i];
        rule.proxy.config = config_name_settle(rule.proxy.config);
        if (entry_begin(account, rule.span))
            nat_rule_print(&account->text, &rule, account->site->dialect);
    }
    for (size_t i = 0; i < ruleset->proxy_configs.count; i++) {
        struct proxy_config config = *ruleset->proxy_configs.items[i];
        config.name = config_name_settle(config.name);
        if (entry_begin(account, config.span))
            proxy_config_print(&account->text, &config);
    }
}

static void rules_tell(struct account *account)
{
    const struct ruleset *ruleset = account->ruleset;
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        if (entry_begin(account, ruleset->filter_rules.items[i]->span))
            filter_rule_print(&account->text, ruleset->filter_rules.items[i],
                              account->site->dialect);
    }
    nat_tell(account);
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        if (entry_begin(account, ruleset->pools.items[i]->span))
            pool_print(&account->text, ruleset->pools.items[i]);
    }
    for (size_t i = 0; i < ruleset->tunables.count; i++) {
        const struct setting *tunable = &ruleset->tunables.items[i];
        if (entry_begin(account, tunable->span))
            strbuf_format(&account->text, "%s %s", tunable->name, tunable->value);
    }
    for (size_t i = 0; i < ruleset->cidr_tables.count; i++) {
        if (ruleset->cidr_tables.items[i]->source == account->source)
            cidr_table_print(&account->text, ruleset->cidr_tables.items[i]);
    }
}

static void comments_tell(struct account *account)
{
    for (size_t i = 0; i < account->ruleset->comments.count; i++) {
        const struct comment *comment = &account->ruleset->comments.items[i];
        if (entry_begin(account, comment->span) && comment->stands_alone)
            entry_begin(account, comment->next_statement);
    }
}

/* Not their words, which name lines and quote the text. */
static void findings_tell(struct account *account)
{
    const struct findings *findings = &account->site->findings;
    for (size_t i = 0; i < findings->list.count; i++) {
        const struct finding *finding = findings->list.items[i];
        if (entry_begin(account, finding->span))
            strbuf_format(&account->text, "%d %d %d", (int)finding->check, (int)finding->severity,
                          (int)finding->refusal);
    }
}

const char *parsed_files_differ(struct parsed_file before, struct parsed_file after)
{
    static const struct {
        void (*tell)(struct account *account);
        const char *name;
    } aspects[] = {
        {characters_tell, "more than white space"},
        {rules_tell, "how its rules are read"},
        {comments_tell, "which rule a comment belongs to"},
        {findings_tell, "what the real parser makes of it"},
    };
    struct account old = account_open(before);
    struct account new = account_open(after);
    const char *difference = NULL;
    for (size_t i = 0; i < COUNT_OF(aspects) && difference == NULL; i++) {
        aspects[i].tell(&old);
        aspects[i].tell(&new);
        if (old.text.length != new.text.length ||
            memcmp(strbuf_text(&old.text), strbuf_text(&new.text), old.text.length) != 0)
            difference = aspects[i].name;
        strbuf_truncate(&old.text, 0);
        strbuf_truncate(&new.text, 0);
    }
    account_close(&old);
    account_close(&new);
    return difference;
}
