/* Outputs on Wayland, each covered by a full-screen toplevel. */
#include "cli/monitor/display/window_system.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/swapchain/wayland/presenter.h"

#include <idle-inhibit-unstable-v1.h>
#include <poll.h>
#include <presentation-time.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <viewporter.h>
#include <wayland-egl.h>
#include <xdg-output-unstable-v1.h>
#include <xdg-shell.h>

enum { NAMED_OUTPUT_VERSION = 4, NAMED_XDG_OUTPUT_VERSION = 2, LOOK_AGAIN_MS = 50, MAX_IN_FLIGHT = 8 };

struct wayland_output {
    struct wayland_output *next, **link;
    struct wl_output *proxy;
    struct zxdg_output_v1 *xdg; /* for its name, where wl_output is too old to tell */
    struct listed_output listed;
    bool is_turned; /* by a quarter */
};

struct wayland_output_window {
    struct output_window base;
    struct qb_extent pixels; /* of the output */
    struct wl_surface *surface;
    struct xdg_surface *xdg_surface;
    struct xdg_toplevel *toplevel;
    struct wp_viewport *viewport;
    struct zwp_idle_inhibitor_v1 *inhibitor;
    struct wp_presentation_feedback *feedback; /* the one that is to tell whether there is a counter */
    struct wl_egl_window *native;
    struct qb_extent configured;
};

static struct {
    struct wl_display *display;
    struct wl_registry *registry;
    struct wayland_globals globals;
    struct wl_compositor *compositor;
    struct xdg_wm_base *shell;
    /* These may be NULL. */
    struct zxdg_output_manager_v1 *output_manager;
    struct wp_viewporter *viewporter;
    struct zwp_idle_inhibit_manager_v1 *inhibit_manager;
    struct wp_presentation *presentation;

    clockid_t clock; /* of the presentation times */
    struct wayland_output *outputs;
} wayland;

static struct output_list outputs;

/* Handles each event of an object whose listener would mostly be empty. `handle` is the implementation. */
typedef void event_handler(void *data, const char *event, const union wl_argument *arguments);

static int dispatch_event(const void *handler, void *proxy, uint32_t opcode, const struct wl_message *message,
                          union wl_argument *arguments)
{
    (void)opcode;
    ((event_handler *)handler)(wl_proxy_get_user_data(proxy), message->name, arguments);
    return 0;
}

static void *listen_to(void *proxy, event_handler *handler, void *data)
{
    wl_proxy_add_dispatcher(allocated(proxy), dispatch_event, (const void *)handler, data);
    return proxy;
}

/* Accepts NULL. The compositor forgets the object with the connection. */
static void forget(void *proxy)
{
    if (proxy) {
        wl_proxy_destroy(proxy);
    }
}

/* ---- The connection ---- */

static void on_output(void *data, const char *event, const union wl_argument *arguments)
{
    struct wayland_output *output = data;

    if (strcmp(event, "name") == 0) {
        snprintf(output->listed.name, sizeof(output->listed.name), "%s", arguments[0].s);
    } else if (strcmp(event, "geometry") == 0) {
        output->is_turned = arguments[7].i & WL_OUTPUT_TRANSFORM_90;
    } else if (strcmp(event, "mode") == 0 && arguments[0].u & WL_OUTPUT_MODE_CURRENT) {
        output->listed.area = (struct qb_rect){0, 0, arguments[1].i, arguments[2].i};
    }
}

static void on_shell(void *data, const char *event, const union wl_argument *arguments)
{
    (void)data, (void)event;
    xdg_wm_base_pong(wayland.shell, arguments[0].u);
}

static void on_presentation(void *data, const char *event, const union wl_argument *arguments)
{
    (void)data, (void)event;
    wayland.clock = (clockid_t)arguments[0].u;
}

static void add_output(uint32_t id, uint32_t version)
{
    struct wayland_output *output = allocated(calloc(1, sizeof(*output)));
    int known = qb_min(wl_output_interface.version, NAMED_OUTPUT_VERSION);

    output->listed.id = id;
    output->proxy = wl_registry_bind(wayland.registry, id, &wl_output_interface, (uint32_t)qb_min((int)version, known));
    listen_to(output->proxy, on_output, output);
    QB_LIST_PREPEND(&wayland.outputs, output);
}

static void remove_output(struct wayland_output *output)
{
    if (output->xdg) {
        zxdg_output_v1_destroy(output->xdg);
    }
    forget(output->proxy);
    QB_LIST_REMOVE(output);
    free(output);
}

