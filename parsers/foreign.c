#include "parsers/foreign.h"

#include <regex.h>
#include <string.h>

#include "base/memory.h"

enum {
    SAMPLE_SIZE = 512,
    LONGEST_LINE_SEARCHED = 255,
    MOST_LINES_SEARCHED = 20000,
};

struct foreign_format {
    const char *pattern; /* an extended regular expression for one line, without its comment */
    const char *message;
    const char *fix;
};

#define LINE_START "^[ \t]*"
#define BLANKS "[ \t]+"
#define WORD_END "([ \t]|$)"

/* In order of precedence: a template of a shell script is first of all a template. */
static const struct foreign_format formats[] = {
    {"^(<<<<<<<|>>>>>>>) ", "this file holds an unresolved merge conflict",
     "finish the merge first"},
    {"\\{\\{.*\\}\\}|\\{%|<%|%%[A-Za-z_]+%%|@[A-Z][A-Z0-9_]+@",
     "this file is a template that has not been rendered", "render it, and check the result"},
    {"^#!.*[/ ](ba|k|da|z|c|tc)?sh" WORD_END "|" LINE_START "[a-z/]*(ipf|ipnat|ippool|cat)" BLANKS
     ".*<<|" LINE_START "(echo" BLANKS "|(/usr)?(/sbin/)?(ipf|ipnat|ippool)" BLANKS "-)",
     "this file is a shell script, not the rules that it loads",
     "make the script print its rules (`cat` in place of `ipf -f -`) and pipe them to `ipflint -`"},
    {LINE_START "(set" BLANKS "(skip|block-policy|loginterface|limit|optimization|timeout)" BLANKS
                "|(scrub|antispoof|anchor|altq|match" BLANKS "(in|out|on))" WORD_END "|table" BLANKS
                "<|(nat|rdr|binat)" BLANKS "(pass" BLANKS ")?on" BLANKS "|block" BLANKS
                "(drop|return|all)" WORD_END "|(pass|block).*((modulate|synproxy)" BLANKS
                "state|(nat|rdr)-to|" BLANKS "egress" WORD_END "))",
     "this file is a pf.conf: PF's rules look like IPFilter's, but are another language",
     "check it with `pfctl -nf`"},
    {LINE_START "(group" BLANKS "(default|\")|(pass|block)" BLANKS "(stateful|(in|out)" BLANKS
                "final)" WORD_END ")",
     "this file is an npf.conf: NPF's rules look like IPFilter's, but are another language",
     "check it with `npfctl validate`"},
    {LINE_START "(\\*(filter|nat)$|-A" BLANKS "[A-Z]|ip6?tables" BLANKS "|table" BLANKS
                "(inet|ip6?)" BLANKS "|(ipfw" BLANKS "(-q" BLANKS ")?)?add" BLANKS ")",
     "this file holds rules for iptables, nftables or ipfw, not for IPFilter",
     "name an ipf.conf, ipnat.conf or ippool.conf"},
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

bool foreign_encoding_report(const struct source *source, struct findings *findings)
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

static bool line_search(const struct source *source, unsigned number, const regex_t *pattern,
                        struct span *span)
{
    struct line_text line = source_line(source, number);
    char text[LONGEST_LINE_SEARCHED + 1] = "";
    memcpy(text, line.text, LESSER(line.length, LONGEST_LINE_SEARCHED));
    if (number > 1 || !starts_with_bytes(source, "#!"))
        text[strcspn(text, "#")] = '\0';
    *span = (struct span){source, source->line_starts[number - 1], (uint32_t)line.length};
    return regexec(pattern, text, 0, NULL, 0) == 0;
}

bool foreign_sign_find(const struct source *source, struct foreign_sign *sign)
{
    unsigned lines = LESSER(source->line_count, MOST_LINES_SEARCHED);
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(formats) && !found; i++) {
        regex_t pattern;
        if (regcomp(&pattern, formats[i].pattern, REG_EXTENDED | REG_NOSUB) != 0)
            memory_exhausted();
        sign->format = &formats[i];
        for (unsigned number = 1; number <= lines && !found; number++)
            found = line_search(source, number, &pattern, &sign->span);
        regfree(&pattern);
    }
    return found;
}

void foreign_sign_report(const struct foreign_sign *sign, struct findings *findings)
{
    struct finding *finding =
        findings_add(findings, CHECK_SYNTAX, sign->span, "%s", sign->format->message);
    finding_set_fix(finding, "%s", sign->format->fix);
}
