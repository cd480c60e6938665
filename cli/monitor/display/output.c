#include "cli/monitor/display/output.h"

#include "core/base/clock.h"
#include "core/settings/log.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum { FINISH_PERIOD_MS = 1000 };

const struct listed_output *output_find(const struct window_system *system, struct qb_text name)
{
    const struct listed_output *found = NULL;

    for (int i = 0; i < system->outputs->count; i++) {
        const struct listed_output *listed = &system->outputs->outputs[i];

        if (strlen(listed->name) == name.length &&
            (found ? strncmp : strncasecmp)(listed->name, name.start, name.length) == 0) {
            found = listed;
        }
    }
    return found;
}

/* ---- The window ---- */

static void release_pair(const struct output *output, struct page_pair *pair)
{
    for (struct page *page = pair->pages; page < pair->pages + 2; page++) {
        if (page->pixmap) {
            output->system->finish_page(page);
        }
        qb_present_buffer_unref(page->buffer);
        *page = (struct page){0};
    }
}

static void stop_sequence(struct output *output)
{
    sequencer_stop(&output->sequencer);
    for (int i = 0; i < MAX_PAIRS; i++) {
        release_pair(output, &output->sequencer.pairs[i]);
    }
}

static void close_window(struct output *output)
{
    if (output->window) {
        stop_sequence(output);
        output->system->close(output->window);
        output->window = NULL;
    }
}

static void open_window(struct output *output, const struct listed_output *listed)
{
    output->listed = *listed;
    output->window = output->sequencer.window = output->system->open(listed);
    if (output->window) {
        output->window->is_damaged = true;
    } else {
        qb_error("cannot make a window on %s", output->name);
    }
}

void output_init(struct output *output, const struct window_system *system, const struct listed_output *listed,
                 int index)
{
    *output = (struct output){
        .system = system,
        .index = index,
        .sequencer = {output->name, .alternate = system->alternate, .lock = PTHREAD_MUTEX_INITIALIZER},
    };
    memcpy(output->name, listed->name, sizeof(output->name));
    open_window(output, listed);
}

void output_finish(struct output *output)
{
    const struct refresh_tally *tally = &output->sequencer.tally;

    close_window(output);
    if (tally->refreshes > 0) {
        qb_info("frame-sequential on %s missed %" PRIu64 " of %" PRIu64 " refreshes", output->name, tally->missed,
                tally->refreshes);
    }
}

void output_follow(struct output *output)
{
    const struct listed_output *listed = output_find(output->system, qb_text_of(output->name));
    bool was_plugged = !qb_rect_empty(output->listed.area);

    if (!listed && was_plugged) {
        close_window(output);
        output->listed = (struct listed_output){0};
        qb_info("%s has gone; the program goes on, and the picture returns with the output", output->name);
    } else if (listed && (listed->id != output->listed.id ||
                          memcmp(&listed->area, &output->listed.area, sizeof(listed->area)) != 0)) {
        close_window(output);
        open_window(output, listed);
        qb_log("%s is now %dx%d", output->name, listed->area.width, listed->area.height);
    }
    /* The server's word of each page would pile up in a presenter that is not used. */
    if (output->sequencer.is_running && qb_milliseconds() - output->finished_at >= FINISH_PERIOD_MS) {
        output->window->presenter->ops->finish(output->window->presenter);
        output->finished_at = qb_milliseconds();
    }
}

struct output_status output_status(const struct output *output)
{
    struct output_status status = {0};

    memcpy(status.name, output->name, sizeof(status.name));
    if (output->window) {
        status.size = output->window->size;
        status.has_counter = output->window->counter == COUNTER_RUNS;
    }
    return status;
}

/* A presenter finds that out when it is first asked for one. */
bool output_takes_dmabufs(struct output *output)
{
    struct qb_presenter *presenter = output->window->presenter;

    if (!presenter->has_probed) {
        qb_present_buffer_unref(qb_presenter_get_dmabuf(
            presenter, (struct qb_extent){output->listed.area.width, output->listed.area.height}, NULL));
    }
    return presenter->dmabuf_transport != NULL;
}

/* ---- Drawing ---- */

bool output_is_ready(struct output *output)
{
    return output->window && output->window->size.width > 0 && sequencer_find_free(&output->sequencer);
}

/* Gives a reference to a buffer that holds the picture, or NULL. */
static struct qb_present_buffer *draw_buffer(struct output *output, struct scene *scene, int turn)
{
    struct qb_presenter *presenter = output->window->presenter;
    struct qb_extent size = output->window->size;
    struct qb_present_buffer *buffer =
        scene && scene_is_on_gpu(scene) ? qb_presenter_get_dmabuf(presenter, size, NULL) : NULL;

    if (!buffer || !scene_draw_on_gpu(scene, &buffer->dmabuf->image, turn)) {
        qb_present_buffer_unref(buffer);
        if (!(buffer = qb_presenter_get_memory(presenter, size))) {
            return NULL;
        }
        if (scene) {
            scene_draw(scene, &buffer->pixels, turn);
        } else {
            draw_black(&buffer->pixels);
        }
    }
    buffer->last_frame = ++output->frames;
    qb_presenter_trim(presenter, buffer);
    return buffer;
}

static void present_picture(struct output *output, struct scene *scene)
{
    static const uint64_t never_overtaken = 0;
    struct output_window *window = output->window;
    struct qb_presenter *presenter = window->presenter;
    bool is_dual = scene && qb_stereo_rules[scene->view.stereo.mode].signal == QB_SIGNAL_TWO_OUTPUTS;
    struct qb_commit commit = {.status = EGL_SUCCESS,
                               .presenter = presenter,
                               .last_sent = &never_overtaken,
                               .is_swap = true,
                               .interval = 1,
                               .damage = {qb_extent_rect(window->size)},
                               .damage_count = 1};

    stop_sequence(output);
    if (presenter->ops->wait_for_release(presenter, window->size) == EGL_SUCCESS &&
        (commit.buffer = draw_buffer(output, scene, is_dual ? output->index : 0))) {
        if (output->system->prepare) {
            output->system->prepare(window);
        }
        commit.number = output->frames;
        /* A picture that a stalled compositor was not given may be the last for a long time. */
        window->is_damaged = presenter->ops->present(presenter, &commit) == EGL_SUCCESS && !commit.buffer->is_busy;
        qb_present_buffer_unref(commit.buffer);
    }
}

static void submit_pages(struct output *output, struct scene *scene)
{
    struct page_pair *pair = sequencer_find_free(&output->sequencer);

    release_pair(output, pair);
    for (int eye = 0; eye < 2; eye++) {
        struct page *page = &pair->pages[eye];

        page->buffer = draw_buffer(output, scene, eye);
        if (!page->buffer || !qb_presenter_import(output->window->presenter, page->buffer) ||
            (output->system->init_page && !output->system->init_page(output->window, page))) {
            qb_log("the monitor has no shared memory for a picture of %s, and passes it over", output->name);
            return;
        }
    }
    sequencer_submit(&output->sequencer, pair);
}

void output_draw(struct output *output, struct scene *scene)
{
    output->window->is_damaged = false;
    if (scene && qb_stereo_rules[scene->view.stereo.mode].signal == QB_SIGNAL_IN_TURN) {
        submit_pages(output, scene);
    } else {
        present_picture(output, scene);
    }
}
