#include "parsers/wrong_format.h"

#include <fnmatch.h>
#include <string.h>

enum {
    SAMPLE_SIZE = 512,
    LONGEST_LINE_SEARCHED = 255,
    MOST_LINES_SEARCHED = 5000,
};

struct wrong_format {
    const char *const *patterns;
    unsigned lines_needed;
    const char *message;
    const char *fix;
    const char *const *unless; /* one such line shows that the file is not of this format */
};

/* Shell patterns for a line that has lost its comment, and has one space after each word. */
static const char *const merge_signs[] = {
    "<<<<<<< *",
    ">>>>>>> *",
    NULL,
};
static const char *const template_signs[] = {
    "*{{*}}*", "*{%*", "*<%*", "*%%[A-Za-z]*%%*", "*@[A-Z]*[A-Z0-9]@*", NULL,
};
static const char *const shell_signs[] = {
    "#!*sh *", "*ipf *<<*", "*ipnat *<<*", "cat *<<*", "echo *",
    "ipf -*",  "ipnat -*",  "/*bin/ip*",   NULL,
};
static const char *const pf_signs[] = {
    "set skip on *",
    "set block-policy *",
    "set loginterface *",
    "set optimization *",
    "scrub *",
    "antispoof *",
    "anchor *",
    "altq *",
    "table <*",
    "nat on *",
    "binat on *",
    "match in *",
    "match out *",
    NULL,
};
/* Someone used to PF may write one of these in an ipf.conf. */
static const char *const pf_habits[] = {
    "block all *", "block log all *", "block drop *",       "block return *",
    "rdr on *",    "rdr pass *",      "* modulate state *", "* synproxy state *",
    "* nat-to *",  "* rdr-to *",      "pass quick *",       NULL,
};
static const char *const ipfilter_signs[] = {"* pool/*", "* hash/*", "* head *", "* keep frag*",
                                             NULL};
/* A word in angle brackets, other than IPFilter's own <thishost>. */
static const char *const placeholder_signs[] = {"*<[a-su-zA-Z]*>*", "*<t[!h]*>*", NULL};
static const char *const npf_signs[] = {
    "group default *", "group \"*", "pass stateful *", "* in final *", "* out final *", NULL,
};
static const char *const other_signs[] = {
    "[*]filter ", "[*]nat ", "-A [A-Z]*", "iptables *", "table inet *",
    "table ip *", "ipfw *",  "add *",     NULL,
};

static const char pf_message[] =
    "this file is a pf.conf: PF's rules look like IPFilter's, but are another language";
static const char pf_fix[] = "check it with `pfctl -nf`";

/* In order of precedence: a template of a shell script is first of all a template. */
static const struct wrong_format formats[] = {
    {merge_signs, 1, "this file holds an unresolved merge conflict", "finish the merge first",
     NULL},
    {template_signs, 1, "this file is a template that has not been rendered",
     "render it, and check the result", NULL},
    {shell_signs, 1, "this file is a shell script, not the rules that it loads",
     "make the script print its rules (`cat` in place of `ipf -f -`) and pipe them to `ipflint -`",
     NULL},
    {pf_signs, 1, pf_message, pf_fix, NULL},
    {pf_habits, 2, pf_message, pf_fix, ipfilter_signs},
    {placeholder_signs, 2, "this file is a template: it has `<words>` where values belong",
     "fill them in, and check the result; a table of addresses is written `pool/NAME`", NULL},
    {npf_signs, 1,
     "this file is an npf.conf: NPF's rules look like IPFilter's, but are another language",
     "check it with `npfctl validate`", NULL},
    {other_signs, 1, "this file holds rules for iptables, nftables or ipfw, not for IPFilter",
     "name an ipf.conf, ipnat.conf or ippool.conf", NULL},
};

static bool starts_with_bytes(const struct source *source, const char *bytes)
{
    return strncmp(source->text, bytes, strlen(bytes)) == 0;
}

