/* quadbuf-info, which `quadbuf info` runs on the layer. With --check it only tests the driver. */
#include "cli/request.h"
#include "core/driver/driver.h"
#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "core/swapchain/presenter.h"

#include <GL/glx.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
#include <wayland-client.h>
#include <wayland-egl.h>

/* ---- A short table of many configs: a row for each colour format, with the values that each attribute takes ---- */

enum { MAX_COLUMNS = 8, MAX_ROWS = 16, CELL_SIZE = 64, VALUE_LIMIT = 64 };

/* The table ends with a column that has no title. */
struct column {
    const char *title;
    int attribute;
    const char *const *value_names; /* of false and true; NULL to print numbers */
};

struct table {
    const struct column *columns;
    int color_attributes[4]; /* the sizes of red, green, blue and alpha */
    struct row {
        int color[4];
        int count;
        uint64_t values[MAX_COLUMNS]; /* bit n is set if some config has the value n */
    } rows[MAX_ROWS];
    int row_count;
};

typedef int attribute_getter(void *display, void *config, int attribute);

static void table_add(struct table *table, attribute_getter *get, void *display, void *config)
{
    int color[4];
    int index = 0;

    for (int i = 0; i < 4; i++) {
        color[i] = get(display, config, table->color_attributes[i]);
    }
    while (index < table->row_count && memcmp(table->rows[index].color, color, sizeof(color)) != 0) {
        index++;
    }
    if (index == MAX_ROWS) {
        return;
    }
    struct row *row = &table->rows[index];
    table->row_count = qb_max(table->row_count, index + 1);
    memcpy(row->color, color, sizeof(color));
    row->count++;
    for (int i = 0; table->columns[i].title; i++) {
        const struct column *column = &table->columns[i];
        int value = get(display, config, column->attribute);

        if (column->value_names) {
            value = value != 0;
        }
        if (value >= 0 && value < VALUE_LIMIT) {
            row->values[i] |= UINT64_C(1) << value;
        }
    }
}

static int write_cell(char cell[CELL_SIZE], const struct column *column, uint64_t values)
{
    cell[0] = '\0';
    for (int value = 0; value < VALUE_LIMIT; value++) {
        const char *joint = cell[0] ? "," : "";

        if (values >> value & 1 && column->value_names) {
            qb_text_append(cell, CELL_SIZE, "%s%s", joint, column->value_names[value]);
        } else if (values >> value & 1) {
            qb_text_append(cell, CELL_SIZE, "%s%d", joint, value);
        }
    }
    return (int)strlen(cell);
}

/* The last column is not padded. */
static int column_width(const struct table *table, int index)
{
    char cell[CELL_SIZE];
    int width = (int)strlen(table->columns[index].title);

    for (int row = 0; row < table->row_count; row++) {
        width = qb_max(width, write_cell(cell, &table->columns[index], table->rows[row].values[index]));
    }
    return table->columns[index + 1].title ? width : 0;
}

static void table_print(const struct table *table)
{
    char cell[CELL_SIZE];

    printf("  %-11s  %7s", "RGBA bits", "configs");
    for (int i = 0; table->columns[i].title; i++) {
        printf("  %-*s", column_width(table, i), table->columns[i].title);
    }
    for (const struct row *row = table->rows; row < table->rows + table->row_count; row++) {
        snprintf(cell, sizeof(cell), "%d/%d/%d/%d", row->color[0], row->color[1], row->color[2], row->color[3]);
        printf("\n  %-11s  %7d", cell, row->count);
        for (int i = 0; table->columns[i].title; i++) {
            write_cell(cell, &table->columns[i], row->values[i]);
            printf("  %-*s", column_width(table, i), cell);
        }
    }
    putchar('\n');
}

/* ---- GLX and EGL ---- */

static bool is_layer(const char *api, const char *vendor)
{
    if (!vendor || !strstr(vendor, "quadbuf")) {
        qb_error("libglvnd gave %s to %s instead of the layer", api, vendor ? vendor : "no vendor");
        return false;
    }
    return true;
}

static const char *const buffering[] = {"single", "double"};
static const char *const eyes[] = {"mono", "stereo"};

static const struct column glx_columns[] = {
    {"buffering", GLX_DOUBLEBUFFER, buffering},
    {"eyes", GLX_STEREO, eyes},
    {"aux", GLX_AUX_BUFFERS, NULL},
    {"depth", GLX_DEPTH_SIZE, NULL},
    {"stencil", GLX_STENCIL_SIZE, NULL},
    {"samples", GLX_SAMPLES, NULL},
    {"accum", GLX_ACCUM_RED_SIZE, NULL},
    {0},
};

