#include "core/capture/ledger.h"

#include "core/capture/picture_name.h"
#include "core/settings/message.h"
#include "core/settings/ranges.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PRINTED_FAULTS = 5 };

void qb_ledger_init(struct qb_ledger *ledger, const struct qb_capture_settings *settings, bool shares_folder)
{
    *ledger = (struct qb_ledger){.settings = settings, .claims = -1, .lock = PTHREAD_MUTEX_INITIALIZER};
    if (shares_folder && settings->directory) {
        ledger->claims = open(settings->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    }
}

void qb_ledger_finish(struct qb_ledger *ledger)
{
    if (ledger->claims >= 0) {
        close(ledger->claims);
    }
    qb_map_finish(&ledger->reached);
    for (size_t i = 0; i < ledger->name_count; i++) {
        free(ledger->names[i]);
    }
    free(ledger->names);
}

/* A folder takes only shared locks, so this takes one and then looks whether it is the only one. */
static bool claim(int folder, unsigned window)
{
    struct flock mine = {.l_type = F_RDLCK, .l_start = window, .l_len = 1};
    struct flock others = {.l_type = F_WRLCK, .l_start = window, .l_len = 1};

    if (folder < 0 || fcntl(folder, F_OFD_SETLK, &mine) != 0 || fcntl(folder, F_OFD_GETLK, &others) != 0 ||
        others.l_type == F_UNLCK || others.l_len == 0) {
        return true;
    }
    mine.l_type = F_UNLCK;
    fcntl(folder, F_OFD_SETLK, &mine);
    return false;
}

unsigned qb_ledger_new_window(struct qb_ledger *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    while (!claim(ledger->claims, ++ledger->last_window)) {
    }
    unsigned window = ledger->last_window;
    pthread_mutex_unlock(&ledger->lock);
    return window;
}

void qb_ledger_note_frame(struct qb_ledger *ledger, unsigned window, uint64_t frame)
{
    const struct qb_capture_settings *settings = ledger->settings;

    pthread_mutex_lock(&ledger->lock);
    uint64_t before = qb_map_get(&ledger->reached, window);
    bool noted = qb_map_set(&ledger->reached, window, frame);
    ledger->last_frame = frame > ledger->last_frame ? frame : ledger->last_frame;
    pthread_mutex_unlock(&ledger->lock);

    for (uint64_t skipped = before + 1; noted && skipped < frame; skipped++) {
        if (settings->video || (settings->directory && qb_ranges_contain(settings->frames, skipped))) {
            qb_ledger_note_fault(ledger, "the program could not hand over frame %" PRIu64 " of window %u", skipped,
                                 window);
            break;
        }
    }
}

uint64_t qb_ledger_reached(struct qb_ledger *ledger, unsigned window)
{
    pthread_mutex_lock(&ledger->lock);
    uint64_t frame = window ? qb_map_get(&ledger->reached, window) : 0;
    pthread_mutex_unlock(&ledger->lock);
    return frame;
}

static bool is_listed(const struct qb_ledger *ledger, const char *name)
{
    for (size_t i = 0; i < ledger->name_count; i++) {
        if (strcmp(ledger->names[i], name) == 0) {
            return true;
        }
    }
    return false;
}

static bool add_name(struct qb_ledger *ledger, const char *name)
{
    char **names = reallocarray(ledger->names, ledger->name_count + 1, sizeof(*names));

    if (!names) {
        return false;
    }
    ledger->names = names;
    names[ledger->name_count] = strdup(name);
    return names[ledger->name_count] && ++ledger->name_count;
}

/* A shot may be taken again under the same name. */
void qb_ledger_note_picture(struct qb_ledger *ledger, const char *name)
{
    bool is_frame = qb_picture_kind_of(name) == QB_PICTURE_FRAME;
    bool noted = true;

    pthread_mutex_lock(&ledger->lock);
    if (is_frame || !is_listed(ledger, name)) {
        ledger->pictures++;
        noted = (is_frame && !ledger->lists_frames) || add_name(ledger, name);
    }
    pthread_mutex_unlock(&ledger->lock);
    if (!noted) {
        qb_ledger_note_fault(ledger, "cannot list %s: out of memory", name);
    }
}

void qb_ledger_change_main(struct qb_ledger *ledger, unsigned window, uint64_t frame)
{
    char path[PATH_MAX + NAME_MAX];
    size_t kept = 0;

    pthread_mutex_lock(&ledger->lock);
    for (size_t i = 0; i < ledger->name_count; i++) {
        if (qb_picture_kind_of(ledger->names[i]) == QB_PICTURE_FRAME) {
            snprintf(path, sizeof(path), "%s/%s", ledger->settings->directory, ledger->names[i]);
            unlink(path);
            free(ledger->names[i]);
        } else {
            ledger->names[kept++] = ledger->names[i];
        }
    }
    ledger->pictures = ledger->name_count = kept;
    ledger->last_frame = ledger->video_frames = 0;
    ledger->main_since = frame;
    ledger->main_fault[0] = '\0';
    qb_map_finish(&ledger->reached);
    ledger->reached = (struct qb_map){0};
    qb_map_set(&ledger->reached, window, frame - 1);
    pthread_mutex_unlock(&ledger->lock);
}

void qb_ledger_note_main_fault(struct qb_ledger *ledger, const char *fault)
{
    pthread_mutex_lock(&ledger->lock);
    snprintf(ledger->main_fault, sizeof(ledger->main_fault), "%s", fault);
    pthread_mutex_unlock(&ledger->lock);
}

void qb_ledger_count_fault(struct qb_ledger *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->faults++;
    pthread_mutex_unlock(&ledger->lock);
}

void qb_ledger_note_video_frame(struct qb_ledger *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->video_frames++;
    pthread_mutex_unlock(&ledger->lock);
}

void qb_ledger_note_fault(struct qb_ledger *ledger, const char *format, ...)
{
    char fault[QB_FAULT_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(fault, sizeof(fault), format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&ledger->lock);
    if (strcmp(fault, ledger->last_fault) != 0 && ledger->faults++ < PRINTED_FAULTS) {
        qb_say("%s", fault);
    }
    memcpy(ledger->last_fault, fault, strlen(fault) + 1);
    pthread_mutex_unlock(&ledger->lock);
}
