#include "sim/input/ipmon_prefix.h"

#include "sim/input/ipmon_words.h"

#define DAY (INT64_C(86400) * TIMESTAMP_SECOND)

enum {
    FIRST_YEAR = 1970,
    LAST_YEAR = 9999,
    DAYS_IN_YEAR = 365,
    MONTH_NAME_LENGTH = 3,
    /* A collector's own stamp, and a priority, may come before syslog's date. */
    MOST_WORDS_BEFORE_DATE = 3,
};

struct date {
    uint32_t year; /* 0 where it is not written */
    uint32_t month;
    uint32_t day;
};

/* In a year that starts in March the leap day comes last, and five months make 153 days. */
static timestamp date_start(struct date date)
{
    enum {
        DAYS_TO_1970 = 719469
    };
    int64_t year = (int64_t)date.year - (date.month <= 2);
    int64_t month = (date.month + 9) % 12;
    int64_t days =
        year * DAYS_IN_YEAR + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + date.day;
    return (days - DAYS_TO_1970) * DAY;
}

/* The two clocks may be in different zones, so a day more is allowed. */
static timestamp date_start_before(struct date date, timestamp written)
{
    if (date.year != 0)
        return date_start(date);
    date.year = FIRST_YEAR + 1 + (uint32_t)(written / DAY / DAYS_IN_YEAR);
    while (date.year > FIRST_YEAR && date_start(date) > written + DAY)
        date.year--;
    return date_start(date);
}

static bool date_is_sound(struct date date)
{
    return date.year >= FIRST_YEAR && date.month > 0 && date.day > 0;
}

/* HH:MM:SS, with any fraction. */
static bool clock_take(struct log_text *rest, timestamp *clock)
{
    struct log_text at = *rest;
    uint32_t hour;
    uint32_t minute;
    uint32_t second;
    if (!log_take_number(&at, 23, &hour) || !log_take(&at, ":") ||
        !log_take_number(&at, 59, &minute) || !log_take(&at, ":") ||
        !log_take_number(&at, 60, &second))
        return false;
    *clock = ((hour * 60 + minute) * 60 + second) * TIMESTAMP_SECOND;
    if (log_take(&at, ".")) {
        for (timestamp unit = TIMESTAMP_SECOND / 10;
             at.length > 0 && *at.text >= '0' && *at.text <= '9'; unit /= 10) {
            *clock += (*at.text - '0') * unit;
            log_advance(&at, 1);
        }
    }
    *rest = at;
    return true;
}

/* DD/MM/YYYY */
static bool ipmon_date_take(struct log_text *rest, struct date *date)
{
    struct log_text at = *rest;
    if (!log_take_number(&at, 31, &date->day) || !log_take(&at, "/") ||
        !log_take_number(&at, 12, &date->month) || !log_take(&at, "/") ||
        !log_take_number(&at, LAST_YEAR, &date->year) || !date_is_sound(*date))
        return false;
    log_skip_spaces(&at);
    *rest = at;
    return true;
}

static bool iso_date_take(struct log_text *rest, struct date *date)
{
    return log_take_number(rest, LAST_YEAR, &date->year) && log_take(rest, "-") &&
           log_take_number(rest, 12, &date->month) && log_take(rest, "-") &&
           log_take_number(rest, 31, &date->day) && (log_take(rest, "T") || log_take(rest, " ")) &&
           date_is_sound(*date);
}

static bool bsd_date_take(struct log_text *rest, struct date *date)
{
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    struct log_text name = log_take_word(rest);
    *date = (struct date){0};
    for (size_t i = 0; i < 12 && name.length == MONTH_NAME_LENGTH && date->month == 0; i++) {
        if (memcmp(name.text, months + i * MONTH_NAME_LENGTH, MONTH_NAME_LENGTH) == 0)
            date->month = (uint32_t)i + 1;
    }
    return date->month > 0 && log_is_number(log_take_word(rest), 31, &date->day) && date->day > 0;
}

/* Any zone is passed over, since ipmon's own clock has none. */
static bool stamp_take(struct log_text *rest, timestamp written, timestamp *time)
{
    struct log_text at = *rest;
    struct date date;
    timestamp clock;
    bool is_numeric = at.length > 0 && *at.text >= '0' && *at.text <= '9';
    if (!(is_numeric ? iso_date_take(&at, &date) : bsd_date_take(&at, &date)) ||
        !clock_take(&at, &clock))
        return false;
    log_take_word(&at);
    *time = date_start_before(date, written) + clock;
    *rest = at;
    return true;
}

/* <132>, or the <local0.warn> of `syslogd -v`. */
static bool priority_take(struct log_text *rest)
{
    struct log_text inside;
    return log_starts_with(*rest, "<") && log_take_until(rest, '>', &inside);
}

