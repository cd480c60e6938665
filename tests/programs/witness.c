/*
 * witness x11|wayland [TITLE [SCALE]]   prints each input event, after the number of the frame that it came before
 *
 * Its window is 64x48 and red. F1 opens a green popup of 16x8 at 8,4, and F2 a blue dialog of 24x12; neither uses GL.
 * Escape ends it. With $TIMES set, each line ends with the event's time. SCALE is its Wayland buffers' scale.
 */
#include "core/base/shm.h"
#include "examples/common/egl_context.h"
#include "examples/common/wayland_window.h"

#include <EGL/eglext.h>
#include <GL/gl.h>
#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <err.h>
#include <linux/input-event-codes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xdg-shell.h>
#include <xkbcommon/xkbcommon.h>

enum { GREEN = 0x00ff00, BLUE = 0x0000ff };

static int frame = 1, width = 64, height = 48, scale = 1;
static bool ended;

__attribute__((format(printf, 2, 3))) static void report(unsigned long time, const char *format, ...)
{
    va_list arguments;

    printf("%d ", frame);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    if (getenv("TIMES")) {
        printf(" @%lu", time);
    }
    putchar('\n');
}

/* Returns the keysym if it has gone down. */
static uint32_t report_key(unsigned long time, uint32_t keysym, bool pressed, bool control, bool in_dialog)
{
    char name[64];

    xkb_keysym_get_name(keysym, name, sizeof(name));
    ended |= keysym == XKB_KEY_Escape;
    if (keysym != XKB_KEY_Escape) {
        report(time, "%s%c%s%s", in_dialog ? "dialog " : "", pressed ? '+' : '-', control ? "^" : "", name);
    }
    return pressed ? keysym : 0;
}

static void report_size(int new_width, int new_height)
{
    if (new_width != width || new_height != height) {
        width = new_width;
        height = new_height;
        report(0, "size %dx%d", width, height);
    }
}

/* ---- X11 ---- */

static Display *display;
static Window x11_window;

static Window open_x11_window(int x, int y, int w, int h, unsigned long color, bool popup)
{
    XSetWindowAttributes attributes = {
        .background_pixel = color,
        .override_redirect = popup,
        .event_mask = KeyPressMask | KeyReleaseMask | ButtonPressMask | ButtonReleaseMask | PointerMotionMask |
                      StructureNotifyMask,
    };
    Window window =
        XCreateWindow(display, DefaultRootWindow(display), x, y, (unsigned)w, (unsigned)h, 0, CopyFromParent,
                      InputOutput, NULL, CWBackPixel | CWOverrideRedirect | CWEventMask, &attributes);
    XEvent event;

    if (x11_window) {
        XSetTransientForHint(display, window, x11_window);
    }
    XMapWindow(display, window);
    do {
        XWindowEvent(display, window, StructureNotifyMask, &event);
    } while (event.type != MapNotify);
    return window;
}

static void on_x11_key(XKeyEvent *event)
{
    KeySym keysym;
    char text[8];
    int x;
    int y;

    XLookupString(event, text, sizeof(text), &keysym, NULL);
    switch (report_key(event->time, (uint32_t)keysym, event->type == KeyPress, event->state & ControlMask,
                       event->window != x11_window)) {
    case XKB_KEY_F1:
        XTranslateCoordinates(display, x11_window, event->root, 8, 4, &x, &y, &(Window){0});
        open_x11_window(x, y, 16, 8, GREEN, true);
        break;
    case XKB_KEY_F2:
        open_x11_window(100, 100, 24, 12, BLUE, false);
        break;
    }
}

static void on_x11_button(const XButtonEvent *event)
{
    static const char *const names[] = {"", "left", "middle", "right", "0 -1", "0 1", "-1 0", "1 0", "back", "forward"};
    bool is_wheel = event->button >= 4 && event->button <= 7;

    if (!is_wheel) {
        report(event->time, "%c%s", event->type == ButtonPress ? '+' : '-', names[event->button]);
    } else if (event->type == ButtonPress) {
        report(event->time, "scroll %s", names[event->button]);
    }
}

/* It takes only what Xlib has read or can read now, as programs do. */
static void read_x11_events(void)
{
    for (XEvent event; XPending(display);) {
        XNextEvent(display, &event);
        if (event.type == KeyPress || event.type == KeyRelease) {
            on_x11_key(&event.xkey);
        } else if (event.type == ButtonPress || event.type == ButtonRelease) {
            on_x11_button(&event.xbutton);
        } else if (event.type == MotionNotify) {
            report(event.xmotion.time, "%smove %d %d", event.xany.window == x11_window ? "" : "other ", event.xmotion.x,
                   event.xmotion.y);
        } else if (event.type == ConfigureNotify && event.xany.window == x11_window) {
            report_size(event.xconfigure.width, event.xconfigure.height);
        } else if (event.type == MappingNotify) {
            XRefreshKeyboardMapping(&event.xmapping);
        }
    }
}

