/* The command line. Each line of the input is one argument. */
#include "cli/request.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_ARGUMENTS = 64 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    char *rest = text;
    char *arguments[MAX_ARGUMENTS + 1] = {0};
    char reason[QB_REASON_SIZE] = "";
    struct request request;

    for (int i = 0; i < MAX_ARGUMENTS && rest; i++) {
        arguments[i] = strsep(&rest, "\n");
    }
    bool accepted = request_init(&request, arguments, reason, sizeof(reason));
    if (accepted == (reason[0] != '\0') || (accepted && !request.command && !request.help && !request.version) ||
        request.given_count > MAX_GIVEN || request.size.width < 1 || request.timeout < 0) {
        abort();
    }
    request_finish(&request);
    free(text);
    return 0;
}