/* [...], within which a backslash guards the next character. */
static void brackets_skip(struct log_text *rest)
{
    while (rest->length > 0 && !log_take(rest, "]"))
        log_advance(rest, rest->length > 1 && *rest->text == '\\' ? 2 : 1);
}

static enum log_author author_of(struct log_text tag)
{
    struct log_text folder;
    while (log_take_until(&tag, '/', &folder))
        continue;
    bool is_ipmon = log_take(&tag, "ipmon") && (tag.length == 0 || strchr("[:", *tag.text) != NULL);
    return is_ipmon ? AUTHOR_IPMON : AUTHOR_OTHER;
}

static void rfc5424_header_take(struct log_text *rest, struct log_prefix *prefix)
{
    prefix->host = log_take_word(rest);
    prefix->author = author_of(log_take_word(rest));
    log_take_word(rest); /* the process */
    log_take_word(rest); /* the kind of message */
    log_take(rest, "-");
    while (log_take(rest, "["))
        brackets_skip(rest);
    log_skip_spaces(rest);
    log_take(rest, "\xef\xbb\xbf");
}

static bool word_is_tag(struct log_text word)
{
    return word.length > 0 && word.text[word.length - 1] == ':';
}

/* The host may be left out, and syslog's own "last message repeated" may have no tag. */
static void bsd_header_take(struct log_text *rest, struct log_prefix *prefix)
{
    priority_take(rest);
    log_skip_spaces(rest);
    struct log_text at = *rest;
    struct log_text word = log_take_word(&at);
    if (!word_is_tag(word) && !log_starts_with(*rest, "last message ")) {
        prefix->host = word;
        *rest = at;
        word = log_take_word(&at);
    }
    prefix->author = AUTHOR_OTHER;
    if (!word_is_tag(word))
        return;
    prefix->author = author_of(word);
    *rest = at;
    if (log_take(rest, "[ID "))
        brackets_skip(rest);
    log_skip_spaces(rest);
}

static void syslog_header_take(struct log_text *rest, timestamp written, struct log_prefix *prefix)
{
    struct log_text at = *rest;
    for (int words = 0; words <= MOST_WORDS_BEFORE_DATE; words++) {
        priority_take(&at);
        bool is_rfc5424 = log_take(&at, "1 ");
        if (stamp_take(&at, written, &prefix->time)) {
            (is_rfc5424 ? rfc5424_header_take : bsd_header_take)(&at, prefix);
            *rest = at;
            return;
        }
        log_take_word(&at);
    }
}

static void repeats_take(struct log_text *rest, struct log_prefix *prefix)
{
    struct log_text at = *rest;
    uint32_t repeats;
    if (!log_take(&at, "message repeated ") || !log_take_number(&at, UINT32_MAX, &repeats) ||
        !log_take(&at, " times: [") || at.length == 0 || at.text[at.length - 1] != ']')
        return;
    at.length--;
    log_skip_spaces(&at);
    prefix->repeats = repeats;
    *rest = at;
}

/* False where the message has neither date nor time. */
static bool ipmon_time_take(struct log_text *rest, struct log_prefix *prefix)
{
    struct date date;
    timestamp clock = 0;
    bool has_date = ipmon_date_take(rest, &date);
    if (!clock_take(rest, &clock) && !has_date)
        return false;
    log_skip_spaces(rest);
    if (has_date) {
        prefix->time = date_start(date) + clock;
    } else if (prefix->time > 0) {
        /* Midnight may come between the packet and syslog's stamp. */
        timestamp own = prefix->time - prefix->time % DAY + clock;
        prefix->time = own - prefix->time > DAY / 2 && own > DAY ? own - DAY : own;
    }
    return true;
}

static bool prefix_take(struct log_text *rest, timestamp written, struct log_prefix *prefix)
{
    if (ipmon_time_take(rest, prefix))
        return true;
    syslog_header_take(rest, written, prefix);
    if (prefix->author == AUTHOR_UNNAMED)
        return false;
    repeats_take(rest, prefix);
    ipmon_time_take(rest, prefix);
    return true;
}

struct log_prefix log_prefix_read(struct log_text line, timestamp written)
{
    log_skip_spaces(&line);
    struct log_prefix prefix = {.message = line};
    if (prefix_take(&prefix.message, written, &prefix))
        return prefix;

    /* grep puts the name of the file first. */
    struct log_text after = line;
    struct log_text name;
    if (log_take_until(&after, ':', &name) && memchr(name.text, ' ', name.length) == NULL &&
        prefix_take(&after, written, &prefix))
        prefix.message = after;
    return prefix;
}
