/* map, map-block and bimap. The fates are those that ipftest gives. */
#include "tests/support/nat_script.h"
#include "tests/support/unit.h"

/* clang-format off */
static void one_address_serves_both_directions(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32\n",
        "out on em0 tcp 10.0.0.1,1000 9.9.9.9,80 S => 1.1.1.1,1000 > 9.9.9.9,80\n"
        "in on em0 tcp 9.9.9.9,80 1.1.1.1,1000 SA => 9.9.9.9,80 > 10.0.0.1,1000\n"
        "in on em0 tcp 9.9.9.8,80 1.1.1.1,1000 SA => same\n"
        "in on em1 tcp 9.9.9.9,80 1.1.1.1,1000 SA => same\n"
        "out on em1 udp 10.0.0.1,1000 9.9.9.9,53 => same\n"
        "out on em0 udp 11.0.0.1,1000 9.9.9.9,53 => same\n");
}

static void a_clash_hands_over_and_then_blocks(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/24 -> 1.1.1.1/32\n"
        "map em0 0/0 -> 1.1.1.2/32\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => 1.1.1.2,1000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,1000 9.9.9.9,53 => blocked\n"
        "out on em0 udp 10.0.0.3,1001 9.9.9.9,53 => 1.1.1.1,1001 > 9.9.9.9,53\n");
}

static void only_a_clash_moves_on_through_a_network(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> 1.1.1.0/29\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1001 9.9.9.9,53 => 1.1.1.1,1001 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,1000 9.9.9.9,53 => 1.1.1.2,1000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.4,1002 9.9.9.9,53 => 1.1.1.3,1002 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.1,1003 9.9.9.9,53 => 1.1.1.1,1003 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,1004 9.9.9.9,53 => 1.1.1.2,1004 > 9.9.9.9,53\n");
}

static void sequential_ports_go_through_a_range_of_addresses(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> range 1.1.1.7-1.1.1.8 portmap udp 2000:2001 sequential\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.7,2000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => 1.1.1.7,2001 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,1000 9.9.9.9,53 => 1.1.1.8,2000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.4,1000 9.9.9.9,53 => 1.1.1.8,2001 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.5,1000 9.9.9.9,53 => blocked\n"
        "out on em0 udp 10.0.0.5,1000 9.9.9.8,53 => 1.1.1.7,2000 > 9.9.9.8,53\n"
        "in on em0 udp 9.9.9.9,53 1.1.1.8,2000 => 9.9.9.9,53 > 10.0.0.3,1000\n");
}

static void automatic_ports_come_from_the_hosts_share(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/24 -> 1.1.1.1/32 portmap tcp/udp auto\n",
        "out on em0 udp 10.0.0.0,1000 9.9.9.9,53 => 1.1.1.1,1268 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => 1.1.1.1,1772 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1252 9.9.9.9,53 => blocked\n"
        "out on em0 udp 10.0.0.255,251 9.9.9.9,53 => 1.1.1.1,65535 > 9.9.9.9,53\n");
}

static void with_too_many_hosts_each_gets_every_port(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32 portmap tcp/udp auto\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,2024 > 9.9.9.9,53\n"
        "out on em0 udp 10.9.9.9,65000 9.9.9.9,53 => 1.1.1.1,1512 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1000 9.9.9.9,53 => blocked\n");
}

static void a_larger_network_is_shared_out_as_a_16_is(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> 1.1.1.0/29 portmap tcp/udp auto\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1037 > 9.9.9.9,53\n"
        "out on em0 udp 10.9.9.9,1000 9.9.9.9,53 => 1.1.1.1,17221 > 9.9.9.9,53\n");
}

static void map_block_shares_out_addresses_and_ports(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map-block em0 10.0.0.0/16 -> 1.1.1.0/24 ports auto\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.0,1520 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.1,1252 9.9.9.9,53 => 1.1.1.0,1521 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.7.9,1000 9.9.9.9,53 => 1.1.1.7,3536 > 9.9.9.9,53\n"
        "out on em0 icmp 10.0.7.9 9.9.9.9 echo => 1.1.1.7 > 9.9.9.9\n");
}

static void map_block_runs_out_of_a_hosts_ports(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map-block em0 10.0.0.0/24 -> 1.1.1.0/30 ports 2\n",
        "out on em0 udp 10.0.0.3,10 9.9.9.9,53 => 1.1.1.0,1030 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,12 9.9.9.9,53 => 1.1.1.0,1031 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.3,14 9.9.9.9,53 => blocked\n");
}

