/* Addresses, text, paths and containers. */
#include <string.h>

#include "base/address.h"
#include "base/hashmap.h"
#include "base/path.h"
#include "base/text.h"
#include "base/vector.h"
#include "tests/support/unit.h"

static struct network network_of(const char *text)
{
    struct network network = {0};
    assert_true(network_parse(text, &network));
    return network;
}

static void networks_know_their_ends(void **state)
{
    (void)state;
    struct network network = network_of("10.1.2.3/9");
    assert_string_equal(address_text(network_first(network)).text, "10.0.0.0");
    assert_string_equal(address_text(network_last(network)).text, "10.127.255.255");
    assert_true(network_has_host_bits(network));
    assert_string_equal(address_text(network_last(network_of("2001:db8::/65"))).text,
                        "2001:db8::7fff:ffff:ffff:ffff");
    assert_false(network_contains(network_of("0.0.0.0/0"), network_first(network_of("::1"))));
}

static void bad_networks_are_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {"", "10/8", "10.0.0.0/33", "::/129", "10.0.0.0/", "::/-1"};
    struct network network;
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_false(network_parse(texts[i], &network));
}

static void addition_carries_and_wraps(void **state)
{
    (void)state;
    struct address last = network_last(network_of("2001:db8::/64"));
    assert_string_equal(address_text(address_add(last, 1)).text, "2001:db8:0:1::");
    last = network_last(network_of("0.0.0.0/0"));
    assert_string_equal(address_text(address_add(last, 2)).text, "0.0.0.1");
}

static void a_mask_with_holes_has_no_length(void **state)
{
    (void)state;
    struct network network = network_of("10.0.0.1");
    network.mask = bits_from_ipv4(0xff0000ff);
    assert_int_equal(mask_length(network.mask), -1);
    assert_string_equal(network_text(network).text, "10.0.0.1/255.0.0.255");
}

static void numbers_stop_at_their_bound(void **state)
{
    (void)state;
    uint64_t number = 0;
    assert_true(text_to_number("065535", 65535, &number));
    assert_int_equal(number, 65535);
    assert_false(text_to_number("65536", 65535, &number));
    assert_false(text_to_number("18446744073709551616", UINT64_MAX, &number));
    assert_false(text_to_number("+1", 9, &number));
}

static void the_nearest_word_is_suggested(void **state)
{
    (void)state;
    struct suggestion near = {.word = "qiuck"};
    suggestion_consider(&near, "quiet");
    suggestion_consider(&near, "quick");
    assert_string_equal(near.best, "quick");

    struct suggestion far = {.word = "drop"};
    suggestion_consider(&far, "block");
    assert_null(far.best);
}

static void controls_and_stray_bytes_are_spelt_out(void **state)
{
    (void)state;
    static const char text[] = "a\033[0m\xc2\x9b\xe9 \xc3\xa9";
    struct strbuf out = {0};
    text_add_printable(&out, text, strlen(text));
    assert_string_equal(strbuf_text(&out), "a\\x1b[0m\\xc2\\x9b\\xe9 \xc3\xa9");
    strbuf_free(&out);
}

static void paths_are_tidied(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"./a//b/../c/", "a/c"},
        {"a/..", ""},
        {"../../a", "../../a"},
        {"/a/../b", "/b"},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        assert_string_equal(path_tidy(&arena, pairs[i][0]), pairs[i][1]);
    arena_free(&arena);
}

static void containers_keep_their_items_as_they_grow(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct hashmap map = {0};
    VECTOR(char *) words = {0};
    for (int i = 0; i < 5000; i++) {
        vector_push_in(&arena, &words, arena_format(&arena, "word %d", i));
        hashmap_put_string(&map, *vector_last(&words), *vector_last(&words));
    }
    for (size_t i = 0; i < words.count; i++)
        assert_ptr_equal(hashmap_get_string(&map, words.items[i]), words.items[i]);
    assert_string_equal(words.items[4321], "word 4321");
    assert_null(hashmap_get_string(&map, "word"));
    hashmap_free(&map);
    arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(networks_know_their_ends),
        cmocka_unit_test(bad_networks_are_refused),
        cmocka_unit_test(addition_carries_and_wraps),
        cmocka_unit_test(a_mask_with_holes_has_no_length),
        cmocka_unit_test(numbers_stop_at_their_bound),
        cmocka_unit_test(the_nearest_word_is_suggested),
        cmocka_unit_test(controls_and_stray_bytes_are_spelt_out),
        cmocka_unit_test(paths_are_tidied),
        cmocka_unit_test(containers_keep_their_items_as_they_grow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
