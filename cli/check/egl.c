/* EGL on X11, on Wayland and without a window system. */
#include "cli/check/check.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <EGL/eglext_quadbuf.h>
#include <stdlib.h>
#include <string.h>
#include <wayland-client.h>
#include <wayland-egl.h>
#include <xdg-shell.h>

/* ---- The Wayland connection and its one window ---- */

static struct wl_display *wayland;
static struct wl_compositor *compositor;
static struct xdg_wm_base *shell;

static struct wl_surface *window;
static struct xdg_surface *role;
static struct xdg_toplevel *toplevel;
static struct wl_egl_window *native;

static void bind_global(void *data, struct wl_registry *registry, uint32_t name, const char *interface,
                        uint32_t version)
{
    (void)data;
    if (strcmp(interface, "wl_compositor") == 0) {
        compositor = wl_registry_bind(registry, name, &wl_compositor_interface, version < 4 ? version : 4);
    } else if (strcmp(interface, "xdg_wm_base") == 0) {
        shell = wl_registry_bind(registry, name, &xdg_wm_base_interface, 1);
    }
}

static void answer_ping(void *data, struct xdg_wm_base *asker, uint32_t serial)
{
    (void)data;
    xdg_wm_base_pong(asker, serial);
}

/* The window keeps its size whatever the compositor suggests, so it exists from the first configure event on. */
static void acknowledge(void *data, struct xdg_surface *configured, uint32_t serial)
{
    (void)data;
    xdg_surface_ack_configure(configured, serial);
    native = native ? native : wl_egl_window_create(window, CHECK_WIDTH, CHECK_HEIGHT);
}

/* NULL if there is no compositor. */
static struct wl_display *find_compositor(struct check_outcome *outcome)
{
    static const struct wl_registry_listener registry_listener = {.global = bind_global};
    static const struct xdg_wm_base_listener shell_listener = {answer_ping};

    wayland = getenv("WAYLAND_DISPLAY") ? wl_display_connect(NULL) : NULL;
    if (!wayland) {
        check_unavailable(outcome, "no Wayland display");
        return NULL;
    }
    struct wl_registry *registry = wl_display_get_registry(wayland);

    wl_registry_add_listener(registry, &registry_listener, NULL);
    wl_display_roundtrip(wayland);
    wl_registry_destroy(registry);
    if (!compositor || !shell) {
        check_unavailable(outcome, "the compositor has no xdg-shell");
        return NULL;
    }
    xdg_wm_base_add_listener(shell, &shell_listener, NULL);
    return wayland;
}

/* A configured top-level window, or NULL. */
static struct wl_egl_window *open_toplevel(void)
{
    static const struct xdg_surface_listener listener = {acknowledge};

    window = wl_compositor_create_surface(compositor);
    role = xdg_wm_base_get_xdg_surface(shell, window);
    xdg_surface_add_listener(role, &listener, NULL);
    toplevel = xdg_surface_get_toplevel(role);
    xdg_toplevel_set_title(toplevel, "quadbuf check");
    /* Tiling compositors let a window of a fixed size float. */
    xdg_toplevel_set_min_size(toplevel, CHECK_WIDTH, CHECK_HEIGHT);
    xdg_toplevel_set_max_size(toplevel, CHECK_WIDTH, CHECK_HEIGHT);
    wl_surface_commit(window);
    while (!native && wl_display_dispatch(wayland) >= 0) {
    }
    return native;
}

static void close_toplevel(void)
{
    wl_egl_window_destroy(native);
    native = NULL;
    xdg_toplevel_destroy(toplevel);
    xdg_surface_destroy(role);
    wl_surface_destroy(window);
}

/* Whether the compositor has taken all that was sent. */
static bool compositor_accepted(struct check_outcome *outcome)
{
    return wl_display_roundtrip(wayland) >= 0 ||
           check_fail(outcome, "the compositor ended the connection: %s", strerror(wl_display_get_error(wayland)));
}

/* ---- EGL ---- */

static EGLenum platform;
static EGLDisplay display;
static EGLSurface surface;
static EGLContext context;

static bool fail(struct check_outcome *outcome, const char *call)
{
    return check_fail(outcome, "%s gave error %#x", call, (unsigned)eglGetError());
}

static bool initialize(struct check_outcome *outcome, EGLenum name, void *connection)
{
    platform = name;
    display = eglGetPlatformDisplay(name, connection, NULL);
    if (!eglInitialize(display, NULL, NULL) || !eglBindAPI(EGL_OPENGL_API)) {
        return fail(outcome, "eglInitialize");
    }
    const char *vendor = eglQueryString(display, EGL_VENDOR);

    return strstr(vendor, "quadbuf") || check_fail(outcome, "libglvnd gave EGL to %s instead of the layer", vendor);
}