static int get_glx_attribute(void *display, void *config, int attribute)
{
    int value = 0;

    glXGetFBConfigAttrib(display, config, attribute, &value);
    return value;
}

static bool print_glx(Display *display)
{
    if (!display) {
        puts("\nGLX: no X display; --headless starts one");
        return true;
    }
    if (!glXQueryExtension(display, NULL, NULL)) {
        printf("\nGLX: the X server %s lacks the extension\n", DisplayString(display));
        return true;
    }
    const char *vendor = glXGetClientString(display, GLX_VENDOR);
    struct table table = {glx_columns, {GLX_RED_SIZE, GLX_GREEN_SIZE, GLX_BLUE_SIZE, GLX_ALPHA_SIZE}, .row_count = 0};
    int count = 0;

    if (!is_layer("GLX", vendor)) {
        return false;
    }
    GLXFBConfig *configs = glXGetFBConfigs(display, DefaultScreen(display), &count);
    for (int i = 0; configs && i < count; i++) {
        table_add(&table, get_glx_attribute, display, configs[i]);
    }
    printf("\nGLX on %s: %s, %d configs\n", DisplayString(display), vendor, count);
    table_print(&table);
    XFree(configs);
    return count > 0;
}

enum { SIDE = 16 };

/* Finds the present path by swapping a window that never shows. */
static void print_path(EGLDisplay display, EGLNativeWindowType window)
{
    static const EGLint request[] = {EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT, EGL_NONE};
    EGLConfig config = NULL;
    EGLint count = 0;

    eglBindAPI(EGL_OPENGL_API);
    eglChooseConfig(display, request, &config, 1, &count);
    EGLSurface surface = eglCreateWindowSurface(display, config, window, NULL);
    EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, NULL);
    bool swapped = surface && context && eglMakeCurrent(display, surface, surface, context) &&
                   eglSwapInterval(display, 0) && eglSwapBuffers(display, surface);
    struct qb_path path = qb_path_get();

    if (!swapped || !path.name) {
        puts("  Present path: none, as a window could not be swapped");
    } else if (path.fallback_reason) {
        printf("  Present path: %s (%s)\n", path.name, path.fallback_reason);
    } else {
        printf("  Present path: %s\n", path.name);
    }
    eglReleaseThread();
    eglDestroyContext(display, context);
    eglDestroySurface(display, surface);
}

static void print_x11_path(EGLDisplay display, void *native)
{
    Window window = XCreateSimpleWindow(native, XDefaultRootWindow(native), 0, 0, SIDE, SIDE, 0, 0, 0);

    print_path(display, window);
    XDestroyWindow(native, window);
}

static void find_compositor(void *result, struct wl_registry *registry, uint32_t name, const char *interface,
                            uint32_t version)
{
    (void)version;
    if (strcmp(interface, wl_compositor_interface.name) == 0) {
        *(struct wl_compositor **)result = wl_registry_bind(registry, name, &wl_compositor_interface, 1);
    }
}

static void print_wayland_path(EGLDisplay display, void *native)
{
    static const struct wl_registry_listener listener = {.global = find_compositor};
    struct wl_registry *registry = wl_display_get_registry(native);
    struct wl_compositor *compositor = NULL;

    wl_registry_add_listener(registry, &listener, (void *)&compositor);
    wl_display_roundtrip(native);
    wl_registry_destroy(registry);
    if (compositor) {
        struct wl_surface *surface = wl_compositor_create_surface(compositor);
        struct wl_egl_window *window = wl_egl_window_create(surface, SIDE, SIDE);

        print_path(display, (EGLNativeWindowType)window);
        wl_egl_window_destroy(window);
        wl_surface_destroy(surface);
        wl_compositor_destroy(compositor);
    }
}

static const struct column egl_columns[] = {
    {"depth", EGL_DEPTH_SIZE, NULL},
    {"stencil", EGL_STENCIL_SIZE, NULL},
    {"samples", EGL_SAMPLES, NULL},
    {0},
};

static int get_egl_attribute(void *display, void *config, int attribute)
{
    EGLint value = 0;

    eglGetConfigAttrib(display, config, attribute, &value);
    return value;
}

static bool print_display(EGLDisplay display, const char *name)
{
    const char *vendor = eglQueryString(display, EGL_VENDOR);
    const char *extensions = eglQueryString(display, EGL_EXTENSIONS);
    struct table table = {egl_columns, {EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE}, .row_count = 0};
    EGLint count = 0;

    if (!is_layer("EGL", vendor)) {
        return false;
    }
    eglGetConfigs(display, NULL, 0, &count);
    EGLConfig *configs = calloc((size_t)count + 1, sizeof(*configs));
    bool listed = configs && eglGetConfigs(display, configs, count, &count);
    for (int i = 0; listed && i < count; i++) {
        table_add(&table, get_egl_attribute, display, configs[i]);
    }
    printf("\nEGL on %s: %s, %d configs%s%s\n", name, vendor, count,
           qb_has_word(extensions, "EGL_EXT_multiview_window") ? ", stereo" : "",
           qb_has_word(extensions, "EGL_QUADBUF_aux_buffers") ? ", aux buffers" : "");
    table_print(&table);
    free(configs);
    return listed && count > 0;
}

