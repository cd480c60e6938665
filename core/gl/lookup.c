#include "core/gl/lookup.h"

#include "core/driver/driver.h"
#include "core/gl/wrapper.h"

#include <stdio.h>
#include <string.h>

extern const struct qb_wrapper qb_accum_wrappers[], qb_attrib_wrappers[], qb_broadcast_wrappers[], qb_clear_wrappers[],
    qb_copy_wrappers[], qb_draw_pixels_wrappers[], qb_counting_wrappers[], qb_draw_wrappers[], qb_flush_wrappers[],
    qb_framebuffer_wrappers[], qb_framebuffer_query_wrappers[], qb_get_wrappers[], qb_list_wrappers[],
    qb_name_wrappers[], qb_read_pixels_wrappers[], qb_selection_wrappers[], qb_srgb_wrappers[], qb_string_wrappers[];

static const struct qb_wrapper *const tables[] = {
    qb_accum_wrappers, qb_attrib_wrappers,      qb_broadcast_wrappers,         qb_clear_wrappers,
    qb_copy_wrappers,  qb_draw_pixels_wrappers, qb_counting_wrappers,          qb_draw_wrappers,
    qb_flush_wrappers, qb_framebuffer_wrappers, qb_framebuffer_query_wrappers, qb_get_wrappers,
    qb_list_wrappers,  qb_name_wrappers,        qb_read_pixels_wrappers,       qb_selection_wrappers,
    qb_srgb_wrappers,  qb_string_wrappers,
};

/* Rows by their first letters, since libglvnd asks for over 3,000 names at start-up. */
enum { PREFIX_LENGTH = 3, BUCKETS = 256, MAX_ROWS = 512 };

static struct link {
    const struct qb_wrapper *row;
    size_t length;
    const struct link *next;
} links[MAX_ROWS];

static const struct link *buckets[BUCKETS];

static size_t bucket_of(const char *name)
{
    size_t hash = 0;

    for (size_t i = 0; i < PREFIX_LENGTH && name[i]; i++) {
        hash = hash * 31 + (unsigned char)name[i];
    }
    return hash % BUCKETS;
}

static void build_index(void)
{
    size_t count = 0;

    for (size_t i = 0; i < QB_COUNT(tables); i++) {
        for (const struct qb_wrapper *row = tables[i]; row->name && count < MAX_ROWS; row++, count++) {
            links[count] = (struct link){row, strlen(row->name), buckets[bucket_of(row->name)]};
            buckets[bucket_of(row->name)] = &links[count];
        }
    }
}

static const struct qb_wrapper *find_row(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, build_index);
    for (const struct link *link = buckets[bucket_of(name)]; link; link = link->next) {
        if (strncmp(name, link->row->name, link->length) == 0 &&
            (!name[link->length] || qb_has_word(link->row->suffixes, name + link->length))) {
            return link->row;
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
    for (size_t i = 0; i < QB_COUNT(tables); i++) {
        for (const struct qb_wrapper *row = tables[i]; row->name; row++) {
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