static void map_block_between_equal_networks_blocks(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map-block em0 10.0.0.0/24 -> 1.1.1.0/24 ports auto\n",
        "out on em0 udp 10.0.0.3,1000 9.9.9.9,53 => blocked\n");
}

static void bimap_keeps_the_host_bits(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "bimap em0 10.0.0.0/24 -> 1.1.1.0/24\n",
        "out on em0 udp 10.0.0.77,1000 9.9.9.9,53 => 1.1.1.77,1000 > 9.9.9.9,53\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.200,22 => 9.9.9.9,5 > 10.0.0.200,22\n"
        "out on em0 udp 10.0.0.200,22 9.9.9.9,5 => 1.1.1.200,22 > 9.9.9.9,5\n");
}

static void bimap_with_from_to_differs_by_version(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "bimap em0 from 10.0.0.1/32 to 9.9.9.0/24 -> 1.1.1.1/32\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => same\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,22 => same\n");
    nat_script_check("4i",
        "bimap em0 from 10.0.0.1/32 to 9.9.9.0/24 -> 1.1.1.1/32\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.1,22 => 9.9.9.9,5 > 10.0.0.1,22\n");
}

static void a_no_rule_ends_the_search(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32\n"
        "no map em0 10.1.0.0/16 udp;\n",
        "out on em0 udp 10.1.0.1,1000 9.9.9.9,53 => same\n"
        "out on em0 tcp 10.1.0.1,1000 9.9.9.9,80 S => 1.1.1.1,1000 > 9.9.9.9,80\n");
}

static void round_robin_does_not_move_a_map(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 0/0 -> 1.1.1.1/32 round-robin\n"
        "map em0 0/0 -> 1.1.1.2/32 round-robin\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "out on em0 udp 10.0.0.2,1001 9.9.9.9,53 => 1.1.1.1,1001 > 9.9.9.9,53\n");
}

static void icmpidmap_maps_no_ids(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32 icmpidmap icmp 500:500\n",
        "out on em0 icmp 10.0.0.1 9.9.9.9 echo => 1.1.1.1 > 9.9.9.9\n"
        "in on em0 icmp 9.9.9.9 1.1.1.1 echorep => 9.9.9.9 > 10.0.0.1\n"
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => same\n");
    nat_script_check("4i",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32 icmpidmap icmp 500:500\n",
        "out on em0 icmp 10.0.0.1 9.9.9.9 echo => 1.1.1.1 > 9.9.9.9\n"
        "in on em0 icmp 9.9.9.9 1.1.1.1 echorep => 9.9.9.9 > 10.0.0.1\n"
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,500 > 9.9.9.9,53\n");
}

static void replies_may_come_on_another_interface(void **state)
{
    (void)state;
    nat_script_check("54fn",
        "map em1,em0 10.0.0.0/8 -> 1.1.1.1/32\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "in on em0 udp 9.9.9.9,53 1.1.1.1,1000 => same\n"
        "in on em1 udp 9.9.9.9,53 1.1.1.1,1000 => 9.9.9.9,53 > 10.0.0.1,1000\n");
}

static void the_first_reply_binds_a_wildcard_interface(void **state)
{
    (void)state;
    nat_script_check("54fn",
        "map *,em0 10.0.0.0/8 -> 1.1.1.1/32\n",
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => 1.1.1.1,1000 > 9.9.9.9,53\n"
        "in on em2 udp 9.9.9.9,53 1.1.1.1,1000 => 9.9.9.9,53 > 10.0.0.1,1000\n"
        "in on em1 udp 9.9.9.9,53 1.1.1.1,1000 => same\n");
}

static void ipv6_is_mapped_alike(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "map em0 fd00::/64 -> 2001:db8::1/128 portmap udp 2000:2001 sequential\n"
        "map em0 fd00::/64 -> 2001:db8::2/128\n",
        "out on em0 udp fd00::1,1000 64::9,53 => 2001:db8::1,2000 > 64::9,53\n"
        "in on em0 udp 64::9,53 2001:db8::1,2000 => 64::9,53 > fd00::1,1000\n"
        "out on em0 tcp fd00::1,1000 64::9,80 S => 2001:db8::2,1000 > 64::9,80\n"
        "out on em0 udp 10.0.0.1,1000 9.9.9.9,53 => same\n");
}

