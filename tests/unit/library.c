/* The public header, used as a program that embeds it would: buffers in, results out. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ipflint.h"
#include "tests/support/unit.h"

#define SSH "pass in quick on em0 proto tcp from any to any port = 22 flags S keep state\n"
#define BLOCK "block in quick on em0 all\n"

static void put(struct ipflint_site *site, const char *path, const char *text)
{
    ipflint_add_buffer(site, path, text, strlen(text));
}

static struct ipflint_site *site_of(const char *rules)
{
    struct ipflint_site *site = ipflint_site_new();
    ipflint_set(site, "--no-config", NULL);
    put(site, "nowhere/ipf.conf", rules);
    ipflint_add_path(site, "nowhere");
    return site;
}

/* All zero where there is none. */
static struct ipflint_finding first_of(const struct ipflint_site *site, const char *check)
{
    struct ipflint_finding finding;
    for (size_t i = 0; ipflint_finding(site, i, &finding); i++) {
        if (strcmp(finding.check, check) == 0)
            return finding;
    }
    return (struct ipflint_finding){0};
}

static void two_sites_keep_their_own_results(void **state)
{
    (void)state;
    struct ipflint_site *faulty = site_of(BLOCK SSH);
    struct ipflint_site *sound = site_of(SSH BLOCK);
    assert_int_equal(ipflint_lint(faulty, NULL), IPFLINT_FINDINGS);
    assert_int_equal(ipflint_lint(sound, NULL), IPFLINT_CLEAN);

    struct ipflint_finding finding = first_of(faulty, "shadowed");
    assert_string_equal(finding.file, "nowhere/ipf.conf");
    assert_int_equal(finding.line, 2);
    assert_string_equal(finding.severity, "warning");
    assert_non_null(strstr(finding.fix, "move it above line 1, which opens"));
    assert_null(first_of(sound, "shadowed").check);
    ipflint_site_free(faulty);
    ipflint_site_free(sound);
}

static void a_buffer_is_laid_out_with_or_without_its_site(void **state)
{
    (void)state;
    struct ipflint_site *site = site_of("block  in quick on em0 all\n");
    const char *text = NULL;
    size_t length = 0;
    assert_int_equal(ipflint_format_text(site, "nowhere/ipf.conf", &text, &length),
                     IPFLINT_FINDINGS);
    assert_string_equal(text, BLOCK);
    assert_int_equal(length, strlen(BLOCK));

    put(site, "elsewhere/ipf.conf", SSH);
    assert_int_equal(ipflint_format_text(site, "elsewhere/ipf.conf", &text, &length),
                     IPFLINT_CLEAN);
    assert_string_equal(text, SSH);

    put(site, "nowhere/ipf.conf", "block form\n");
    assert_int_equal(ipflint_format_text(site, "nowhere/ipf.conf", &text, &length),
                     IPFLINT_TROUBLE);
    assert_non_null(strstr(ipflint_error(site), "does not parse"));
    assert_int_equal(length, 0);
    ipflint_site_free(site);
}

static void a_site_can_be_edited_and_run_again(void **state)
{
    (void)state;
    struct ipflint_site *site = site_of(BLOCK SSH);
    ipflint_set(site, "--disable", "shadowed");
    assert_int_equal(ipflint_lint(site, NULL), IPFLINT_CLEAN);
    ipflint_unset(site, "--disable");
    assert_int_equal(ipflint_lint(site, NULL), IPFLINT_FINDINGS);
    put(site, "./nowhere/ipf.conf", SSH BLOCK);
    assert_int_equal(ipflint_lint(site, NULL), IPFLINT_CLEAN);
    ipflint_site_free(site);
}

static void each_side_of_a_diff_reads_its_own_buffers(void **state)
{
    (void)state;
    static const char rules[] = "pass in quick from pool/1 to any\nblock in all\n";
    static const char pools[] = "table role = ipf type = tree number = 1 { \"file://admins\"; };\n";
    struct ipflint_site *site = ipflint_site_new();
    ipflint_set(site, "--no-config", NULL);
    put(site, "before/ipf.conf", rules);
    put(site, "before/ippool.conf", pools);
    put(site, "before/admins", "10.0.0.0/8\n");
    put(site, "after/ipf.conf", rules);
    put(site, "after/ippool.conf", pools);
    put(site, "after/admins", "10.0.0.0/8\n8.0.0.0/8\n");
    assert_int_equal(ipflint_diff(site, "before", "after", NULL), IPFLINT_FINDINGS);
    assert_non_null(strstr(first_of(site, "opened").message, "8.0.0.0/8"));
    assert_int_equal(ipflint_diff(site, "after", "after", NULL), IPFLINT_CLEAN);
    ipflint_site_free(site);
}

static void verdict_note(void *stream, const struct ipflint_verdict *verdict)
{
    fprintf(stream, "%u %s %s %s %s %u\n", (unsigned)verdict->packet, verdict->direction,
            verdict->interface, verdict->verdict, verdict->reason, verdict->line);
}