/* ---- Wayland ---- */

static struct wayland_connection connection;
static struct wayland_window wayland_window;
static struct wl_shm *shm;
static struct wl_surface *keyboard_focus, *pointer_focus;
static struct xkb_state *keys;

static int on_event(const void *interface, void *proxy, uint32_t opcode, const struct wl_message *message,
                    union wl_argument *arguments);

static void *listened(void *proxy)
{
    wl_proxy_add_dispatcher(proxy, on_event, wl_proxy_get_class(proxy), NULL);
    return proxy;
}

static struct wl_buffer *solid_buffer(int w, int h, uint32_t color)
{
    struct qb_shm memory;

    if (!qb_shm_init(&memory, "witness", 4 * (size_t)w * (size_t)h)) {
        errx(1, "no memory");
    }
    for (int i = 0; i < w * h; i++) {
        ((uint32_t *)memory.data)[i] = color;
    }
    return wl_shm_pool_create_buffer(wl_shm_create_pool(shm, memory.fd, 4 * w * h), 0, w, h, 4 * w,
                                     WL_SHM_FORMAT_XRGB8888);
}

/* The buffer is attached when the window is configured. */
static void open_wayland_window(int w, int h, uint32_t color, bool popup)
{
    struct wl_surface *surface = wl_compositor_create_surface(connection.compositor);
    struct xdg_surface *shell_surface = listened(xdg_wm_base_get_xdg_surface(connection.shell, surface));

    if (popup) {
        struct xdg_positioner *positioner = xdg_wm_base_create_positioner(connection.shell);

        xdg_positioner_set_size(positioner, w, h);
        xdg_positioner_set_anchor_rect(positioner, 8, 4, w, h);
        xdg_surface_get_popup(shell_surface, wayland_window.shell_surface, positioner);
    } else {
        xdg_toplevel_set_parent(xdg_surface_get_toplevel(shell_surface), wayland_window.toplevel);
    }
    wl_surface_set_user_data(surface, solid_buffer(w, h, color));
    xdg_surface_set_user_data(shell_surface, surface);
    wl_surface_commit(surface);
}

static void show_wayland_window(struct xdg_surface *shell_surface, uint32_t serial)
{
    struct wl_surface *surface = xdg_surface_get_user_data(shell_surface);

    xdg_surface_ack_configure(shell_surface, serial);
    wl_surface_attach(surface, wl_surface_get_user_data(surface), 0, 0);
    wl_surface_damage(surface, 0, 0, INT32_MAX, INT32_MAX);
    wl_surface_commit(surface);
}

static void load_keymap(int fd, size_t size)
{
    char *text = mmap(NULL, size, PROT_READ, MAP_PRIVATE, fd, 0);
    struct xkb_context *context = xkb_context_new(XKB_CONTEXT_NO_FLAGS);

    keys = xkb_state_new(xkb_keymap_new_from_string(context, text, XKB_KEYMAP_FORMAT_TEXT_V1, 0));
    munmap(text, size);
    close(fd);
}

static void on_wayland_keyboard(const char *event, const union wl_argument *arguments)
{
    if (strcmp(event, "keymap") == 0) {
        load_keymap(arguments[1].h, arguments[2].u);
    } else if (strcmp(event, "enter") == 0) {
        keyboard_focus = (void *)arguments[1].o;
    } else if (strcmp(event, "modifiers") == 0) {
        xkb_state_update_mask(keys, arguments[1].u, arguments[2].u, arguments[3].u, 0, 0, arguments[4].u);
    } else if (strcmp(event, "repeat_info") == 0 && arguments[0].i != 0) {
        report(0, "asked to repeat keys");
    } else if (strcmp(event, "key") == 0) {
        bool control = xkb_state_mod_name_is_active(keys, XKB_MOD_NAME_CTRL, XKB_STATE_MODS_EFFECTIVE) > 0;
        uint32_t keysym = report_key(arguments[1].u, xkb_state_key_get_one_sym(keys, arguments[2].u + 8),
                                     arguments[3].u, control, keyboard_focus != wayland_window.surface);

        if (keysym == XKB_KEY_F1) {
            open_wayland_window(16, 8, GREEN, true);
        } else if (keysym == XKB_KEY_F2) {
            open_wayland_window(24, 12, BLUE, false);
        }
    }
}