static struct wayland_output *find_output(uint32_t id)
{
    struct wayland_output *output = wayland.outputs;

    while (output && output->listed.id != id) {
        output = output->next;
    }
    return output;
}

static void add_global(uint32_t id, const char *name, uint32_t version)
{
    struct wl_registry *registry = wayland.registry;

    if (strcmp(name, wl_output_interface.name) == 0) {
        add_output(id, version);
    } else if (strcmp(name, wl_compositor_interface.name) == 0) {
        wayland.compositor = wl_registry_bind(registry, id, &wl_compositor_interface, 1);
    } else if (strcmp(name, xdg_wm_base_interface.name) == 0) {
        wayland.shell = listen_to(wl_registry_bind(registry, id, &xdg_wm_base_interface, 1), on_shell, NULL);
    } else if (strcmp(name, zxdg_output_manager_v1_interface.name) == 0 && version >= NAMED_XDG_OUTPUT_VERSION) {
        wayland.output_manager =
            wl_registry_bind(registry, id, &zxdg_output_manager_v1_interface, NAMED_XDG_OUTPUT_VERSION);
    } else if (strcmp(name, wp_viewporter_interface.name) == 0) {
        wayland.viewporter = wl_registry_bind(registry, id, &wp_viewporter_interface, 1);
    } else if (strcmp(name, zwp_idle_inhibit_manager_v1_interface.name) == 0) {
        wayland.inhibit_manager = wl_registry_bind(registry, id, &zwp_idle_inhibit_manager_v1_interface, 1);
    } else if (strcmp(name, wp_presentation_interface.name) == 0) {
        wayland.presentation =
            listen_to(wl_registry_bind(registry, id, &wp_presentation_interface, 1), on_presentation, NULL);
    }
}

static void on_registry(void *data, const char *event, const union wl_argument *arguments)
{
    struct wayland_output *output = find_output(arguments[0].u);

    (void)data;
    if (strcmp(event, "global") == 0) {
        add_global(arguments[0].u, arguments[1].s, arguments[2].u);
    } else if (output) {
        remove_output(output);
    }
}

static void list_outputs(void)
{
    outputs.count = 0;
    for (struct wayland_output *output = wayland.outputs; output; output = output->next) {
        struct listed_output listed = output->listed;

        if (!output->xdg && wayland.output_manager && wl_output_get_version(output->proxy) < NAMED_OUTPUT_VERSION) {
            output->xdg = listen_to(zxdg_output_manager_v1_get_xdg_output(wayland.output_manager, output->proxy),
                                    on_output, output);
        }
        if (output->is_turned) {
            listed.area = (struct qb_rect){0, 0, listed.area.height, listed.area.width};
        }
        /* The list of outputs has the newest first. */
        if (listed.name[0] && !qb_rect_empty(listed.area) && outputs.count < MAX_LISTED) {
            memmove(outputs.outputs + 1, outputs.outputs, (size_t)outputs.count++ * sizeof(listed));
            outputs.outputs[0] = listed;
        }
    }
}

static void disconnect(void)
{
    for (struct wayland_output *output = wayland.outputs, *next = NULL; output; output = next) {
        next = output->next;
        remove_output(output);
    }
    void *const proxies[] = {wayland.compositor,      wayland.shell,        wayland.output_manager, wayland.viewporter,
                             wayland.inhibit_manager, wayland.presentation, wayland.registry};

    for (size_t i = 0; i < QB_COUNT(proxies); i++) {
        forget(proxies[i]);
    }
    wayland_globals_finish(&wayland.globals);
    wl_display_disconnect(wayland.display);
}

static int connect_wayland(void)
{
    const char *name = getenv("WAYLAND_DISPLAY");

    /* WAYLAND_SOCKET is a connection that was made for the program. */
    unsetenv("WAYLAND_SOCKET");
    if (!name || !name[0] || !(wayland.display = wl_display_connect(name))) {
        return -1;
    }
    wayland.registry = listen_to(wl_display_get_registry(wayland.display), on_registry, NULL);

    bool works = wl_display_roundtrip(wayland.display) >= 0;

    list_outputs();
    if (!works || wl_display_roundtrip(wayland.display) < 0 || !wayland.compositor || !wayland.shell) {
        disconnect();
        return -1;
    }
    list_outputs();
    return wl_display_get_fd(wayland.display);
}

