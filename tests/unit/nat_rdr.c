/* rdr, rewrite and divert. The fates are those that ipftest gives. */
#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

/* clang-format off */
static void a_range_of_ports_moves_as_a_whole(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80-82 -> 10.0.0.1 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,79 => same\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,82 => 9.9.9.9,5 > 10.0.0.1,8002\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,83 => same\n"
        "out on em0 udp 10.0.0.1,8002 9.9.9.9,5 => 1.1.1.1,82 > 9.9.9.9,5\n");
}

static void a_fixed_port_can_clash(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80-82 -> 10.0.0.1 port = 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,82 => 9.9.9.9,6 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,82 => blocked\n");
}

static void target_ports_take_turns(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 8000-8001 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.1,8001\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 9.9.9.9,7 > 10.0.0.1,8000\n");
}

static void a_comparison_shifts_the_port(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 from any to 1.1.1.1/32 port > 20 -> 10.0.0.1 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,22 => 9.9.9.9,5 > 10.0.0.1,8002\n");
}

static void without_a_port_to_match_version_5_adds_the_target(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0 from any to 1.1.1.1/32 -> 10.0.0.1 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,22 => 9.9.9.9,5 > 10.0.0.1,8022\n");
    nat_script_check("4i",
        "rdr em0 from any to 1.1.1.1/32 -> 10.0.0.1 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,22 => 9.9.9.9,5 > 10.0.0.1,8000\n");
}

static void a_pair_takes_turns(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1,10.0.0.2 port 80 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.2,80\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 9.9.9.9,7 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.2,80\n");
}

static void a_range_uses_only_its_first_address(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 - 10.0.0.3 port 80 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.1,80\n");
}

static void round_robin_rules_move_behind_their_peers(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1,10.0.0.2 port 80 udp round-robin\n"
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.3 port 80 udp round-robin\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.2,80\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 9.9.9.9,7 > 10.0.0.3,80\n"
        "in on em0 udp 9.9.9.9,8 1.1.1.1,80 => 9.9.9.9,8 > 10.0.0.1,80\n");
}

static void a_plain_peer_keeps_the_turn_once_it_has_it(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp round-robin\n"
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.2 port 80 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.2,80\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 9.9.9.9,7 > 10.0.0.2,80\n");
}

static void version_5_takes_a_bound_that_equals_the_target_for_one_port(void **state)
{
    (void)state;
    static const char rule[] =
        "rdr em0 from any to 1.1.1.1/32 port >= 8000 -> 10.0.0.1 port 8000 udp\n";
    nat_script_check("5fn", rule,
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,8001 => 9.9.9.9,5 > 10.0.0.1,8000\n");
    nat_script_check("4i", rule,
                     "in on em0 udp 9.9.9.9,5 1.1.1.1,8001 => 9.9.9.9,5 > 10.0.0.1,8001\n");
}

static void sticky_clients_stay_with_their_rule(void **state)
{
    (void)state;
    nat_script_check("54fn",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp round-robin sticky\n"
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.2 port 80 udp round-robin sticky\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.8,5 1.1.1.1,80 => 9.9.9.8,5 > 10.0.0.2,80\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 9.9.9.9,7 > 10.0.0.1,80\n");
}

static void version_5_forgets_the_address_of_a_sticky_pair(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1,10.0.0.2 port 80 udp sticky\n"
        "rdr em0 1.1.1.1/32 port 81 -> 10.0.0.1,10.0.0.2 port 8000 udp sticky\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => blocked\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,81 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,81 => 9.9.9.9,6 > 1.1.1.1,8000\n");
    nat_script_check("4i",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1,10.0.0.2 port 80 udp sticky\n"
        "rdr em0 1.1.1.1/32 port 81 -> 10.0.0.1,10.0.0.2 port 8000 udp sticky\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 9.9.9.9,6 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,81 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,81 => 9.9.9.9,6 > 10.0.0.1,8000\n");
}

static void only_the_port_may_change(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 0/0 port 80 -> 0/0 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 1.1.1.1,8000\n");
}

static void version_4_binds_a_wildcard_exit_to_the_entry(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0,* 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "out on em1 udp 10.0.0.1,80 9.9.9.9,5 => 1.1.1.1,80 > 9.9.9.9,5\n");
    nat_script_check("4i",
        "rdr em0,* 1.1.1.1/32 port 80 -> 10.0.0.1 port 80 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,80\n"
        "out on em1 udp 10.0.0.1,80 9.9.9.9,5 => same\n");
}

static void the_servers_error_is_translated(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "rdr em0 1.1.1.1/32 port 80 -> 10.0.0.1 port 8000 udp\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 9.9.9.9,5 > 10.0.0.1,8000\n"
        "error from 10.0.0.1 => 1.1.1.1 > 9.9.9.9 about 9.9.9.9,5 > 1.1.1.1,80\n");
}

