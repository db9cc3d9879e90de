/* ipftest's text input. */
#include "tests/fuzz/capture_target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return capture_fuzz(CAPTURE_TEXT, data, size);
}
