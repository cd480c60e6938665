#include "core/settings/log.h"

#include "core/settings/settings.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>

enum { PRINTED_REPEATS = 3, REMEMBERED_LINES = 1024, PROBES = 8, COUNT_MASK = 0xff };

/* FNV-1a. */
static uint64_t hash_of(const char *line)
{
    uint64_t hash = 0xcbf29ce484222325;

    for (; *line; line++) {
        hash = (hash ^ (unsigned char)*line) * 0x100000001b3;
    }
    return hash;
}

/* How often the line has come, this time included. It takes no lock, so that a fork cannot leave one held. */
static unsigned count_line(const char *line)
{
    static _Atomic uint64_t slots[REMEMBERED_LINES]; /* a hash, with a count in place of its lowest byte */
    uint64_t hash = hash_of(line);
    uint64_t tag = hash & ~(uint64_t)COUNT_MASK;

    for (unsigned probe = 0; probe < PROBES; probe++) {
        _Atomic uint64_t *slot = &slots[(hash + probe) % REMEMBERED_LINES];
        uint64_t seen = *slot;

        while (seen == 0 || (seen & ~(uint64_t)COUNT_MASK) == tag) {
            unsigned count = (unsigned)(seen & COUNT_MASK) + 1;

            if (count > COUNT_MASK || atomic_compare_exchange_weak(slot, &seen, tag | count)) {
                return count;
            }
        }
    }
    slots[hash % REMEMBERED_LINES] = tag | 1;
    return 1;
}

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

    unsigned count = count_line(line);
    if (count <= PRINTED_REPEATS) {
        qb_info("%s%s", line, count == PRINTED_REPEATS ? " (further repeats are not shown)" : "");
    }
}
