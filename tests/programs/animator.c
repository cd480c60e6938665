/* animator SCENE   presents frames, and prints the times that it sees, in milliseconds since it began */
#include "tests/support/egl.h"
#include "tests/support/glx.h"
#include "tests/support/require.h"

#include "presentation-time.h"

#include <X11/Xlib-xcb.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>
#include <xcb/present.h>

enum { ORIGIN_MS = 1000000 };

static struct fixture fixture;

static double elapsed_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 - ORIGIN_MS + (double)now.tv_nsec / 1e6;
}

static void open_drawable(const struct platform *platform, enum drawable_kind kind, bool double_buffered)
{
    struct drawable_spec spec = {.kind = kind, .config = {.color = QB_COLOR_RGBA8, .double_buffered = double_buffered}};

    fixture = fixture_open(platform, &spec, API_COMPAT);
}

static void present(void)
{
    glClear(GL_COLOR_BUFFER_BIT);
    fixture.platform->swap(fixture.drawable);
}

static void frames(void)
{
    for (int frame = 0; frame < 3; frame++) {
        present();
        printf("%g ", elapsed_ms());
    }
}

static void flushes(void)
{
    for (int frame = 0; frame < 3; frame++) {
        glClear(GL_COLOR_BUFFER_BIT);
        glFlush();
        glFinish();
        printf("%g ", elapsed_ms());
    }
}

/* As a profiler does, more often in some frames than in others. */
static void many_reads(void)
{
    for (int frame = 0; frame < 3; frame++) {
        for (int i = 0; i < 2500 * frame; i++) {
            elapsed_ms();
        }
        present();
        printf("%g ", elapsed_ms());
    }
}

static void *print_time(void *barrier)
{
    usleep(1000);
    pthread_barrier_wait(barrier);
    pthread_barrier_wait(barrier);
    printf("%g ", elapsed_ms());
    usleep(5000);
    return NULL;
}

static void other_thread(void)
{
    pthread_barrier_t barrier;
    pthread_t thread;

    pthread_barrier_init(&barrier, NULL, 2);
    pthread_create(&thread, NULL, print_time, &barrier);
    pthread_barrier_wait(&barrier);
    present();
    usleep(2000);
    pthread_barrier_wait(&barrier);
    pthread_join(thread, NULL);
    present();
    printf("%g ", elapsed_ms());
}

/* Each window prints the time at which it is drawn. After the first round, all four agree. */
static void tool_windows(void)
{
    struct test_drawable *windows[4] = {fixture.drawable};

    for (size_t i = 1; i < QB_COUNT(windows); i++) {
        windows[i] = fixture.platform->create_drawable(&fixture.drawable->spec);
    }
    for (size_t i = 0; i < 3 * QB_COUNT(windows); i++) {
        fixture.drawable = windows[i % QB_COUNT(windows)];
        fixture.platform->make_current(fixture.context, fixture.drawable, fixture.drawable);
        printf("%g ", elapsed_ms());
        present();
    }
    /* The one that has moved time stops, and the first takes over. */
    fixture.drawable = windows[0];
    fixture.platform->make_current(fixture.context, fixture.drawable, fixture.drawable);
    frames();
}

static void timer(void)
{
    struct pollfd watched = {.fd = timerfd_create(CLOCK_MONOTONIC, 0), .events = POLLIN};

    timerfd_settime(watched.fd, 0, &(struct itimerspec){.it_value.tv_nsec = 50000000}, NULL);
    while (poll(&watched, 1, 0) == 0) {
        present();
    }
    printf("%g ", elapsed_ms());
}

static void present_events(void)
{
    xcb_connection_t *connection = XGetXCBConnection(x11_display());
    xcb_window_t window = (xcb_window_t)glx_drawable_of(fixture.drawable)->native;
    uint32_t id = xcb_generate_id(connection);
    xcb_special_event_t *queue = xcb_register_for_special_xge(connection, &xcb_present_id, id, NULL);

    xcb_present_select_input(connection, id, window, XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY);
    for (uint32_t serial = 1; serial <= 3; serial++) {
        if (serial < 3) {
            present();
        }
        xcb_present_notify_msc(connection, window, serial, 0, 1, 0);
        xcb_flush(connection);

        xcb_present_complete_notify_event_t *event = (void *)xcb_wait_for_special_event(connection, queue);
        REQUIRE(event && event->serial == serial, "not the event that was asked for");
        printf("%g ", (double)event->ust / 1e3 - ORIGIN_MS);
        free(event);
    }
}

static void sync_control(void)
{
    PFNGLXGETSYNCVALUESOMLPROC get =
        (PFNGLXGETSYNCVALUESOMLPROC)glXGetProcAddress((const GLubyte *)"glXGetSyncValuesOML");
    PFNGLXWAITFORMSCOMLPROC wait = (PFNGLXWAITFORMSCOMLPROC)glXGetProcAddress((const GLubyte *)"glXWaitForMscOML");
    GLXDrawable window = glx_drawable_of(fixture.drawable)->handle;
    int64_t ust = 0, msc = 0, sbc = 0;

    present();
    REQUIRE(get(x11_display(), window, &ust, &msc, &sbc), "no counters");
    printf("%d at %g, ", (int)msc, (double)ust / 1e3 - ORIGIN_MS);
    REQUIRE(wait(x11_display(), window, 30000, 0, 0, &ust, &msc, &sbc), "no wait");
    printf("%d at %g = %g", (int)msc, (double)ust / 1e3 - ORIGIN_MS, elapsed_ms());
}

