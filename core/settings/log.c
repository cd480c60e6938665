#include "core/settings/log.h"

#include "core/settings/settings.h"

#include <stdarg.h>
#include <stdio.h>

void qb_log(const char *format, ...)
{
    char line[QB_MESSAGE_SIZE];
    va_list arguments;

    if (!qb_settings_get()->log) {
        return;
    }
    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    qb_say("%s", line);
}
