/* Compiling, checking and running BPF programs. */
#include "engine/match/bpf.h"

#include <ctype.h>
#include <string.h>

#include "base/libpcap.h"
#include "base/text.h"

enum {
    WORDS_IN_INSTRUCTION = 4,
    LONGEST_WORD = 63,
};

struct bpf_code {
    struct bpf_program program;
};

/* Words that libpcap never takes for a name, each between spaces. */
static const char pcap_keywords[] =
    " and or not src dst host net mask port portrange proto protochain broadcast multicast less"
    " greater len length ip ip6 tcp udp icmp icmp6 igmp sctp ah esp pim vrrp tcpflags tcp-fin"
    " tcp-syn tcp-rst tcp-push tcp-ack tcp-urg icmptype icmpcode icmp-echoreply icmp-unreach"
    " icmp-sourcequench icmp-redirect icmp-echo icmp-routeradvert icmp-routersolicit icmp-timxceed"
    " icmp-paramprob icmp-tstamp icmp-tstampreply icmp-ireq icmp-ireqreply icmp-maskreq"
    " icmp-maskreply ";

/* A number, up to four with dots between, or an offset and size such as 2:2. */
static bool word_is_numeric(const char *word)
{
    char separator = strchr(word, ':') != NULL ? ':' : '.';
    for (int part = 0; part < 4; part++) {
        size_t digits = strspn(word, "0123456789");
        if (digits == 0 || word[digits] != separator)
            return digits > 0 && word[digits] == '\0';
        word += digits + 1;
    }
    return false;
}

static bool word_is_literal(const char *word)
{
    struct address address;
    uint64_t number = 0;
    return word_is_numeric(word) || text_to_any_number(word, UINT32_MAX, &number) ||
           address_parse(word, &address) || text_equal(word, "-");
}

static bool word_is_keyword(const char *word)
{
    for (const char *at = pcap_keywords; (at = strstr(at, word)) != NULL; at++) {
        if (at[-1] == ' ' && at[strlen(word)] == ' ')
            return true;
    }
    return false;
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) ||
           (text[length] != '\0' && strchr("._:-\\", text[length]) != NULL))
        length++;
    return length;
}

bool bpf_text_is_self_contained(const char *text, struct error *error)
{
    bool names_service = false;
    for (const char *at = text; *at != '\0'; at += GREATER(word_length(at), 1)) {
        size_t length = word_length(at);
        if (length == 0)
            continue;
        char word[LONGEST_WORD + 1] = {0};
        memcpy(word, at, LESSER(length, LONGEST_WORD));
        if (length > LONGEST_WORD ||
            !(names_service || word_is_literal(word) || word_is_keyword(word)))
            return error_set(error,
                             "'%s' may be a host name, and DNS is never asked, so this BPF filter "
                             "is taken as an unknown condition",
                             word);
        names_service =
            text_equal(word, "port") || text_equal(word, "portrange") || text_equal(word, "proto");
    }
    return true;
}

static bool program_compile(struct arena *arena, const char *text, struct bpf_program *program,
                            struct error *error)
{
    pcap_t *compiler = pcap_open_dead(DLT_RAW, UINT16_MAX);
    if (compiler == NULL)
        return error_set(error, "libpcap cannot compile this BPF filter");
    struct bpf_program compiled = {0};
    bool is_valid = pcap_compile(compiler, &compiled, text, 1, PCAP_NETMASK_UNKNOWN) == 0;
    if (is_valid) {
        program->bf_len = compiled.bf_len;
        program->bf_insns =
            arena_copy(arena, compiled.bf_insns, compiled.bf_len * sizeof(*compiled.bf_insns));
        pcap_freecode(&compiled);
    } else {
        error_set(error, "ipf cannot compile this BPF filter: %s", pcap_geterr(compiler));
    }
    pcap_close(compiler);
    return is_valid;
}

/* bpf_validate looks at only some bits of a code, and libpcap aborts on one that it cannot run. */
static bool instruction_is_known(const struct bpf_insn *instruction)
{
    static const uint8_t other_codes[] = {0x00, 0x01, 0x02, 0x03, 0x05, 0x06, 0x07,
                                          0x16, 0x20, 0x28, 0x30, 0x40, 0x48, 0x50,
                                          0x60, 0x61, 0x80, 0x81, 0x84, 0x87, 0xb1};
    unsigned code = instruction->code;
    if (code > UINT8_MAX)
        return false;
    if (BPF_CLASS(code) == BPF_ALU && BPF_OP(code) != BPF_NEG)
        return true;
    if (BPF_CLASS(code) == BPF_JMP && BPF_OP(code) != BPF_JA)
        return true;
    return memchr(other_codes, (int)code, sizeof(other_codes)) != NULL;
}

static bool program_assemble(struct arena *arena, const struct program *source,
                             struct bpf_program *program, struct error *error)
{
    size_t count = source->words.count / WORDS_IN_INSTRUCTION;
    program->bf_len = (u_int)count;
    program->bf_insns = arena_alloc(arena, count, sizeof(*program->bf_insns));
    for (size_t i = 0; i < count; i++) {
        const uint32_t *words = &source->words.items[i * WORDS_IN_INSTRUCTION];
        program->bf_insns[i] =
            (struct bpf_insn){(u_short)words[0], (u_char)words[1], (u_char)words[2], words[3]};
    }
    if (!bpf_validate(program->bf_insns, (int)count))
        return error_set(error, "the kernel refuses this BPF program as invalid");
    /* libpcap allows a jump backwards, which could loop for ever. The kernel does not. */
    for (size_t i = 0; i < count; i++) {
        const struct bpf_insn *instruction = &program->bf_insns[i];
        if (!instruction_is_known(instruction) ||
            (instruction->code == (BPF_JMP | BPF_JA) && instruction->k >= count - i - 1))
            return error_set(error, "the kernel refuses instruction %zu of this BPF program",
                             i + 1);
    }
    return true;
}

const struct bpf_code *bpf_code_build(struct arena *arena, const struct program *program,
                                      struct error *error)
{
    struct bpf_code *code = arena_new(arena, struct bpf_code);
    bool is_valid = program->kind == PROGRAM_BPF_TEXT
                        ? program_compile(arena, program->text, &code->program, error)
                        : program_assemble(arena, program, &code->program, error);
    return is_valid ? code : NULL;
}

bool bpf_code_accepts(const struct bpf_code *code, const struct packet *packet)
{
    struct pcap_pkthdr header = {
        .caplen = (bpf_u_int32)packet_available(packet),
        .len = (bpf_u_int32)packet->length,
    };
    return pcap_offline_filter(&code->program, &header, packet->data) != 0;
}