static bool dispatch(void)
{
    struct wayland_queue queue = {.display = wayland.display};

    if (wl_display_prepare_read(queue.display) == 0) {
        if (poll(&(struct pollfd){wl_display_get_fd(queue.display), POLLIN, 0}, 1, 0) > 0) {
            wl_display_read_events(queue.display);
        } else {
            wl_display_cancel_read(queue.display);
        }
    }
    wl_display_dispatch_pending(queue.display);
    list_outputs();
    wayland_queue_flush(&queue);
    return wayland_queue_alive(&queue);
}

/* ---- Windows ---- */

static void on_toplevel(void *data, const char *event, const union wl_argument *arguments)
{
    struct wayland_output_window *window = data;

    if (strcmp(event, "configure") == 0) {
        window->configured = (struct qb_extent){arguments[0].i, arguments[1].i};
    }
}

/* Through a viewport, a picture has the output's own pixels at any scale, which interleaved modes depend on. */
static void on_configure(void *data, const char *event, const union wl_argument *arguments)
{
    struct wayland_output_window *window = data;
    bool has_size = window->configured.width > 0 && window->configured.height > 0;

    (void)event;
    xdg_surface_ack_configure(window->xdg_surface, arguments[0].u);
    if (has_size && window->viewport) {
        wp_viewport_set_destination(window->viewport, window->configured.width, window->configured.height);
    }
    window->base.size = has_size && !window->viewport ? window->configured : window->pixels;
    window->base.is_damaged = true;
}

static void close_window(struct output_window *base)
{
    struct wayland_output_window *window = (struct wayland_output_window *)base;

    qb_presenter_destroy(base->presenter);
    wl_egl_window_destroy(window->native);
    forget(window->feedback);
    if (window->inhibitor) {
        zwp_idle_inhibitor_v1_destroy(window->inhibitor);
    }
    if (window->viewport) {
        wp_viewport_destroy(window->viewport);
    }
    xdg_toplevel_destroy(window->toplevel);
    xdg_surface_destroy(window->xdg_surface);
    wl_surface_destroy(window->surface);
    wl_display_flush(wayland.display);
    free(window);
}

/* No click can then give it the focus, and the compositor may scan it out. */
static void set_regions(struct wl_surface *surface)
{
    struct wl_region *region = allocated(wl_compositor_create_region(wayland.compositor));

    wl_surface_set_input_region(surface, region);
    wl_region_add(region, 0, 0, INT16_MAX, INT16_MAX);
    wl_surface_set_opaque_region(surface, region);
    wl_region_destroy(region);
}

static struct output_window *open_window(const struct listed_output *output)
{
    if (!wayland.globals.shm && !wayland_globals_init(&wayland.globals, wayland.display)) {
        return NULL;
    }
    struct wayland_output_window *window = allocated(calloc(1, sizeof(*window)));
    struct wl_surface *surface = allocated(wl_compositor_create_surface(wayland.compositor));

    window->base.counter = wayland.presentation ? COUNTER_UNKNOWN : COUNTER_NONE;
    window->pixels = (struct qb_extent){output->area.width, output->area.height};
    window->surface = surface;
    window->xdg_surface = listen_to(xdg_wm_base_get_xdg_surface(wayland.shell, surface), on_configure, window);
    window->toplevel = listen_to(xdg_surface_get_toplevel(window->xdg_surface), on_toplevel, window);
    window->native = allocated(wl_egl_window_create(surface, window->pixels.width, window->pixels.height));
    if (wayland.viewporter) {
        window->viewport = wp_viewporter_get_viewport(wayland.viewporter, surface);
    }
    if (wayland.inhibit_manager) {
        window->inhibitor = zwp_idle_inhibit_manager_v1_create_inhibitor(wayland.inhibit_manager, surface);
    }
    xdg_toplevel_set_title(window->toplevel, "quadbuf monitor");
    xdg_toplevel_set_app_id(window->toplevel, "quadbuf-monitor");
    xdg_toplevel_set_fullscreen(window->toplevel, find_output(output->id)->proxy);
    set_regions(surface);
    wl_surface_commit(surface);
    wl_display_flush(wayland.display);
    if (wayland_presenter_open(&wayland.globals, true, window->native, &window->base.presenter) != EGL_SUCCESS) {
        close_window(&window->base);
        return NULL;
    }
    return &window->base;
}

/* Of wp_presentation_feedback.presented. An output without a counter reports 0. */
static struct refresh_report read_presented(const union wl_argument *arguments)
{
    uint64_t seconds = (uint64_t)arguments[0].u << 32 | arguments[1].u;

    return (struct refresh_report){.was_shown = true,
                                   .count = (uint64_t)arguments[4].u << 32 | arguments[5].u,
                                   .time = (int64_t)(seconds * 1000000000 + arguments[2].u)};
}

