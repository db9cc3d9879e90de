/* Policy files. */
#include "tests/fuzz/parser_check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parser_check(SOURCE_POLICY, data, size);
    return 0;
}
