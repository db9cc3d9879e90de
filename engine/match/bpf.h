/* The programs of bpf rules, compiled and run by libpcap. */
#ifndef ENGINE_MATCH_BPF_H
#define ENGINE_MATCH_BPF_H

#include "base/error.h"
#include "engine/packet/packet.h"

/* False where the filter may name a host, which libpcap would look up in the DNS. */
bool bpf_text_is_self_contained(const char *text, struct error *error);
/* NULL where ipf or the kernel would refuse the program. */
const struct bpf_code *bpf_code_build(struct arena *arena, const struct program *program,
                                      struct error *error);
bool bpf_code_accepts(const struct bpf_code *code, const struct packet *packet);

#endif
