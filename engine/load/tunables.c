/* The table of tunables, and reading settings against it. */
#include "engine/load/tunables.h"

#include <inttypes.h>

#include "base/text.h"
#include "engine/load/lower.h"
#include "ir/dialect/filter.h"

#define SECONDS(count) ((count)*2)
#define POSITIVE 1, INT32_MAX
#define SWITCH 0, 1
#define READ_ONLY 1, 0

struct tunable {
    const char *name;     /* in version 5; NULL where it has none */
    const char *old_name; /* in version 4; NULL where it has none */
    uint32_t standard;
    uint32_t least;
    uint32_t most;
};

static const struct tunable tunable_table[TUNABLE_COUNT] = {
    [TUNABLE_IPF_FLAGS] = {"ipf_flags", "fr_flags", 0, 0, UINT32_MAX},
    [TUNABLE_ACTIVE] = {"active", "fr_active", 0, READ_ONLY},
    [TUNABLE_CONTROL_FORWARDING] = {"control_forwarding", "fr_control_forwarding", 0, SWITCH},
    [TUNABLE_UPDATE_IPID] = {"update_ipid", "fr_update_ipid", 0, SWITCH},
    [TUNABLE_CHKSRC] = {"chksrc", "fr_chksrc", 0, SWITCH},
    [TUNABLE_MIN_TTL] = {"min_ttl", "fr_minttl", STANDARD_MIN_TTL, 0, UINT8_MAX},
    [TUNABLE_ICMP_MINFRAGMTU] = {"icmp_minfragmtu", "fr_icmpminfragmtu", STANDARD_MIN_ICMP_MTU, 0,
                                 UINT16_MAX},
    [TUNABLE_DEFAULT_PASS] = {"default_pass", "fr_pass", 0x8000002, 0, UINT32_MAX},
    [TUNABLE_INTERCEPT_LOOPBACK] = {"intercept_loopback", "ipf_loopback", 0, SWITCH},

    [TUNABLE_TCP_IDLE_TIMEOUT] = {"tcp_idle_timeout", "fr_tcpidletimeout", SECONDS(5 * 86400),
                                  POSITIVE},
    [TUNABLE_TCP_CLOSE_WAIT] = {"tcp_close_wait", "fr_tcpclosewait", SECONDS(240), POSITIVE},
    [TUNABLE_TCP_LAST_ACK] = {"tcp_last_ack", "fr_tcplastack", SECONDS(30), POSITIVE},
    [TUNABLE_TCP_TIMEOUT] = {"tcp_timeout", "fr_tcptimeout", SECONDS(240), POSITIVE},
    [TUNABLE_TCP_SYN_SENT] = {"tcp_syn_sent", NULL, SECONDS(240), POSITIVE},
    [TUNABLE_TCP_SYN_RECEIVED] = {"tcp_syn_received", NULL, SECONDS(240), POSITIVE},
    [TUNABLE_TCP_CLOSED] = {"tcp_closed", "fr_tcpclosed", SECONDS(30), POSITIVE},
    [TUNABLE_TCP_HALF_CLOSED] = {"tcp_half_closed", "fr_tcphalfclosed", SECONDS(7200), POSITIVE},
    [TUNABLE_TCP_TIME_WAIT] = {"tcp_time_wait", "fr_tcptimewait", SECONDS(240), POSITIVE},
    [TUNABLE_UDP_TIMEOUT] = {"udp_timeout", "fr_udptimeout", SECONDS(120), POSITIVE},
    [TUNABLE_UDP_ACK_TIMEOUT] = {"udp_ack_timeout", "fr_udpacktimeout", SECONDS(12), POSITIVE},
    [TUNABLE_ICMP_TIMEOUT] = {"icmp_timeout", "fr_icmptimeout", SECONDS(60), POSITIVE},
    [TUNABLE_ICMP_ACK_TIMEOUT] = {"icmp_ack_timeout", "fr_icmpacktimeout", SECONDS(6), POSITIVE},
    [TUNABLE_IP_TIMEOUT] = {"ip_timeout", "fr_iptimeout", SECONDS(60), POSITIVE},

    [TUNABLE_STATE_MAX] = {"state_max", "fr_statemax", 4013, POSITIVE},
    [TUNABLE_STATE_SIZE] = {"state_size", "fr_statesize", 5737, POSITIVE},
    [TUNABLE_STATE_LOCK] = {"state_lock", "fr_state_lock", 0, READ_ONLY},
    [TUNABLE_STATE_MAXBUCKET] = {"state_maxbucket", "fr_state_maxbucket", 26, POSITIVE},
    [TUNABLE_STATE_MAXBUCKET_RESET] = {NULL, "fr_state_maxbucket_reset", 1, SWITCH},
    [TUNABLE_STATE_LOGGING] = {"state_logging", "ipstate_logging", 1, SWITCH},
    [TUNABLE_STATE_WM_HIGH] = {"state_wm_high", NULL, 99, 2, 100},
    [TUNABLE_STATE_WM_LOW] = {"state_wm_low", NULL, 90, 1, 99},
    [TUNABLE_STATE_WM_FREQ] = {"state_wm_freq", NULL, SECONDS(10), 2, 999999},
    [TUNABLE_STATE_FLUSH_HIGH] = {NULL, "state_flush_level_hi", 95, 1, 100},
    [TUNABLE_STATE_FLUSH_LOW] = {NULL, "state_flush_level_lo", 75, 1, 100},

    [TUNABLE_NAT_LOCK] = {"nat_lock", "fr_nat_lock", 0, READ_ONLY},
    [TUNABLE_NAT_TABLE_SIZE] = {"nat_table_size", "ipf_nattable_sz", 2047, POSITIVE},
    [TUNABLE_NAT_TABLE_MAX] = {"nat_table_max", "ipf_nattable_max", 30000, POSITIVE},
    [TUNABLE_NAT_RULES_SIZE] = {"nat_rules_size", "ipf_natrules_sz", 127, POSITIVE},
    [TUNABLE_RDR_RULES_SIZE] = {"rdr_rules_size", "ipf_rdrrules_sz", 127, POSITIVE},
    [TUNABLE_HOSTMAP_SIZE] = {"hostmap_size", "ipf_hostmap_sz", 2047, POSITIVE},
    [TUNABLE_NAT_MAXBUCKET] = {"nat_maxbucket", "fr_nat_maxbucket", 22, POSITIVE},
    [TUNABLE_NAT_MAXBUCKET_RESET] = {NULL, "fr_nat_maxbucket_reset", 1, SWITCH},
    [TUNABLE_NAT_LOGGING] = {"nat_logging", "nat_logging", 1, SWITCH},
    [TUNABLE_NAT_DOFLUSH] = {"nat_doflush", "fr_nat_doflush", 0, SWITCH},
    [TUNABLE_NAT_TABLE_WM_LOW] = {"nat_table_wm_low", NULL, 90, 1, 99},
    [TUNABLE_NAT_TABLE_WM_HIGH] = {"nat_table_wm_high", NULL, 99, 2, 100},
    [TUNABLE_NAT_FLUSH_HIGH] = {NULL, "nat_flush_level_hi", 95, 1, 100},
    [TUNABLE_NAT_FLUSH_LOW] = {NULL, "nat_flush_level_lo", 75, 1, 100},
    [TUNABLE_NAT_AGE] = {NULL, "fr_defnatage", SECONDS(600), POSITIVE},
    [TUNABLE_NAT_IP_AGE] = {NULL, "fr_defnatipage", SECONDS(60), POSITIVE},
    [TUNABLE_NAT_ICMP_AGE] = {NULL, "fr_defnaticmpage", SECONDS(3), POSITIVE},

    [TUNABLE_FRAG_SIZE] = {"frag_size", "ipfr_size", 257, POSITIVE},
    [TUNABLE_FRAG_TTL] = {"frag_ttl", "fr_ipfrttl", SECONDS(60), POSITIVE},

    [TUNABLE_AUTH_SIZE] = {NULL, "fr_authsize", 32, POSITIVE},
    [TUNABLE_AUTH_USED] = {NULL, "fr_authused", 0, READ_ONLY},
    [TUNABLE_AUTH_AGE] = {NULL, "fr_defaultauthage", SECONDS(300), POSITIVE},

    [TUNABLE_LOG_SUPPRESS] = {"log_suppress", "ipl_suppress", 1, SWITCH},
    [TUNABLE_LOG_MAX] = {NULL, "ipl_logmax", 7, 0, INT32_MAX},
    [TUNABLE_LOG_ALL] = {"log_all", "ipl_logall", 0, SWITCH},
    [TUNABLE_LOG_SIZE] = {"log_size", "ipl_logsize", 32768, 0, 0x80000},
    [TUNABLE_LOG_BUFFER_SIZE] = {NULL, "ipl_buffer_sz", 0, READ_ONLY},

    [TUNABLE_PROXY_DEBUG] = {"proxy_debug", "ipf_proxy_debug", 0, 0, 0x1f},
    [TUNABLE_FTP_DEBUG] = {"ftp_debug", "ippr_ftp_debug", 0, 0, 0x7f},
    [TUNABLE_FTP_PASVONLY] = {"ftp_pasvonly", NULL, 0, SWITCH},
    [TUNABLE_FTP_INSECURE] = {"ftp_insecure", NULL, 0, SWITCH},
    [TUNABLE_FTP_PASVRDR] = {"ftp_pasvrdr", NULL, 0, SWITCH},
    [TUNABLE_FTP_FORCEPASV] = {"ftp_forcepasv", NULL, 1, SWITCH},
    [TUNABLE_FTP_SINGLE_XFER] = {"ftp_single_xfer", NULL, 0, SWITCH},
    [TUNABLE_TFTP_READ_ONLY] = {"tftp_read_only", NULL, 1, SWITCH},
};

