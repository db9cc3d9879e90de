/* pcapng files, plain or compressed. */
#include "tests/fuzz/capture_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return binary_capture_fuzz("\n", data, size);
}