static void a_simulation_tells_each_verdict(void **state)
{
    (void)state;
    struct ipflint_site *site = site_of(SSH BLOCK);
    ipflint_set(site, "--packet", "in on em0 tcp 10.0.0.1,40000 192.0.2.1,22 S");
    ipflint_set(site, "--packet", "in on em0 tcp 10.0.0.1,40000 192.0.2.1,23 S");
    ipflint_set(site, "--packet", "in on em0 tcp 10.0.0.1,40000 192.0.2.1,22 S");
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    const struct ipflint_output output = {.packet_judged = verdict_note, .context = stream};
    assert_int_equal(ipflint_simulate(site, &output), IPFLINT_CLEAN);
    fclose(stream);
    assert_string_equal(text,
                        "1 in em0 pass rule 1\n2 in em0 block rule 2\n3 in em0 pass state 1\n");
    assert_int_equal(ipflint_lint(site, NULL), IPFLINT_CLEAN);
    free(text);
    ipflint_site_free(site);
}

static void a_report_goes_to_the_stream_given(void **state)
{
    (void)state;
    struct ipflint_site *site = site_of(BLOCK SSH);
    ipflint_set(site, "--format", "github");
    char *text = NULL;
    size_t size = 0;
    const struct ipflint_output output = {.out = open_memstream(&text, &size)};
    assert_int_equal(ipflint_lint(site, &output), IPFLINT_FINDINGS);
    fclose(output.out);
    assert_non_null(strstr(text, "::warning "));
    free(text);
    ipflint_site_free(site);
}

static void trouble_is_returned_with_its_reason(void **state)
{
    (void)state;
    static const char *const rows[][3] = {
        {"--dialect", "9", "--dialect 9: use freebsd"},
        {"--dialect", NULL, "--dialect needs a value"},
        {"--print", "yes", "--print takes no value"},
        {"--dialekt", "4", "no option --dialekt"},
        {"--policy", "nowhere/policy", "cannot read nowhere/policy"},
        {"--dot", "-", "cannot write standard output"},
    };
    for (size_t i = 0; i < sizeof(rows) / sizeof(rows[0]); i++) {
        struct ipflint_site *site = site_of(BLOCK SSH);
        ipflint_set(site, rows[i][0], rows[i][1]);
        assert_int_equal(ipflint_lint(site, NULL), IPFLINT_TROUBLE);
        assert_non_null(strstr(ipflint_error(site), rows[i][2]));
        assert_null(first_of(site, "shadowed").check);
        ipflint_site_free(site);
    }
}

static void *lint_often(void *site)
{
    for (int i = 0; i < 20; i++) {
        if (ipflint_lint(site, NULL) != IPFLINT_FINDINGS || first_of(site, "shadowed").line != 2)
            return NULL;
    }
    return site;
}

static void sites_may_run_on_threads_of_their_own(void **state)
{
    (void)state;
    struct ipflint_site *sites[] = {site_of(BLOCK SSH), site_of("pass in quick all\n" BLOCK)};
    pthread_t threads[2];
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, lint_often, sites[i]), 0);
    for (size_t i = 0; i < 2; i++) {
        void *result = NULL;
        pthread_join(threads[i], &result);
        assert_ptr_equal(result, sites[i]);
        ipflint_site_free(sites[i]);
    }
}

static void many_sites_give_one_list_of_findings(void **state)
{
    (void)state;
    struct ipflint_site *site = ipflint_site_new();
    put(site, "nowhere/ipf.conf", BLOCK SSH);
    put(site, "elsewhere/ipf.conf", "# The same mistake.\n" BLOCK SSH);
    ipflint_add_path(site, "nowhere/ipf.conf");
    ipflint_add_path(site, "elsewhere/ipf.conf");
    ipflint_set(site, "--each", NULL);
    ipflint_set(site, "--disable", "all");
    ipflint_set(site, "--enable", "shadowed");
    assert_int_equal(ipflint_lint(site, NULL), IPFLINT_FINDINGS);

    struct ipflint_finding finding;
    assert_true(ipflint_finding(site, 0, &finding));
    assert_string_equal(finding.file, "elsewhere/ipf.conf");
    assert_int_equal(finding.line, 3);
    assert_non_null(finding.fix);
    assert_false(ipflint_finding(site, 1, &finding));
    ipflint_site_free(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_sites_keep_their_own_results),
        cmocka_unit_test(a_buffer_is_laid_out_with_or_without_its_site),
        cmocka_unit_test(a_site_can_be_edited_and_run_again),
        cmocka_unit_test(each_side_of_a_diff_reads_its_own_buffers),
        cmocka_unit_test(a_simulation_tells_each_verdict),
        cmocka_unit_test(a_report_goes_to_the_stream_given),
        cmocka_unit_test(trouble_is_returned_with_its_reason),
        cmocka_unit_test(many_sites_give_one_list_of_findings),
        cmocka_unit_test(sites_may_run_on_threads_of_their_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