static void on_wayland_pointer(struct wl_pointer *pointer, const char *event, const union wl_argument *arguments)
{
    static const char *const names[] = {"left", "right", "middle", "back", "forward"};

    if (strcmp(event, "enter") == 0) {
        struct wl_surface *cursor = wl_compositor_create_surface(connection.compositor);

        pointer_focus = (void *)arguments[1].o;
        wl_pointer_set_cursor(pointer, arguments[0].u, cursor, 0, 0);
        wl_surface_attach(cursor, solid_buffer(4, 4, GREEN | BLUE), 0, 0);
        wl_surface_commit(cursor);
    } else if (strcmp(event, "motion") == 0) {
        report(arguments[0].u, "%smove %g %g", pointer_focus == wayland_window.surface ? "" : "other ",
               wl_fixed_to_double(arguments[1].f) * scale, wl_fixed_to_double(arguments[2].f) * scale);
    } else if (strcmp(event, "button") == 0) {
        report(arguments[1].u, "%c%s", arguments[3].u ? '+' : '-', names[arguments[2].u - BTN_LEFT]);
    } else if (strcmp(event, "axis") == 0) {
        bool vertical = arguments[1].u == WL_POINTER_AXIS_VERTICAL_SCROLL;
        int notches = wl_fixed_to_int(arguments[2].f) / 10;

        report(arguments[0].u, "scroll %d %d", vertical ? 0 : notches, vertical ? notches : 0);
    }
}

static void on_capabilities(struct wl_seat *seat, uint32_t capabilities)
{
    static uint32_t known;

    if (capabilities & ~known & WL_SEAT_CAPABILITY_KEYBOARD) {
        listened(wl_seat_get_keyboard(seat));
    }
    if (capabilities & ~known & WL_SEAT_CAPABILITY_POINTER) {
        listened(wl_seat_get_pointer(seat));
    }
    known = capabilities;
}

static int on_event(const void *interface, void *proxy, uint32_t opcode, const struct wl_message *message,
                    union wl_argument *arguments)
{
    bool is_global = strcmp(message->name, "global") == 0;

    (void)opcode;
    if (is_global && strcmp(arguments[1].s, "wl_seat") == 0) {
        listened(wl_registry_bind(proxy, arguments[0].u, &wl_seat_interface, 5));
    } else if (is_global && strcmp(arguments[1].s, "wl_shm") == 0) {
        shm = wl_registry_bind(proxy, arguments[0].u, &wl_shm_interface, 1);
    } else if (strcmp(message->name, "capabilities") == 0) {
        on_capabilities(proxy, arguments[0].u);
    } else if (strcmp(interface, "wl_keyboard") == 0) {
        on_wayland_keyboard(message->name, arguments);
    } else if (strcmp(interface, "wl_pointer") == 0) {
        on_wayland_pointer(proxy, message->name, arguments);
    } else if (strcmp(interface, "xdg_surface") == 0) {
        show_wayland_window(proxy, arguments[0].u);
    }
    return 0;
}

static void read_wayland_events(void)
{
    while (wl_display_prepare_read(connection.display) != 0) {
        wl_display_dispatch_pending(connection.display);
    }
    if (wl_display_read_events(connection.display) < 0 || wl_display_dispatch_pending(connection.display) < 0) {
        errx(1, "the compositor has closed the connection");
    }
    if (wayland_window.wanted_width) {
        report_size(wayland_window.wanted_width * scale, wayland_window.wanted_height * scale);
        wl_egl_window_resize(wayland_window.native, width, height, 0, 0);
    }
}

static EGLSurface open_wayland(struct egl_context *context, const char *title)
{
    if (!wayland_connect(&connection)) {
        errx(1, "no compositor");
    }
    listened(wl_display_get_registry(connection.display));
    wl_display_roundtrip(connection.display);
    if (!wayland_window_open(&wayland_window, &connection, title, width, height) ||
        !egl_context_open(context, EGL_PLATFORM_WAYLAND_KHR, connection.display, EGL_WINDOW_BIT)) {
        errx(1, "no window");
    }
    wl_surface_set_buffer_scale(wayland_window.surface, scale);
    return eglCreatePlatformWindowSurface(context->display, context->config, wayland_window.native, NULL);
}

static EGLSurface open_x11(struct egl_context *context, const char *title)
{
    display = XOpenDisplay(NULL);
    if (!display || !egl_context_open(context, EGL_PLATFORM_X11_KHR, display, EGL_WINDOW_BIT)) {
        errx(1, "no X server");
    }
    x11_window = open_x11_window(10, 20, width, height, 0, false);
    XStoreName(display, x11_window, title);
    return eglCreatePlatformWindowSurface(context->display, context->config, &x11_window, NULL);
}

int main(int argc, char **argv)
{
    bool on_x11 = argc < 2 || strcmp(argv[1], "x11") == 0;
    const char *title = argc > 2 ? argv[2] : "witness";
    struct egl_context context;

    setlinebuf(stdout);
    scale = argc > 3 ? (int)strtol(argv[3], NULL, 10) : 1;

    EGLSurface surface = on_x11 ? open_x11(&context, title) : open_wayland(&context, title);
    if (!egl_context_bind(&context, surface)) {
        return 1;
    }
    for (; (on_x11 ? read_x11_events : read_wayland_events)(), !ended; frame++) {
        glClearColor(1, 0, 0, 1);
        glClear(GL_COLOR_BUFFER_BIT);
        eglSwapBuffers(context.display, surface);
    }
    egl_context_close(&context);
    _exit(0); /* its windows' objects are not worth freeing, and a leak check would name them */
}
