/* ippool.conf and the files that it includes. */
#include "tests/fuzz/parser_check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    parser_check(SOURCE_POOL, data, size);
    return 0;
}
