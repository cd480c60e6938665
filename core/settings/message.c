#include "core/settings/message.h"

#include "core/settings/notice.h"
#include "core/settings/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

__attribute__((format(printf, 1, 0))) static void write_line(const char *format, va_list arguments)
{
    int saved_errno = errno;
    char line[QB_MESSAGE_SIZE] = "quadbuf: ";
    size_t length = strlen(line);

    vsnprintf(line + length, sizeof(line) - length, format, arguments);
    qb_text_make_printable(line);
    length = strlen(line);
    line[length++] = '\n';
    while (write(STDERR_FILENO, line, length) < 0 && errno == EINTR) {
    }
    errno = saved_errno;
}

void qb_complain(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
    qb_notice_send(QB_NOTICE_FAILED);
}

void qb_say(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
}
