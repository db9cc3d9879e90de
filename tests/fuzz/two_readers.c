/* Any capture reads the same in batches as frame by frame, and a pcap file as libpcap reads it. */
#include "tests/support/two_readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!readers_agree(data, size, &(struct reading){0}))
        abort();
    return 0;
}