/* How one family of systems departs from the table. */
struct departures {
    uint32_t standard[TUNABLE_COUNT]; /* zero where the table's holds */
    bool lacks[TUNABLE_COUNT];
    bool sets_timeouts_in_seconds; /* by the names of version 5; its sysctls count ticks */
    bool lacks_new_ones;           /* all that have no name in version 4 */
};

#define LACKS_FLUSH_LEVELS                                                                         \
    [TUNABLE_STATE_FLUSH_HIGH] = true, [TUNABLE_STATE_FLUSH_LOW] = true,                           \
    [TUNABLE_NAT_FLUSH_HIGH] = true, [TUNABLE_NAT_FLUSH_LOW] = true

static const struct departures departures_of[] = {
    [TUNABLES_UPSTREAM] = {.lacks = {LACKS_FLUSH_LEVELS}},
    [TUNABLES_BSD] = {.lacks = {LACKS_FLUSH_LEVELS, [TUNABLE_INTERCEPT_LOOPBACK] = true,
                                [TUNABLE_STATE_MAXBUCKET_RESET] = true,
                                [TUNABLE_NAT_MAXBUCKET_RESET] = true, [TUNABLE_LOG_MAX] = true},
                      .sets_timeouts_in_seconds = true},
    [TUNABLES_ILLUMOS] =
        {
            .standard =
                {
                    [TUNABLE_TCP_CLOSE_WAIT] = SECONDS(120),
                    [TUNABLE_TCP_LAST_ACK] = SECONDS(120),
                    [TUNABLE_TCP_TIMEOUT] = SECONDS(120),
                    [TUNABLE_TCP_CLOSED] = SECONDS(60),
                    /* The kernel's own limit is 50,000, but the driver's ipf.conf raises it. */
                    [TUNABLE_STATE_MAX] = 113279,
                    [TUNABLE_STATE_SIZE] = 151007,
                    [TUNABLE_STATE_MAXBUCKET] = 36,
                    [TUNABLE_LOG_SIZE] = 8192,
                },
            .lacks = {[TUNABLE_TCP_TIME_WAIT] = true,
                      [TUNABLE_NAT_DOFLUSH] = true,
                      [TUNABLE_PROXY_DEBUG] = true},
            .lacks_new_ones = true,
        },
};

