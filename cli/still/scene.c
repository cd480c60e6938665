#include "cli/still/scene.h"

#include "cli/support.h"
#include "core/base/clock.h"
#include "core/settings/message.h"
#include "core/settings/ranges.h"
#include "core/settings/window_choice.h"

#include <stdlib.h>

/* A window that presents more often than this is not asked: its next frame is whole, while its buffers may not be. */
enum { IDLE_MILLISECONDS = 200 };

static const char *listed_numbers(const struct scene *scene)
{
    return qb_window_choice_numbers(scene->intake->ledger.settings->windows);
}

static void ask_for_states(struct qb_roster *roster)
{
    struct qb_roster_view view = qb_roster_view(roster);

    for (size_t i = 0; i < view.count; i++) {
        const struct qb_roster_entry *entry = &view.entries[i];

        if (entry->state.visibility != QB_VISIBILITY_GONE &&
            (entry->target == QB_CAPTURE_X11 || entry->state.visibility == QB_VISIBILITY_UNKNOWN)) {
            qb_roster_query(roster, entry->key, false);
        }
    }
    free(view.entries);
}

/* A window that the user has named by its number need not be visible. */
static const struct qb_roster_entry *largest_present(const struct scene *scene)
{
    const struct qb_roster_entry *largest = NULL;
    bool listed = qb_ranges_have_end(listed_numbers(scene));

    for (size_t i = 0; i < scene->view.count; i++) {
        const struct qb_roster_entry *entry = &scene->view.entries[i];
        bool present =
            listed ? entry->state.visibility != QB_VISIBILITY_GONE : qb_roster_is_shown(&scene->intake->roster, entry);

        if (present && (!largest || entry->area > largest->area)) {
            largest = entry;
        }
    }
    return largest;
}

static void choose_subjects(struct scene *scene, enum scene_scope scope)
{
    if (scope != SCENE_ALL) {
        const struct qb_roster_entry *main = largest_present(scene);

        if (!main && scope == SCENE_MAIN && scene->view.main && scene->view.main->was_shown) {
            main = scene->view.main;
        }
        scene->subjects[0] = main;
        scene->count = main != NULL;
        return;
    }
    for (size_t i = 0; i < scene->view.count; i++) {
        const struct qb_roster_entry *entry = &scene->view.entries[i];

        if (entry->was_shown || entry->target == QB_CAPTURE_OFFSCREEN || qb_ranges_have_end(listed_numbers(scene))) {
            scene->subjects[scene->count++] = entry;
        }
    }
}

void scene_init(struct scene *scene, struct qb_intake *intake, struct gallery *gallery, enum scene_scope scope,
                bool ask)
{
    if (ask) {
        ask_for_states(&intake->roster);
    }
    *scene = (struct scene){intake, gallery, .view = qb_roster_view(&intake->roster)};
    scene->subjects = allocated(calloc(scene->view.count + 1, sizeof(void *)));
    choose_subjects(scene, scope);
}

void scene_finish(struct scene *scene)
{
    free(scene->view.entries);
    free(scene->subjects);
}

void scene_fill_gallery(const struct scene *scene)
{
    for (size_t i = 0; i < scene->count; i++) {
        const struct qb_roster_entry *entry = scene->subjects[i];

        if (!gallery_age(scene->gallery, entry->key).known &&
            qb_milliseconds() - entry->presented_at >= IDLE_MILLISECONDS) {
            qb_roster_query(&scene->intake->roster, entry->key, true);
        }
    }
}

/* A window that ended before it could hand over a picture never will. */
static const struct qb_roster_entry *first_restless(const struct scene *scene, int64_t since)
{
    for (size_t i = 0; i < scene->count; i++) {
        struct still_age age = gallery_age(scene->gallery, scene->subjects[i]->key);

        if (age.known ? age.changed_at > since : scene->subjects[i]->state.visibility != QB_VISIBILITY_GONE) {
            return scene->subjects[i];
        }
    }
    return NULL;
}

bool scene_is_still(const struct scene *scene, int64_t since)
{
    return scene->count > 0 && !first_restless(scene, since);
}

static void explain_emptiness(const struct scene *scene, const char *waiter)
{
    char titles[QB_REASON_SIZE] = "";

    if (!scene->intake->roster.title || scene->view.count == 0) {
        qb_say("%s waited in vain: no window of the program was shown through the layer", waiter);
        return;
    }
    for (size_t i = 0; i < scene->view.count; i++) {
        if (scene->view.entries[i].state.title[0]) {
            qb_text_append(titles, sizeof(titles), "%s\"%s\"", titles[0] ? ", " : "; the titles were ",
                           scene->view.entries[i].state.title);
        }
    }
    qb_say("%s waited in vain: no visible window's title contains \"%s\"%s", waiter, scene->intake->roster.title,
           titles[0] ? titles : "; titles are known on X11 alone");
}

void scene_explain(const struct scene *scene, const char *waiter, int64_t since)
{
    const struct qb_roster_entry *restless = first_restless(scene, since);
    struct qb_rect box = restless ? gallery_age(scene->gallery, restless->key).recent : (struct qb_rect){0};

    if (scene->count == 0) {
        explain_emptiness(scene, waiter);
    } else if (qb_rect_empty(box)) {
        qb_say("%s waited in vain: the picture had not been there for long enough", waiter);
    } else {
        qb_say("%s waited in vain: window %u never settled, as the area %dx%d+%d+%d keeps changing; --ignore leaves an "
               "area out",
               waiter, restless->number, box.width, box.height, box.x, box.y);
    }
}

bool scene_save(const struct scene *scene, const struct qb_roster_entry *window, unsigned pictures, const char *stem,
                char reason[QB_REASON_SIZE])
{
    struct qb_received_frame frame = gallery_copy(scene->gallery, window->key);
    bool saved = false;

    snprintf(reason, QB_REASON_SIZE, "window %u ended before its picture was handed over", window->number);
    if (frame.data) {
        frame.offer.window = window->number;
        frame.offer.sources = gallery_age(scene->gallery, window->key).known ? frame.offer.sources : frame.sources;
        saved =
            qb_pictures_save(&scene->intake->ledger, &frame, qb_pictures_choose(pictures, &frame.offer, reason), stem);
    }
    if (reason[0]) {
        qb_ledger_count_fault(&scene->intake->ledger);
    }
    free(frame.data);
    return saved && !reason[0];
}