static void on_first_feedback(void *data, const char *event, const union wl_argument *arguments)
{
    struct wayland_output_window *window = data;

    if (strcmp(event, "presented") == 0) {
        window->base.counter = read_presented(arguments).count > 0 ? COUNTER_RUNS : COUNTER_NONE;
    }
    if (strcmp(event, "sync_output") != 0) {
        window->base.is_damaged |= window->base.counter == COUNTER_UNKNOWN;
        forget(window->feedback);
        window->feedback = NULL;
    }
}

static void prepare(struct output_window *base)
{
    struct wayland_output_window *window = (struct wayland_output_window *)base;

    if (base->counter == COUNTER_UNKNOWN && !window->feedback) {
        window->feedback =
            listen_to(wp_presentation_feedback(wayland.presentation, window->surface), on_first_feedback, window);
    }
}

/* ---- Frame-sequential ---- */

/* A commit whose fate is not known yet. */
struct flight {
    struct sequencer *sequencer;
    struct wp_presentation_feedback *feedback; /* NULL if this one is free */
    int eye;
};

static void on_feedback(void *data, const char *event, const union wl_argument *arguments)
{
    struct flight *flight = data;

    if (strcmp(event, "sync_output") != 0) {
        struct refresh_report report =
            strcmp(event, "presented") == 0 ? read_presented(arguments) : (struct refresh_report){0};

        report.eye = flight->eye;
        sequencer_report(flight->sequencer, report);
        forget(flight->feedback);
        flight->feedback = NULL;
    }
}

/*
 * A commit cannot name its refresh. It will follow those that are under way; or after a pause, it will get the next.
 * If this is wrong, the next report puts it right.
 */
static uint64_t predict_count(const struct sequencer *sequencer, int in_flight)
{
    int64_t period = sequencer_period(sequencer);
    struct timespec now;

    clock_gettime(wayland.clock, &now);

    int64_t elapsed = (int64_t)now.tv_sec * 1000000000 + now.tv_nsec - sequencer->last.time;
    int64_t passed = period > 0 && in_flight == 0 && elapsed > 0 ? elapsed / period : 0;

    return sequencer->last.count + (uint64_t)(in_flight + passed) + 1;
}

static void alternate(struct sequencer *sequencer)
{
    struct wayland_queue queue;
    struct flight flights[MAX_IN_FLIGHT] = {0};
    struct wl_callback *frame = NULL;
    struct wayland_output_window *window = (struct wayland_output_window *)sequencer->window;
    bool has_queue = wayland_queue_init(&queue, wayland.display);
    struct wl_surface *surface = allocated(has_queue ? wayland_queue_wrap(&queue, window->surface) : NULL);
    struct wp_presentation *presentation = allocated(wayland_queue_wrap(&queue, wayland.presentation));

    while (!sequencer->is_stopping && wayland_queue_alive(&queue)) {
        struct flight *flight = NULL;
        int in_flight = 0;

        for (int i = 0; i < MAX_IN_FLIGHT; i++) {
            in_flight += flights[i].feedback != NULL;
            flight = flights[i].feedback ? flight : &flights[i];
        }
        if (flight && !frame) {
            uint64_t count = predict_count(sequencer, in_flight);

            *flight = (struct flight){sequencer, wp_presentation_feedback(presentation, surface), (int)(count % 2)};
            listen_to(flight->feedback, on_feedback, flight);
            wayland_callback_watch(&frame, wl_surface_frame(surface));
            wl_surface_attach(surface, sequencer_take_page(sequencer, count).buffer->proxy, 0, 0);
            wl_surface_damage(surface, 0, 0, INT32_MAX, INT32_MAX);
            wl_surface_commit(surface);
        }
        wayland_queue_dispatch(&queue, qb_milliseconds() + LOOK_AGAIN_MS);
    }
    for (int i = 0; i < MAX_IN_FLIGHT; i++) {
        forget(flights[i].feedback);
    }
    wayland_callback_cancel(&frame);
    wl_proxy_wrapper_destroy(presentation);
    wl_proxy_wrapper_destroy(surface);
    wayland_queue_finish(&queue);
}

const struct window_system wayland_system = {
    .name = "Wayland",
    .connect = connect_wayland,
    .disconnect = disconnect,
    .dispatch = dispatch,
    .outputs = &outputs,
    .open = open_window,
    .close = close_window,
    .prepare = prepare,
    .alternate = alternate,
};