static void ipv6_is_redirected_alike(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rdr em0 64::1/128 port 80 -> fd00::1,fd00::2 port 8000 udp\n",
        "in on em0 udp 65::9,5 64::1,80 => 65::9,5 > fd00::1,8000\n"
        "in on em0 udp 65::9,6 64::1,80 => 65::9,6 > fd00::2,8000\n"
        "error from fd00::2 => 64::1 > 65::9 about 65::9,6 > 64::1,80\n");
}

static void rewrite_steps_each_field_in_turn(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rewrite out on em0 proto udp from any to any"
        " -> src 1.1.1.1/32,1000-1001 dst 2.2.2.0/24,60-61;\n",
        "out on em0 udp 10.0.0.1,5 9.9.9.9,53 => 1.1.1.1,1000 > 2.2.2.1,60\n"
        "out on em0 udp 10.0.0.2,5 9.9.9.9,53 => 1.1.1.1,1001 > 2.2.2.1,60\n"
        "out on em0 udp 10.0.0.3,5 9.9.9.9,53 => 1.1.1.1,1001 > 2.2.2.2,60\n"
        "out on em0 udp 10.0.0.4,5 9.9.9.9,53 => 1.1.1.1,1001 > 2.2.2.2,61\n"
        "out on em0 udp 10.0.0.5,5 9.9.9.9,53 => 1.1.1.1,1000 > 2.2.2.2,61\n"
        "out on em0 udp 10.0.0.6,5 9.9.9.9,53 => 1.1.1.1,1000 > 2.2.2.3,61\n"
        "in on em0 udp 2.2.2.1,60 1.1.1.1,1000 => 9.9.9.9,53 > 10.0.0.1,5\n");
}

static void rewrite_waits_for_a_clash_after_one_source_address(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rewrite in on em0 proto udp from any to any -> src 10.1.0.0/24 dst 10.0.0.1/32;\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 10.1.0.1,5 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => 10.1.0.2,6 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.9,7 1.1.1.1,80 => 10.1.0.2,7 > 10.0.0.1,80\n"
        "in on em0 udp 9.9.9.8,7 1.1.1.1,80 => 10.1.0.3,7 > 10.0.0.1,80\n");
}

static void rewrite_to_a_range_blocks(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "rewrite out on em0 from any to any -> src 1.1.1.1 - 1.1.1.4 dst 0/0;\n",
        "out on em0 udp 10.0.0.1,5 9.9.9.9,53 => blocked\n");
}

static void divert_with_equal_ports_carries_one_flow(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "divert in on em0 proto udp from any to any -> src 3.3.3.3,7 dst 4.4.4.4,7 udp;\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 3.3.3.3,7 > 4.4.4.4,7\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => 3.3.3.3,7 > 4.4.4.4,7\n"
        "error from 4.4.4.4 => blocked\n"
        "in on em0 udp 9.9.9.9,6 1.1.1.1,80 => blocked\n");
}

static void divert_with_no_protocol_takes_only_tcp(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "divert in on em0 from any to any -> src 3.3.3.3,7 dst 4.4.4.4,8 udp;\n",
        "in on em0 udp 9.9.9.9,5 1.1.1.1,80 => same\n"
        "in on em0 tcp 9.9.9.9,5 1.1.1.1,80 S => 3.3.3.3,7 > 4.4.4.4,8\n"
        "in on em0 tcp 9.9.9.9,6 1.1.1.1,80 S => 3.3.3.3,7 > 4.4.4.4,8\n");
}
/* clang-format on */

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_of_ports_moves_as_a_whole),
        cmocka_unit_test(a_fixed_port_can_clash),
        cmocka_unit_test(target_ports_take_turns),
        cmocka_unit_test(a_comparison_shifts_the_port),
        cmocka_unit_test(without_a_port_to_match_version_5_adds_the_target),
        cmocka_unit_test(a_pair_takes_turns),
        cmocka_unit_test(a_range_uses_only_its_first_address),
        cmocka_unit_test(round_robin_rules_move_behind_their_peers),
        cmocka_unit_test(a_plain_peer_keeps_the_turn_once_it_has_it),
        cmocka_unit_test(version_5_takes_a_bound_that_equals_the_target_for_one_port),
        cmocka_unit_test(sticky_clients_stay_with_their_rule),
        cmocka_unit_test(version_5_forgets_the_address_of_a_sticky_pair),
        cmocka_unit_test(only_the_port_may_change),
        cmocka_unit_test(version_4_binds_a_wildcard_exit_to_the_entry),
        cmocka_unit_test(the_servers_error_is_translated),
        cmocka_unit_test(ipv6_is_redirected_alike),
        cmocka_unit_test(rewrite_steps_each_field_in_turn),
        cmocka_unit_test(rewrite_waits_for_a_clash_after_one_source_address),
        cmocka_unit_test(rewrite_to_a_range_blocks),
        cmocka_unit_test(divert_with_equal_ports_carries_one_flow),
        cmocka_unit_test(divert_with_no_protocol_takes_only_tcp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