struct tunables tunables_standard(void)
{
    struct tunables tunables = {0};
    for (enum tunable_id id = 0; id < TUNABLE_COUNT; id++)
        tunables.value[id] = tunable_table[id].standard;
    return tunables;
}

const char *tunable_name(enum tunable_id id, const struct dialect *dialect)
{
    const struct tunable *tunable = &tunable_table[id];
    /* The timeouts for each phase of the handshake came with the new names. */
    bool has_old_names = dialect->filter->tcp_opens_on_one_timeout;
    bool is_old = tunable->name == NULL || (has_old_names && tunable->old_name != NULL);
    return is_old ? tunable->old_name : tunable->name;
}

bool tunable_find(const char *name, enum tunable_id *found, struct error *error)
{
    struct suggestion suggestion = {.word = name};
    for (enum tunable_id id = 0; id < TUNABLE_COUNT; id++) {
        const char *spellings[] = {tunable_table[id].name, tunable_table[id].old_name};
        for (size_t i = 0; i < COUNT_OF(spellings); i++) {
            if (text_equal(spellings[i], name)) {
                *found = id;
                return true;
            }
            if (spellings[i] != NULL)
                suggestion_consider(&suggestion, spellings[i]);
        }
    }
    if (suggestion.best == NULL)
        return error_set(error, "IPFilter has no tunable '%s'", name);
    return error_set(error, "IPFilter has no tunable '%s'; did you mean '%s'?", name,
                     suggestion.best);
}

static bool tunables_set(struct tunables *tunables, const char *name, const char *text,
                         struct error *error)
{
    enum tunable_id id = 0;
    if (!tunable_find(name, &id, error))
        return false;

