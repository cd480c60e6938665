#include "core/settings/message.h"

#include "core/settings/address.h"
#include "core/settings/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PREFIX "quadbuf: "

static void (*error_hook)(const char *line);

void qb_set_error_hook(void (*hook)(const char *line))
{
    error_hook = hook;
}

void qb_notify(enum qb_notification notification)
{
    int saved_errno = errno;
    int fd = qb_address_connect(secure_getenv(QB_RUN_VARIABLE));

    if (fd >= 0) {
        send(fd, &(uint8_t){(uint8_t)notification}, 1, MSG_DONTWAIT | MSG_NOSIGNAL);
        close(fd);
    }
    errno = saved_errno;
}

__attribute__((format(printf, 2, 0))) static void write_line(bool is_error, const char *format, va_list arguments)
{
    int saved_errno = errno;
    char line[QB_MESSAGE_SIZE] = PREFIX;

    vsnprintf(line + strlen(PREFIX), sizeof(line) - strlen(PREFIX), format, arguments);
    qb_text_make_printable(line);
    if (is_error && error_hook) {
        error_hook(line + strlen(PREFIX));
    } else if (is_error) {
        qb_notify(QB_NOTIFY_FAILED);
    }
    size_t length = strlen(line);

    line[length++] = '\n';
    while (write(STDERR_FILENO, line, length) < 0 && errno == EINTR) {
    }
    errno = saved_errno;
}

void qb_error(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(true, format, arguments);
    va_end(arguments);
}

void qb_info(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(false, format, arguments);
    va_end(arguments);
}