static void await(const bool *done)
{
    while (!*done) {
        REQUIRE(wl_display_dispatch(wayland_connection()->display) >= 0, "the compositor is gone");
    }
}

static void frame_done(void *done, struct wl_callback *callback, uint32_t time)
{
    printf("%u ", time - ORIGIN_MS);
    *(bool *)done = true;
    wl_callback_destroy(callback);
}

/* The last two are asked for without a new frame. */
static void frame_callbacks(void)
{
    static const struct wl_callback_listener listener = {frame_done};
    struct wl_surface *surface = egl_drawable_of(fixture.drawable)->wayland.surface;

    for (int frame = 0; frame < 4; frame++) {
        bool done = false;

        wl_callback_add_listener(wl_surface_frame(surface), &listener, &done);
        if (frame < 2) {
            present();
        } else {
            wl_surface_commit(surface);
        }
        await(&done);
        wl_display_roundtrip(wayland_connection()->display);
    }
}

/* An event loop with a timer that is quicker than the compositor. */
static void impatient(void)
{
    static const struct wl_callback_listener listener = {frame_done};
    struct wl_display *display = wayland_connection()->display;

    for (int frame = 0; frame < 3; frame++) {
        bool done = false;

        wl_callback_add_listener(wl_surface_frame(egl_drawable_of(fixture.drawable)->wayland.surface), &listener,
                                 &done);
        present();
        while (wl_display_dispatch_pending(display) >= 0 && !done) {
            wl_display_flush(display);
            if (poll(&(struct pollfd){.fd = wl_display_get_fd(display), .events = POLLIN}, 1, 1) > 0) {
                wl_display_dispatch(display);
            }
        }
    }
}

static void bind_presentation(void *presentation, struct wl_registry *registry, uint32_t name, const char *interface,
                              uint32_t version)
{
    (void)version;
    if (strcmp(interface, wp_presentation_interface.name) == 0) {
        *(void **)presentation = wl_registry_bind(registry, name, &wp_presentation_interface, 1);
    }
}

static void sync_output(void *done, struct wp_presentation_feedback *feedback, struct wl_output *output)
{
    (void)done, (void)feedback, (void)output;
}

static void presented(void *done, struct wp_presentation_feedback *feedback, uint32_t seconds_high, uint32_t seconds,
                      uint32_t nanoseconds, uint32_t refresh, uint32_t count_high, uint32_t count, uint32_t flags)
{
    (void)seconds_high, (void)count_high, (void)flags;
    printf("%g=%ux%g ", seconds * 1e3 - ORIGIN_MS + nanoseconds / 1e6, count, refresh / 1e6);
    *(bool *)done = true;
    wp_presentation_feedback_destroy(feedback);
}

static void feedback(void)
{
    static const struct wl_registry_listener registry_listener = {.global = bind_presentation};
    static const struct wp_presentation_feedback_listener listener = {.sync_output = sync_output,
                                                                      .presented = presented};
    struct wl_surface *surface = egl_drawable_of(fixture.drawable)->wayland.surface;
    static struct wp_presentation *presentation;

    wl_registry_add_listener(wl_display_get_registry(wayland_connection()->display), &registry_listener, &presentation);
    wl_display_roundtrip(wayland_connection()->display);
    REQUIRE(presentation, "the compositor has no wp_presentation");
    for (int frame = 0; frame < 2; frame++) {
        bool done = false;

        wp_presentation_feedback_add_listener(wp_presentation_feedback(presentation, surface), &listener, &done);
        present();
        await(&done);
    }
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*play)(void);
        const struct platform *platform;
        enum drawable_kind kind;
    } scenes[] = {
        {"glx", frames, &glx_platform, DRAWABLE_WINDOW},
        {"egl", frames, &egl_x11_platform, DRAWABLE_WINDOW},
        {"wayland", frames, &egl_wayland_platform, DRAWABLE_WINDOW},
        {"pbuffer", frames, &glx_platform, DRAWABLE_PBUFFER},
        {"flushes", flushes, &glx_platform, DRAWABLE_WINDOW},
        {"many_reads", many_reads, &glx_platform, DRAWABLE_WINDOW},
        {"other_thread", other_thread, &glx_platform, DRAWABLE_WINDOW},
        {"tool_windows", tool_windows, &glx_platform, DRAWABLE_WINDOW},
        {"timer", timer, &glx_platform, DRAWABLE_WINDOW},
        {"present_events", present_events, &glx_platform, DRAWABLE_WINDOW},
        {"sync_control", sync_control, &glx_platform, DRAWABLE_WINDOW},
        {"frame_callbacks", frame_callbacks, &egl_wayland_platform, DRAWABLE_WINDOW},
        {"impatient", impatient, &egl_wayland_platform, DRAWABLE_WINDOW},
        {"feedback", feedback, &egl_wayland_platform, DRAWABLE_WINDOW},
    };

    for (size_t i = 0; count > 1 && i < QB_COUNT(scenes); i++) {
        if (strcmp(arguments[1], scenes[i].name) == 0) {
            open_drawable(scenes[i].platform, scenes[i].kind, scenes[i].play != flushes);
            scenes[i].play();
            fixture_close(&fixture);
            return 0;
        }
    }
    REQUIRE(false, "no such scene");
}
