#include "cli/capture/results.h"

#include "cli/support.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PRINTED_ERRORS = 5 };

void results_add_picture(struct results *results, const char *name, bool may_repeat)
{
    bool is_new = true;

    pthread_mutex_lock(&results->lock);
    for (size_t i = 0; may_repeat && i < results->names.count; i++) {
        is_new &= strcmp(results->names.items[i], name) != 0;
    }
    if (is_new && (may_repeat || results->lists_frames)) {
        names_add(&results->names, name);
    }
    results->pictures += is_new;
    pthread_mutex_unlock(&results->lock);
}

void results_remove_pictures(struct results *results, const char *folder, bool (*is_meant)(const char *name))
{
    struct names *names = &results->names;
    size_t kept = 0;

    pthread_mutex_lock(&results->lock);
    for (size_t i = 0; i < names->count; i++) {
        if (is_meant(names->items[i])) {
            char *path = formatted("%s/%s", folder, names->items[i]);

            unlink(path);
            free(path);
            free(names->items[i]);
            results->pictures--;
        } else {
            names->items[kept++] = names->items[i];
        }
    }
    names->count = kept;
    pthread_mutex_unlock(&results->lock);
}

void results_error(struct results *results, const char *format, ...)
{
    char line[QB_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&results->lock);
    if (strcmp(line, results->last_error) != 0 && results->errors++ < PRINTED_ERRORS) {
        qb_error("%s", line);
    }
    memcpy(results->last_error, line, strlen(line) + 1);
    pthread_mutex_unlock(&results->lock);
}