static void errors_are_translated_with_their_quotes(void **state)
{
    (void)state;
    nat_script_check("54fni",
        "map em0 10.0.0.0/8 -> 1.1.1.1/32 portmap tcp/udp 2000:2001 sequential\n",
        "out on em0 tcp 10.0.0.1,1000 9.9.9.9,80 S => 1.1.1.1,2000 > 9.9.9.9,80\n"
        "error from 8.8.8.8 => 8.8.8.8 > 10.0.0.1 about 10.0.0.1,1000 > 9.9.9.9,80\n"
        "in on em0 tcp 9.9.9.9,80 1.1.1.1,2000 SA => 9.9.9.9,80 > 10.0.0.1,1000\n"
        "error from 10.0.0.254 => 1.1.1.1 > 9.9.9.9 about 9.9.9.9,80 > 1.1.1.1,2000\n");
}

static void version_5_turns_some_quotes_round(void **state)
{
    (void)state;
    nat_script_check("5fn",
        "map-block em0 10.0.0.0/24 -> 1.1.1.1/32 ports auto\n"
        "bimap em0 10.1.0.1/32 -> 1.1.1.2/32\n",
        "out on em0 udp 10.0.0.1,5 9.9.9.9,53 => 1.1.1.1,1281 > 9.9.9.9,53\n"
        "error from 9.9.9.9 => 9.9.9.9 > 10.0.0.1 about 9.9.9.9,53 > 1.1.1.1,1281\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.2,53 => 9.9.9.9,5 > 10.1.0.1,53\n"
        "error from 10.1.0.1 => 1.1.1.2 > 9.9.9.9 about 9.9.9.9,5 > 1.1.1.2,53\n"
        "out on em0 udp 10.1.0.1,53 9.9.9.9,5 => 1.1.1.2,53 > 9.9.9.9,5\n"
        "error from 9.9.9.9 => 9.9.9.9 > 10.1.0.1 about 9.9.9.9,5 > 1.1.1.2,53\n");
    nat_script_check("4i",
        "map-block em0 10.0.0.0/24 -> 1.1.1.1/32 ports auto\n"
        "bimap em0 10.1.0.1/32 -> 1.1.1.2/32\n",
        "out on em0 udp 10.0.0.1,5 9.9.9.9,53 => 1.1.1.1,1281 > 9.9.9.9,53\n"
        "error from 9.9.9.9 => 9.9.9.9 > 10.0.0.1 about 10.0.0.1,5 > 9.9.9.9,53\n"
        "in on em0 udp 9.9.9.9,5 1.1.1.2,53 => 9.9.9.9,5 > 10.1.0.1,53\n"
        "error from 10.1.0.1 => 1.1.1.2 > 9.9.9.9 about 9.9.9.9,5 > 1.1.1.2,53\n"
        "out on em0 udp 10.1.0.1,53 9.9.9.9,5 => 1.1.1.2,53 > 9.9.9.9,5\n"
        "error from 9.9.9.9 => 9.9.9.9 > 10.1.0.1 about 10.1.0.1,53 > 9.9.9.9,5\n");
}
/* clang-format on */

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_address_serves_both_directions),
        cmocka_unit_test(a_clash_hands_over_and_then_blocks),
        cmocka_unit_test(only_a_clash_moves_on_through_a_network),
        cmocka_unit_test(sequential_ports_go_through_a_range_of_addresses),
        cmocka_unit_test(automatic_ports_come_from_the_hosts_share),
        cmocka_unit_test(with_too_many_hosts_each_gets_every_port),
        cmocka_unit_test(a_larger_network_is_shared_out_as_a_16_is),
        cmocka_unit_test(map_block_shares_out_addresses_and_ports),
        cmocka_unit_test(map_block_runs_out_of_a_hosts_ports),
        cmocka_unit_test(map_block_between_equal_networks_blocks),
        cmocka_unit_test(bimap_keeps_the_host_bits),
        cmocka_unit_test(bimap_with_from_to_differs_by_version),
        cmocka_unit_test(a_no_rule_ends_the_search),
        cmocka_unit_test(round_robin_does_not_move_a_map),
        cmocka_unit_test(icmpidmap_maps_no_ids),
        cmocka_unit_test(replies_may_come_on_another_interface),
        cmocka_unit_test(the_first_reply_binds_a_wildcard_interface),
        cmocka_unit_test(ipv6_is_mapped_alike),
        cmocka_unit_test(errors_are_translated_with_their_quotes),
        cmocka_unit_test(version_5_turns_some_quotes_round),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
