/*
 * quadbuf-monitor, the process that owns the windows of --monitor. It is apart from the command, so that a slow or
 * broken display holds up nothing else, and a run without a monitor loads none of this.
 *
 *     quadbuf-monitor --show NAME[,NAME]    with the link to the command as descriptor MONITOR_SOCKET
 *     quadbuf-monitor --list                prints the outputs
 */
#include "cli/monitor/display/output.h"
#include "cli/request.h"
#include "core/base/clock.h"
#include "core/driver/renderer.h"
#include "core/settings/log.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

/* In milliseconds. */
enum {
    POINTER_PERIOD = 16,
    BUSY_PERIOD = 2,          /* while a picture waits for the sequencer */
    COUNTER_PATIENCE = 10000, /* for a compositor to show the first picture */
    PICTURE_PATIENCE = 25,    /* for a program's next picture, before its last is drawn again for the pointer's sake */
};

/* Xwayland has the compositor's outputs, often by the same names, and the compositor is the shorter way. */
static const struct window_system *const systems[] = {&wayland_system, &x11_system};

static struct {
    const struct window_system *system;
    int events; /* its descriptor */
    int output_count;
    struct output outputs[MAX_OUTPUTS];
    struct scene scene;
    int64_t pictured_at;
    bool overlay_has_changed;
    struct monitor_status status, sent;
    char refusal[QB_REASON_SIZE]; /* why the outputs are black, or empty */
    bool told_of_refusal;
} monitor;

#define FOR_EACH_OUTPUT(output)                                                                                        \
    for (struct output * (output) = monitor.outputs; (output) < monitor.outputs + monitor.output_count; (output)++)

/* ---- Names ---- */

static void append_outputs(char text[QB_MESSAGE_SIZE], const struct window_system *system)
{
    qb_text_append(text, QB_MESSAGE_SIZE, "%s outputs:%s", system->name, system->outputs->count ? "" : " none");
    for (int i = 0; i < system->outputs->count; i++) {
        const struct listed_output *output = &system->outputs->outputs[i];

        qb_text_append(text, QB_MESSAGE_SIZE, "%s %s (%dx%d)", i ? "," : "", output->name, output->area.width,
                       output->area.height);
    }
}

static int print_outputs(void)
{
    for (size_t i = 0; i < QB_COUNT(systems); i++) {
        char line[QB_MESSAGE_SIZE] = "";

        if (systems[i]->connect() >= 0) {
            append_outputs(line, systems[i]);
            systems[i]->disconnect();
            qb_text_make_printable(line);
            puts(line);
        }
    }
    return 0;
}

static bool has_outputs(const struct window_system *system, const char *names)
{
    struct qb_text name;

    for (struct qb_text rest = qb_text_of(names); qb_text_next(&rest, ',', &name);) {
        if (!output_find(system, name)) {
            return false;
        }
    }
    return true;
}

/* Connects to the first window system that has them all. Gives 0, or the exit status. */
static int choose_system(const char *names)
{
    char known[QB_MESSAGE_SIZE] = "";

    for (size_t i = 0; i < QB_COUNT(systems); i++) {
        if ((monitor.events = systems[i]->connect()) < 0) {
            continue;
        }
        if (has_outputs(systems[i], names)) {
            monitor.system = systems[i];
            return 0;
        }
        qb_text_append(known, sizeof(known), "; ");
        append_outputs(known, systems[i]);
        systems[i]->disconnect();
    }
    if (!known[0]) {
        qb_error("--monitor needs a display, and neither WAYLAND_DISPLAY nor DISPLAY leads to one");
        return STATUS_NO_LAYER;
    }
    qb_error("--monitor: \"%.*s\" is not among the outputs%s", QB_MAX_QUOTED, names, known);
    return STATUS_TROUBLE;
}

/* ---- One turn of the loop ---- */

static void damage_outputs(void)
{
    FOR_EACH_OUTPUT (output) {
        if (output->window) {
            output->window->is_damaged = true;
        }
    }
    monitor.overlay_has_changed = false;
}

static void wait_for_news(void)
{
    struct pollfd watched[] = {{MONITOR_SOCKET, POLLIN, 0}, {monitor.events, POLLIN, 0}};
    int timeout = POINTER_PERIOD;

    FOR_EACH_OUTPUT (output) {
        timeout = output->window && output->window->is_damaged ? BUSY_PERIOD : timeout;
    }
    poll(watched, QB_COUNT(watched), timeout);
}

/* False once the command has closed the link. */
static bool take_orders(void)
{
    struct monitor_order order;
    int shared = -1;

    while (qb_message_receive(MONITOR_SOCKET, &order, sizeof(order), &shared)) {
        if (scene_obey(&monitor.scene, &order, shared)) {
            damage_outputs();
        }
        monitor.pictured_at = order.kind == ORDER_PICTURE ? qb_milliseconds() : monitor.pictured_at;
    }
    return errno == EAGAIN;
}

