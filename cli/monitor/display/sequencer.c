#include "cli/monitor/display/sequencer.h"

#include "core/base/thread.h"
#include "core/settings/message.h"

#include <string.h>

enum {
    SECOND = 1000000000,
    FLICKER_HERTZ = 100,
    /* A page stays on the screen until the next is there, and one that came late is shown after its successor. */
    REPORTS_UNTIL_FREE = 3,
};

struct page_pair *sequencer_find_free(struct sequencer *sequencer)
{
    struct page_pair *found = NULL;

    pthread_mutex_lock(&sequencer->lock);
    for (struct page_pair *pair = sequencer->pairs; !found && pair < sequencer->pairs + MAX_PAIRS; pair++) {
        if (!sequencer->next && pair != sequencer->shown && pair->busy_until <= sequencer->reports) {
            found = pair;
        }
    }
    pthread_mutex_unlock(&sequencer->lock);
    return found;
}

static void *run(void *data)
{
    struct sequencer *sequencer = data;

    sequencer->alternate(sequencer);
    return NULL;
}

void sequencer_submit(struct sequencer *sequencer, struct page_pair *pair)
{
    pthread_mutex_lock(&sequencer->lock);
    sequencer->next = pair;
    pthread_mutex_unlock(&sequencer->lock);
    if (!sequencer->is_running && !(sequencer->is_running = qb_thread_start(&sequencer->thread, run, sequencer))) {
        qb_error("cannot show the eyes in turn on %s: %s", sequencer->name, strerror(errno));
    }
}

void sequencer_stop(struct sequencer *sequencer)
{
    if (sequencer->is_running) {
        sequencer->is_stopping = true;
        pthread_join(sequencer->thread, NULL);
    }
    sequencer->is_running = false;
    sequencer->is_stopping = false;
    sequencer->first = sequencer->last = (struct refresh_report){0};
    sequencer->shown = sequencer->next = NULL;
    sequencer->reports = sequencer->queued += REPORTS_UNTIL_FREE;
}

/* A pair changes before its left eye, so that both eyes see the same frame. */
struct page sequencer_take_page(struct sequencer *sequencer, uint64_t count)
{
    pthread_mutex_lock(&sequencer->lock);
    if (sequencer->next && (count % 2 == 0 || !sequencer->shown)) {
        sequencer->shown = sequencer->next;
        sequencer->next = NULL;
    }
    struct page page = sequencer->shown->pages[count % 2];

    sequencer->shown->busy_until = sequencer->queued++ + REPORTS_UNTIL_FREE;
    pthread_mutex_unlock(&sequencer->lock);
    return page;
}

int64_t sequencer_period(const struct sequencer *sequencer)
{
    uint64_t refreshes = sequencer->last.count - sequencer->first.count;

    return refreshes > 0 ? (sequencer->last.time - sequencer->first.time) / (int64_t)refreshes : 0;
}

/* A display of "100 Hz" may run at 99.9, and a report's time may be off by half a refresh. */
static void judge_rate(struct sequencer *sequencer)
{
    int64_t period = sequencer_period(sequencer);

    if (sequencer->has_judged_rate || period <= 0 || sequencer->last.time - sequencer->first.time < SECOND) {
        return;
    }
    int hertz = (int)((SECOND + period / 2) / period);

    sequencer->has_judged_rate = true;
    if (hertz < FLICKER_HERTZ - 1) {
        qb_info("%s refreshes at %d Hz, so each eye gets %d pictures a second and will flicker; use %d Hz or more",
                sequencer->name, hertz, hertz / 2, FLICKER_HERTZ);
    }
}

/* A refresh is missed unless the last page that was reported for it has its eye. */
void sequencer_report(struct sequencer *sequencer, struct refresh_report report)
{
    const struct refresh_report *last = &sequencer->last;

    pthread_mutex_lock(&sequencer->lock);
    sequencer->reports++;
    pthread_mutex_unlock(&sequencer->lock);
    if (!report.was_shown) {
        return;
    }
    if (!last->was_shown || report.count < last->count) {
        sequencer->first = report;
    } else if (report.count > last->count) {
        sequencer->tally.refreshes += report.count - last->count;
        sequencer->tally.missed += report.count - last->count - ((uint64_t)last->eye == last->count % 2);
    }
    sequencer->last = report;
    judge_rate(sequencer);
}
