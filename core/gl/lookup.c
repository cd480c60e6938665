#include "core/gl/lookup.h"

#include "core/base/util.h"
#include "core/driver/driver.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* Rows by their first letters, since libglvnd asks for over 3,000 names at start-up. */
enum { PREFIX_LENGTH = 3, BUCKETS = 256 };

static const struct qb_wrapper *buckets[BUCKETS];

static size_t bucket_of(const char *name)
{
    size_t hash = 0;

    for (size_t i = 0; i < PREFIX_LENGTH && name[i]; i++) {
        hash = hash * 31 + (unsigned char)name[i];
    }
    return hash % BUCKETS;
}

void qb_wrapper_register(struct qb_wrapper *row)
{
    row->next = buckets[bucket_of(row->name)];
    buckets[bucket_of(row->name)] = row;
}

static const struct qb_wrapper *find_row(const char *name)
{
    for (const struct qb_wrapper *row = buckets[bucket_of(name)]; row; row = row->next) {
        size_t length = strlen(row->name);

        if (strncmp(name, row->name, length) == 0 && (!name[length] || qb_has_word(row->suffixes, name + length))) {
            return row;
        }
    }
    return NULL;
}

/* A function that the driver lacks does nothing, as libglvnd's own stub for it would. */
static GLuint do_nothing(void)
{
    return 0;
}

/* The driver's function under its main name, or else under an alias. */
static void find_real_function(const struct qb_wrapper *row)
{
    const char *suffixes = row->suffixes;
    char name[96];

    snprintf(name, sizeof(name), "gl%s", row->name);
    qb_function real = qb_driver_function(name);
    while (!real && *suffixes) {
        size_t length = strcspn(suffixes, " ");

        snprintf(name, sizeof(name), "gl%s%.*s", row->name, (int)length, suffixes);
        real = qb_driver_function(name);
        suffixes += length + (suffixes[length] == ' ');
    }
    real = real ? real : (qb_function)do_nothing;
    memcpy(row->real, &real, sizeof(real));
}

static void find_real_functions(void)
{
    for (size_t i = 0; i < BUCKETS; i++) {
        for (const struct qb_wrapper *row = buckets[i]; row; row = row->next) {
            find_real_function(row);
        }
    }
}

bool qb_gl_is_wrapped(const char *name)
{
    return strncmp(name, "gl", 2) == 0 && find_row(name + 2);
}

qb_function qb_gl_lookup(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    if (strncmp(name, "gl", 2) != 0 || name[2] == 'X' || !qb_driver_get()) {
        return NULL;
    }
    pthread_once(&once, find_real_functions);
    const struct qb_wrapper *row = find_row(name + 2);
    return row ? row->wrapper : qb_driver_function(name);
}