static bool connect_x11(struct check_outcome *outcome)
{
    Display *x11 = check_x11_connect(outcome);

    return x11 && initialize(outcome, EGL_PLATFORM_X11_KHR, x11);
}

static bool connect_wayland(struct check_outcome *outcome)
{
    return find_compositor(outcome) && initialize(outcome, EGL_PLATFORM_WAYLAND_KHR, wayland);
}

static bool connect_surfaceless(struct check_outcome *outcome)
{
    return initialize(outcome, EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY);
}

static EGLSurface create_surface(EGLConfig config, enum check_drawable kind)
{
    const EGLint sized[] = {EGL_WIDTH,
                            CHECK_WIDTH,
                            EGL_HEIGHT,
                            CHECK_HEIGHT,
                            EGL_MULTIVIEW_VIEW_COUNT_EXT,
                            kind == DRAWABLE_FULL ? 2 : 1,
                            EGL_AUX_BUFFERS_QUADBUF,
                            kind == DRAWABLE_FULL ? 4 : 0,
                            EGL_NONE};
    const EGLint *unsized = sized + 4;
    EGLint visual = 0;

    if (platform == EGL_PLATFORM_SURFACELESS_MESA) {
        return eglCreatePbufferSurface(display, config, sized);
    }
    if (platform == EGL_PLATFORM_WAYLAND_KHR) {
        return eglCreateWindowSurface(display, config, (EGLNativeWindowType)open_toplevel(), unsized);
    }
    eglGetConfigAttrib(display, config, EGL_NATIVE_VISUAL_ID, &visual);
    return eglCreateWindowSurface(display, config, check_x11_open((VisualID)visual), unsized);
}

static bool open_surface(struct check_outcome *outcome, enum check_drawable kind)
{
    const EGLint request[][2] = {
        {EGL_SURFACE_TYPE, platform == EGL_PLATFORM_SURFACELESS_MESA ? EGL_PBUFFER_BIT : EGL_WINDOW_BIT},
        {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT},
        {EGL_DEPTH_SIZE, 24},
        {EGL_STENCIL_SIZE, 8},
        {EGL_SAMPLES, kind == DRAWABLE_MULTISAMPLE ? 2 : 0},
        {EGL_NONE},
    };
    EGLConfig config = NULL;
    EGLint count = 0;

    if (!eglChooseConfig(display, (const EGLint *)request, &config, 1, &count) || count == 0) {
        return kind != DRAWABLE_MULTISAMPLE && check_fail(outcome, "no config has depth and stencil");
    }
    surface = create_surface(config, kind);
    if (!surface) {
        return fail(outcome, "making a surface");
    }
    context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    if (!context) {
        return fail(outcome, "eglCreateContext");
    }
    return eglMakeCurrent(display, surface, surface, context) || fail(outcome, "eglMakeCurrent");
}

static bool swap(struct check_outcome *outcome)
{
    if (!eglSwapBuffers(display, surface)) {
        return fail(outcome, "eglSwapBuffers");
    }
    return platform != EGL_PLATFORM_WAYLAND_KHR || compositor_accepted(outcome);
}

static bool switch_to_es(struct check_outcome *outcome)
{
    static const EGLint version[] = {EGL_CONTEXT_MAJOR_VERSION, 2, EGL_NONE};

    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglBindAPI(EGL_OPENGL_ES_API);
    context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version);
    bool is_current = (context && eglMakeCurrent(display, surface, surface, context)) || fail(outcome, "starting ES");

    eglBindAPI(EGL_OPENGL_API);
    return is_current;
}

static void close_surface(void)
{
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
    if (platform == EGL_PLATFORM_WAYLAND_KHR) {
        close_toplevel();
    } else if (platform == EGL_PLATFORM_X11_KHR) {
        check_x11_close();
    }
}

const struct check_target check_egl_x11 = {
    .name = "EGL on X11",
    .has_window = true,
    .connect = connect_x11,
    .open = open_surface,
    .swap = swap,
    .look = check_x11_look,
    .switch_to_es = switch_to_es,
    .close = close_surface,
};

const struct check_target check_egl_wayland = {
    .name = "EGL on Wayland",
    .has_window = true,
    .connect = connect_wayland,
    .open = open_surface,
    .swap = swap,
    .switch_to_es = switch_to_es,
    .close = close_surface,
};

const struct check_target check_egl_surfaceless = {
    .name = "EGL pbuffer",
    .connect = connect_surfaceless,
    .open = open_surface,
    .switch_to_es = switch_to_es,
    .close = close_surface,
};
