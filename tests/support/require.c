#include "tests/support/require.h"

#include <check.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static _Thread_local char context[256];

void require_fail(const char *file, int line, const char *format, ...)
{
    char message[1024];
    const char *separator = context[0] ? ": " : "";
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    /* Where Check does not fork, it leaves a test by longjmp, which only the main thread can do. */
    if (tcase_name() && gettid() == getpid()) {
        _ck_assert_failed(file, line, "", "%s%s%s", context, separator, message);
    }
    fprintf(stderr, "%s:%d: %s%s%s\n", file, line, context, separator, message);
    exit(EXIT_FAILURE);
}

void require_context(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(context, sizeof(context), format, arguments);
    va_end(arguments);
}

void *require_memory(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);

    REQUIRE(memory, "no memory for %zu items of %zu bytes", count, size);
    return memory;
}
