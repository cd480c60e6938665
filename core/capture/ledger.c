#include "core/capture/ledger.h"

#include "core/settings/message.h"
#include "core/settings/ranges.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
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

void qb_ledger_note_picture(struct qb_ledger *ledger, const char *name)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->pictures++;
    if (ledger->listener) {
        ledger->listener(ledger->listener_data, name);
    }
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

static void audit_frames(struct qb_ledger *ledger, uint64_t window, uint64_t reached)
{
    uint64_t missed = ledger->settings->directory ? qb_ranges_first_missed(ledger->settings->frames, reached) : 0;

    if (missed > 0) {
        qb_ledger_note_fault(ledger, "frame %" PRIu64 " never came: window %" PRIu64 " ended at frame %" PRIu64, missed,
                             window, reached);
    }
}

/* Windows that the user has listed must each reach the frames. Otherwise one is enough: programs have helper windows.
 */
void qb_ledger_audit(struct qb_ledger *ledger)
{
    const struct qb_capture_settings *settings = ledger->settings;
    uint64_t missed_window = qb_ranges_first_missed(settings->windows, ledger->last_window);
    bool listed = qb_ranges_have_end(settings->windows);
    struct qb_map_entry longest = {0};

    if (!settings->directory && !settings->video) {
        return;
    }
    QB_MAP_FOR_EACH (entry, &ledger->reached) {
        if (listed) {
            audit_frames(ledger, entry->key, entry->value);
        } else if (entry->value > longest.value) {
            longest = *entry;
        }
    }
    if (ledger->last_window > 0 && missed_window > 0) {
        qb_ledger_note_fault(ledger, "window %" PRIu64 " never came: the program drew in %u window%s", missed_window,
                             ledger->last_window, qb_plural(ledger->last_window));
    } else if (ledger->reached.count == 0) {
        qb_ledger_note_fault(ledger, "frame %" PRIu64 " never came: the program presented no frame through the layer",
                             qb_ranges_first_missed(settings->frames, 0));
    } else if (!listed) {
        audit_frames(ledger, longest.key, longest.value);
    }
}