/* `native` is NULL if the platform's server is missing, and `print_its_path` if the platform needs none. */
static bool print_platform(const char *name, EGLenum platform, void *native, void (*print_its_path)(EGLDisplay, void *))
{
    EGLDisplay display = native || !print_its_path ? eglGetPlatformDisplay(platform, native, NULL) : EGL_NO_DISPLAY;

    if (display == EGL_NO_DISPLAY || !eglInitialize(display, NULL, NULL)) {
        printf("\nEGL on %s: no display\n", name);
        return print_its_path != NULL;
    }
    bool answered = print_display(display, name);

    if (answered && native) {
        print_its_path(display, native);
    }
    eglTerminate(display);
    return answered;
}

/* Goes through libglvnd, as a program would. False if the layer did not answer. */
static bool print_displays(void)
{
    Display *x11 = XOpenDisplay(NULL);
    struct wl_display *wayland = getenv("XDG_RUNTIME_DIR") ? wl_display_connect(NULL) : NULL;
    bool answered = print_glx(x11);

    answered &= print_platform("X11", EGL_PLATFORM_X11_KHR, x11, print_x11_path);
    answered &= print_platform("Wayland", EGL_PLATFORM_WAYLAND_KHR, wayland, print_wayland_path);
    answered &= print_platform("surfaceless", EGL_PLATFORM_SURFACELESS_MESA, NULL, NULL);
    if (x11) {
        XCloseDisplay(x11);
    }
    if (wayland) {
        wl_display_disconnect(wayland);
    }
    return answered;
}

/* The names for --monitor come from the program that will look them up, which lies beside this one. */
static void print_outputs(const char *own_path)
{
    char path[PATH_MAX];
    const char *name = strrchr(own_path, '/');
    pid_t child;

    snprintf(path, sizeof(path), "%.*squadbuf-monitor", name ? (int)(name + 1 - own_path) : 0, own_path);
    fflush(stdout);

    int error = posix_spawn(&child, path, NULL, NULL, (char *[]){path, "--list", NULL}, environ);

    if (error) {
        qb_info("cannot list the outputs with %s: %s", path, strerror(error));
    } else {
        waitpid(child, NULL, 0);
    }
}

/* ---- The driver ---- */

static void print_storage(void)
{
    const char *for_color = qb_mapped_fallback_reason(QB_FORMAT_RGB8, false);
    const char *for_depth = qb_mapped_fallback_reason(QB_FORMAT_DEPTH24, false);

    if (for_color) {
        printf("Storage:  portable\nReason:   %s\n", for_color);
    } else if (for_depth) {
        printf("Storage:  mapped for linear 8-bit colour, portable for the rest\nReason:   %s\n", for_depth);
    } else {
        printf("Storage:  mapped\n");
    }
}

static void print_driver(const struct qb_driver *driver, const struct qb_renderer *renderer)
{
    printf("quadbuf " QB_VERSION "\n");
    printf("Driver:   %s (%s)\n", driver->library, renderer->vendor);
    printf("Renderer: %s\n", renderer->name);
    printf("OpenGL:   %s\n", renderer->version);
    print_storage();
    printf("Largest:  %dx%d\n", renderer->max_size, renderer->max_size);
    printf("Stereo:   %s\n", qb_stereo_names[qb_settings_get()->stereo]);
}

int main(int argc, char **argv)
{
    bool only_checks = argc > 1 && strcmp(argv[1], "--check") == 0;

    if (!only_checks) {
        /* The display's GPU is chosen only if a display is named before the driver loads. */
        eglInitialize(eglGetDisplay(EGL_DEFAULT_DISPLAY), NULL, NULL);
    }
    const struct qb_renderer *renderer = qb_renderer_get();
    if (!renderer) {
        return STATUS_NO_LAYER;
    }
    if (only_checks) {
        return 0;
    }
    print_driver(qb_driver_get(), renderer);
    print_outputs(argv[0]);

    bool answered = print_displays();
    if (fflush(stdout) != 0 || ferror(stdout)) {
        perror("quadbuf: cannot write to standard output");
        return STATUS_TROUBLE;
    }
    return answered ? 0 : STATUS_NO_LAYER;
}