static bool is_utf16(const struct source *source)
{
    if (starts_with_bytes(source, "\xff\xfe") || starts_with_bytes(source, "\xfe\xff"))
        return true;
    size_t pairs = LESSER(source->length, SAMPLE_SIZE) / 2;
    size_t half_empty = 0;
    for (size_t i = 0; i < pairs; i++)
        half_empty += (source->text[2 * i] == '\0') != (source->text[2 * i + 1] == '\0');
    return pairs > 1 && half_empty * 10 >= pairs * 9;
}

static bool is_binary(const struct source *source)
{
    size_t length = LESSER(source->length, SAMPLE_SIZE);
    size_t controls = 0;
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)source->text[i];
        controls += byte < ' ' && strchr("\t\n\r\f\x1b", byte) == NULL;
    }
    return controls > 2 && controls * 32 > length;
}

/* Without line feeds, the first comment would hide every rule after it. */
static bool has_only_carriage_returns(const struct source *source)
{
    const char *first = memchr(source->text, '\r', source->length);
    return source->line_count == 1 && first != NULL && first[1] != '\0' &&
           memchr(source->text, '#', source->length) != NULL;
}

bool wrong_encoding_report(const struct source *source, struct findings *findings)
{
    static const struct {
        bool (*holds)(const struct source *source);
        const char *message;
        const char *fix;
    } encodings[] = {
        {is_utf16, "this file is in UTF-16, which IPFilter cannot read",
         "save it as ASCII or UTF-8, or convert it with: iconv -f UTF-16 -t UTF-8"},
        {is_binary, "this file is binary data, not text",
         "name a rule file, and unpack it first if it is compressed"},
        {has_only_carriage_returns,
         "the lines of this file end in a carriage return alone, so its first comment never ends",
         "convert it with: tr '\\r' '\\n'"},
    };
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        if (encodings[i].holds(source)) {
            struct finding *finding = findings_add(
                findings, CHECK_SYNTAX, (struct span){source, 0, 0}, "%s", encodings[i].message);
            finding_set_fix(finding, "%s", encodings[i].fix);
            return true;
        }
    }
    return false;
}

static void line_tidy(struct line_text line, char text[LONGEST_LINE_SEARCHED + 2])
{
    size_t length = 0;
    for (size_t i = 0; i < LESSER(line.length, LONGEST_LINE_SEARCHED); i++) {
        char character = line.text[i];
        if (character == '#' && strncmp(line.text, "#!/", 3) != 0 &&
            strncmp(line.text, "#! /", 4) != 0)
            break;
        if (character != ' ' && character != '\t')
            text[length++] = character;
        else if (length > 0 && text[length - 1] != ' ')
            text[length++] = ' ';
    }
    if (length > 0 && text[length - 1] != ' ')
        text[length++] = ' ';
    text[length] = '\0';
}

static bool line_matches(struct line_text line, const char *const *patterns)
{
    char text[LONGEST_LINE_SEARCHED + 2];
    line_tidy(line, text);
    while (*patterns != NULL && fnmatch(*patterns, text, 0) != 0)
        patterns++;
    return *patterns != NULL;
}

static bool format_is_seen(const struct source *source, struct wrong_format_sign *sign)
{
    const char *const *unless = sign->format->unless;
    unsigned last = LESSER(source->line_count, MOST_LINES_SEARCHED);
    for (unsigned number = 1; unless != NULL && number <= last; number++) {
        if (line_matches(source_line(source, number), unless))
            return false;
    }
    unsigned seen = 0;
    for (unsigned number = 1; number <= last; number++) {
        struct line_text line = source_line(source, number);
        if (!line_matches(line, sign->format->patterns))
            continue;
        if (seen++ == 0)
            sign->span =
                (struct span){source, source->line_starts[number - 1], (uint32_t)line.length};
        if (seen == sign->format->lines_needed)
            return true;
    }
    return false;
}

bool wrong_format_sign_find(const struct source *source, struct wrong_format_sign *sign)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        sign->format = &formats[i];
        if (format_is_seen(source, sign))
            return true;
    }
    return false;
}

void wrong_format_sign_report(const struct wrong_format_sign *sign, struct findings *findings)
{
    struct finding *finding =
        findings_add(findings, CHECK_SYNTAX, sign->span, "%s", sign->format->message);
    finding_set_fix(finding, "%s", sign->format->fix);
}
