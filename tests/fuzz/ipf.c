/* ipf.conf. */
#include "tests/fuzz/parser_check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parser_check(SOURCE_IPF, data, size);
    return 0;
}