    const struct tunable *tunable = &tunable_table[id];
    if (tunable->least > tunable->most)
        return error_set(error, "the tunable '%s' is read-only", name);
    uint64_t value = 0;
    if (!text_to_any_number(text, tunable->most, &value) || value < tunable->least)
        return error_set(
            error, "the tunable '%s' takes a number from %" PRIu32 " to %" PRIu32 ", not '%s'",
            name, tunable->least, tunable->most, text);
    tunables->value[id] = (uint32_t)value;
    tunables->is_set[id] = true;
    return true;
}

bool tunable_check(const char *name, const char *value, struct error *error)
{
    struct tunables scratch = {0};
    return tunables_set(&scratch, name, value, error);
}

static bool dialect_lacks_tunable(const struct dialect *dialect, const char *name)
{
    const struct departures *departures = &departures_of[dialect->filter->tunables];
    enum tunable_id id = 0;
    struct error ignored;
    return tunable_find(name, &id, &ignored) &&
           (departures->lacks[id] ||
            (departures->lacks_new_ones && tunable_table[id].old_name == NULL));
}

/* Of a setting that has been checked: whether it is a state timeout, under its newer name. */
static bool setting_is_timeout(const struct setting *setting, enum tunable_id *id)
{
    struct error ignored;
    return tunable_find(setting->name, id, &ignored) && *id >= TUNABLE_TCP_IDLE_TIMEOUT &&
           *id <= TUNABLE_IP_TIMEOUT && text_equal(setting->name, tunable_table[*id].name);
}

/* The kernel lists a default in ticks, and takes that very number for no change. */
static void timeout_read_as_seconds(struct tunables *tunables, const struct setting *setting)
{
    enum tunable_id id = 0;
    if (setting_is_timeout(setting, &id) && tunables->value[id] != tunable_table[id].standard)
        tunables->value[id] = SECONDS(tunables->value[id]);
}

static void tunables_apply(struct tunables *tunables, const setting_vector *settings,
                           const struct dialect *dialect, struct findings *findings)
{
    for (size_t i = 0; i < settings->count; i++) {
        const struct setting *setting = &settings->items[i];
        struct error error = {{0}};
        if (dialect_lacks_tunable(dialect, setting->name)) {
            struct finding *finding = findings_add(
                findings, CHECK_PLATFORM_QUIRK, setting->span,
                "%s has no tunable '%s', so its value is not used", dialect->title, setting->name);
            finding_set_fix(finding, "leave it out");
        } else if (!tunables_set(tunables, setting->name, setting->value, &error)) {
            struct finding *finding =
                findings_add(findings, CHECK_NOT_LOADABLE, setting->span, "%s", error.message);
            finding->refusal = REFUSAL_OF_RULE;
        } else if (departures_of[dialect->filter->tunables].sets_timeouts_in_seconds) {
            timeout_read_as_seconds(tunables, setting);
        }
    }
}

/* ipf overwrites the name with the value before it asks the kernel, and goes on after the error. */
static void set_lines_report(const setting_vector *lines, const struct dialect *dialect,
                             struct findings *findings)
{
    struct finding *finding = NULL;
    for (size_t i = 0; i < lines->count; i++) {
        const struct setting *line = &lines->items[i];
        struct error error = {{0}};
        if (!tunable_check(line->name, line->value, &error)) {
            findings_add(findings, CHECK_NOT_LOADABLE, line->span, "%s", error.message);
        } else if (dialect_lacks_tunable(dialect, line->name)) {
            struct finding *note = findings_add(
                findings, CHECK_PLATFORM_QUIRK, line->span,
                "%s has no tunable '%s', so this line has no effect", dialect->title, line->name);
            note->severity = SEVERITY_NOTE;
            finding_offer(note, edit_delete(line->span));
        } else if (finding != NULL) {
            finding_relate_use(finding, line->span, "nor does this one");
        } else {
            finding = findings_add(findings, CHECK_PLATFORM_QUIRK, line->span,
                                   "on %s, a `set` line in ipf.conf has no effect", dialect->title);
            finding_set_fix(finding, "run `ipf -T %s=%s` at boot instead, and give --set the same",
                            line->name, line->value);
        }
    }
}

struct tunables tunables_load(const struct ruleset *ruleset, const struct site *site,
                              struct findings *findings)
{
    const struct dialect *dialect = site->dialect;
    struct tunables tunables = tunables_standard();
    for (enum tunable_id id = 0; id < TUNABLE_COUNT; id++) {
        uint32_t own = departures_of[dialect->filter->tunables].standard[id];
        if (own != 0)
            tunables.value[id] = own;
    }
    if (dialect->filter->set_lines_do_nothing)
        set_lines_report(&ruleset->tunables, dialect, findings);
    else
        tunables_apply(&tunables, &ruleset->tunables, dialect, findings);
    tunables_apply(&tunables, &site->tunables, dialect, findings);
    return tunables;
}
