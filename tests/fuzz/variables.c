/* The layer's variables. Each is set to the whole input. */
#include "core/settings/ranges.h"
#include "core/settings/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { MAX_VARIABLES = 32, MAX_SIZE = 4096 };

/* Unlike setenv, putenv keeps no copy of each value that it has seen. */
static void set_all(const char *text)
{
    static char entries[MAX_VARIABLES][MAX_SIZE];
    const struct qb_option *tables[] = {qb_layer_options, qb_repeat_options, qb_capture_options};
    int count = 0;

    for (size_t i = 0; i < QB_COUNT(tables); i++) {
        for (const struct qb_option *option = tables[i]; option->name; option++) {
            snprintf(entries[count], MAX_SIZE, "%s=%s", option->variable, text);
            putenv(entries[count++]);
        }
    }
}

/* The first number that a list demands is one that it contains, and it lies ahead. */
static bool is_consistent(const char *list, uint64_t reached)
{
    uint64_t missed = qb_ranges_first_missed(list, reached);

    return missed == 0 || (missed > reached && qb_ranges_contain(list, missed));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    struct qb_settings settings;

    set_all(text);
    qb_settings_init(&settings);
    if (settings.stereo >= QB_STEREO_MODE_COUNT || settings.aux < 0 || settings.aux > 4 || settings.capture.fps < 1 ||
        settings.capture.buffers == 0 || settings.capture.buffers >> (QB_PICTURE_ALL + 1) != 0 ||
        !is_consistent(settings.capture.frames, size)) {
        abort();
    }
    qb_settings_finish(&settings);
    free(text);
    return 0;
}