/* False once the server has gone. */
static bool follow_outputs(void)
{
    if (!monitor.system->dispatch()) {
        qb_error("the monitor has lost its %s server", monitor.system->name);
        return false;
    }
    monitor.status.takes_dmabufs = !monitor.scene.gpu_has_failed;
    FOR_EACH_OUTPUT (output) {
        output_follow(output);
        monitor.status.outputs[output->index] = output_status(output);
        monitor.status.takes_dmabufs &= !output->window || output_takes_dmabufs(output);
    }
    return true;
}

static bool knows_counters(void)
{
    FOR_EACH_OUTPUT (output) {
        if (output->window && output->window->counter == COUNTER_UNKNOWN) {
            return false;
        }
    }
    return true;
}

/* An output may change to one that the mode does not suit, and back. */
static void judge_outputs(void)
{
    char refusal[QB_REASON_SIZE];

    monitor_can_show(&monitor.status, monitor.scene.view.stereo.mode, refusal);
    if (strcmp(refusal, monitor.refusal) != 0) {
        memcpy(monitor.refusal, refusal, sizeof(refusal));
        monitor.told_of_refusal = false;
        damage_outputs();
    }
    /* A new window seems to have no counter until it has shown a picture. */
    if (refusal[0] && !monitor.told_of_refusal && knows_counters()) {
        monitor.told_of_refusal = true;
        qb_info("the monitor is black for now: %s", refusal);
    }
}

static void send_status(void)
{
    if (memcmp(&monitor.status, &monitor.sent, sizeof(monitor.status)) != 0 && // NOLINT(bugprone-suspicious-memory-*)
        qb_message_send(MONITOR_SOCKET, &monitor.status, sizeof(monitor.status), -1)) {
        memcpy(&monitor.sent, &monitor.status, sizeof(monitor.sent));
    }
}

/* With NULL, black. */
static void draw_outputs(struct scene *scene)
{
    FOR_EACH_OUTPUT (output) {
        if (output_is_ready(output) && output->window->is_damaged) {
            output_draw(output, scene);
        }
    }
}

/* The program writes the next picture while this one is drawn. It writes none that no output is ready for. */
static void show_scene(void)
{
    FOR_EACH_OUTPUT (output) {
        if (output_is_ready(output) && !monitor.refusal[0]) {
            monitor.status.taken = monitor.scene.picture.number;
        }
    }
    send_status();
    monitor.overlay_has_changed |= scene_update(&monitor.scene);
    if (monitor.overlay_has_changed && qb_milliseconds() - monitor.pictured_at >= PICTURE_PATIENCE) {
        damage_outputs();
    }
    draw_outputs(monitor.refusal[0] ? NULL : &monitor.scene);
}

/* ---- The run ---- */

static bool has_started(void)
{
    enum qb_stereo_signal signal = qb_stereo_rules[monitor.scene.view.stereo.mode].signal;

    FOR_EACH_OUTPUT (output) {
        if (output->window && output->frames == 0) {
            return false;
        }
    }
    return signal != QB_SIGNAL_IN_TURN || knows_counters();
}

/* Makes the outputs black, and checks that they suit the mode. Gives 0, or the exit status. */
static int start(const char *names)
{
    int64_t deadline = qb_milliseconds() + COUNTER_PATIENCE;
    struct qb_text name;

    for (struct qb_text rest = qb_text_of(names);
         monitor.output_count < MAX_OUTPUTS && qb_text_next(&rest, ',', &name);) {
        struct output *output = &monitor.outputs[monitor.output_count];

        output_init(output, monitor.system, output_find(monitor.system, name), monitor.output_count++);
        if (!output->window) {
            return STATUS_NO_LAYER;
        }
    }
    monitor.status.output_count = monitor.output_count;
    poll(&(struct pollfd){MONITOR_SOCKET, POLLIN, 0}, 1, -1);
    while (take_orders() && follow_outputs()) {
        if (has_started() || qb_milliseconds() >= deadline) {
            if (monitor_can_show(&monitor.status, monitor.scene.view.stereo.mode, monitor.refusal)) {
                damage_outputs();
                return 0;
            }
            qb_error("%s", monitor.refusal);
            return STATUS_TROUBLE;
        }
        draw_outputs(NULL);
        wait_for_news();
    }
    return STATUS_NO_LAYER;
}

static int show(const char *names)
{
    int status = choose_system(names);

    if (status != 0) {
        return status;
    }
    status = qb_renderer_get() ? start(names) : STATUS_NO_LAYER;
    while (status == 0 && take_orders() && follow_outputs()) {
        judge_outputs();
        show_scene();
        wait_for_news();
    }
    FOR_EACH_OUTPUT (output) {
        output_finish(output);
    }
    scene_finish(&monitor.scene);
    monitor.system->disconnect();
    return status;
}

int main(int count, char **arguments)
{
    if (count == 2 && strcmp(arguments[1], "--list") == 0) {
        return print_outputs();
    }
    if (count == 3 && strcmp(arguments[1], "--show") == 0) {
        return show(arguments[2]);
    }
    qb_error("this program serves quadbuf run --monitor");
    return STATUS_TROUBLE;
}
