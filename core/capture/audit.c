#include "core/capture/audit.h"

#include "core/settings/ranges.h"
#include "core/settings/window_choice.h"

#include <inttypes.h>

static void audit_frames(struct qb_ledger *ledger, uint64_t window, uint64_t reached)
{
    uint64_t missed = ledger->settings->directory ? qb_ranges_first_missed(ledger->settings->frames, reached) : 0;

    if (missed > 0) {
        qb_ledger_note_fault(ledger, "frame %" PRIu64 " never came: window %" PRIu64 " ended at frame %" PRIu64, missed,
                             window, reached);
    }
}

static void audit_main(struct qb_ledger *ledger)
{
    const struct qb_capture_settings *settings = ledger->settings;
    uint64_t first = settings->directory && settings->frames ? qb_ranges_first_missed(settings->frames, 0) : 0;

    if (ledger->main_fault[0]) {
        qb_ledger_note_fault(ledger, "%s", ledger->main_fault);
    }
    if (first > 0 && first < ledger->main_since) {
        qb_ledger_note_fault(ledger,
                             "frame %" PRIu64 " was not saved: its window became the main one at frame %" PRIu64, first,
                             ledger->main_since);
    }
}

/* Shots and final pictures need no frame: drawing to the front buffer gives them too. */
static void audit_lack_of_frames(struct qb_ledger *ledger)
{
    const char *title = qb_window_choice_title(ledger->settings->windows);
    uint64_t first = qb_ranges_first_missed(ledger->settings->frames, 0);

    if (ledger->pictures > 0 && (!ledger->settings->frames || first == 0) && !ledger->settings->video) {
        return;
    }
    if (title && ledger->last_window > 0) {
        qb_ledger_note_fault(ledger, "no window's title contains \"%s\"; titles are known on X11 alone", title);
    } else {
        qb_ledger_note_fault(ledger, "frame %" PRIu64 " never came: the program presented no frame through the layer",
                             first > 0 ? first : 1);
    }
}

/* Windows that the user has listed must each reach the frames. Otherwise one is enough: programs have helpers. */
void qb_audit(struct qb_ledger *ledger)
{
    const char *numbers = qb_window_choice_numbers(ledger->settings->windows);
    uint64_t missed_window = qb_ranges_first_missed(numbers, ledger->last_window);
    bool listed = qb_ranges_have_end(numbers);
    struct qb_map_entry longest = {0};

    if (!ledger->settings->directory && !ledger->settings->video) {
        return;
    }
    audit_main(ledger);
    QB_MAP_FOR_EACH (entry, &ledger->reached) {
        if (listed) {
            audit_frames(ledger, entry->key, entry->value);
        } else if (entry->value >= longest.value) {
            longest = *entry;
        }
    }
    if (ledger->last_window > 0 && missed_window > 0) {
        qb_ledger_note_fault(ledger, "window %" PRIu64 " never came: the program drew in %u window%s", missed_window,
                             ledger->last_window, qb_plural(ledger->last_window));
    } else if (ledger->reached.count == 0) {
        audit_lack_of_frames(ledger);
    } else if (!listed) {
        audit_frames(ledger, longest.key, longest.value);
    }
}
