/* The limits that ulimit, a batch system or a container puts on a program. */
#include "tests/faults/client.h"
#include "tests/faults/process.h"
#include "tests/support/require.h"
#include "tests/support/suite.h"
#include "tests/support/usage.h"

#include <sys/resource.h>

enum { PLENTY_OF_DESCRIPTORS = 48, HEADROOM = 400 << 20, LARGE_SIDE = 16000 };

/* Gives the old limit. */
static rlim_t set_limit(unsigned resource, rlim_t amount)
{
    struct rlimit limit;

    REQUIRE(getrlimit(resource, &limit) == 0, "getrlimit");
    REQUIRE(setrlimit(resource, &(struct rlimit){amount, limit.rlim_max}) == 0, "setrlimit");
    return limit.rlim_cur;
}

/* Loads the driver, which cannot be done without descriptors or address space, and later shows that all is well. */
static void run_unhindered(enum client_kind kind)
{
    struct client client = {.kind = kind};

    REQUIRE(client_run(&client), "%s: %s was refused with no limit set", client_name(kind), client.refused_step);
}

START_TEST(running_out_of_descriptors_is_reported_and_passes)
{
    enum client_kind kind = (enum client_kind)process_choose_storage(_i);
    bool well = false;

    run_unhindered(kind);
    /* Mesa 26.2 still holds one image after a whole run, and gives it up during a later one. */
    long descriptors = usage_descriptors();
    for (int spare = 0; spare <= PLENTY_OF_DESCRIPTORS; spare += spare < 20 ? 1 + spare / 4 : 4) {
        struct client client = {.kind = kind};

        require_context("%s, %d descriptors to spare", client_name(kind), spare);
        client_connect(&client);
        rlim_t old = set_limit(RLIMIT_NOFILE, (rlim_t)(usage_descriptors() + spare));
        well = client_run(&client);
        set_limit(RLIMIT_NOFILE, old);
        REQUIRE(usage_descriptors() <= descriptors, "a descriptor leaked");
    }
    ck_assert(well);
}
END_TEST

static GLXDrawable create_drawable(Display *display, GLXFBConfig config, bool window, int side)
{
    if (!window) {
        return glXCreatePbuffer(display, config,
                                (const int[]){GLX_PBUFFER_WIDTH, side, GLX_PBUFFER_HEIGHT, side, None});
    }
    XVisualInfo *visual = glXGetVisualFromFBConfig(display, config);
    Window root = DefaultRootWindow(display);
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(display, root, visual->visual, AllocNone)};
    Window made = XCreateWindow(display, root, 0, 0, (unsigned)side, (unsigned)side, 0, visual->depth, InputOutput,
                                visual->visual, CWColormap | CWBorderPixel, &attributes);

    XFree(visual);
    return made;
}

static const struct {
    bool window;
    int side, share_of_limit;
} crowds[] = {{false, 16, 8}, {true, 150, 4}};

START_TEST(many_drawables_leave_the_program_its_descriptors)
{
    enum { LIMIT = 256, DRAWABLES = 100, OTHERS = 8 };
    static const int wanted[] = {
        GLX_DRAWABLE_TYPE, GLX_WINDOW_BIT | GLX_PBUFFER_BIT, GLX_DOUBLEBUFFER, True, GLX_DEPTH_SIZE, 24, None};
    Display *display = XOpenDisplay(NULL);
    int count = 0;
    GLXFBConfig *configs = glXChooseFBConfig(display, DefaultScreen(display), wanted, &count);
    GLXContext context = glXCreateNewContext(display, configs[0], GLX_RGBA_TYPE, NULL, True);
    long before = usage_descriptors();

    set_limit(RLIMIT_NOFILE, LIMIT);
    for (int i = 0; i < DRAWABLES; i++) {
        GLXDrawable drawable = create_drawable(display, configs[0], crowds[_i].window, crowds[_i].side);
        GLubyte pixel[4] = {0};

        REQUIRE(glXMakeCurrent(display, drawable, context), "drawable %d was refused", i);
        glClearColor((float)i / 255, 0, 0, 1);
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
        glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        REQUIRE(pixel[0] == i, "drawable %d holds %d", i, pixel[0]);
        glXSwapBuffers(display, drawable);
    }
    ck_assert_int_le(usage_descriptors() - before, LIMIT / crowds[_i].share_of_limit + OTHERS);
    glXMakeCurrent(display, None, NULL);
    glXDestroyContext(display, context);
    XFree(configs);
    XCloseDisplay(display);
}
END_TEST

/* A memory file counts as a file: growing one past the limit raises SIGXFSZ. */
START_TEST(a_file_size_limit_does_not_end_the_program)
{
    enum client_kind kind = (enum client_kind)process_choose_storage(_i);
    struct client client = {.kind = kind, .width = 2048, .height = 1024};

    run_unhindered(kind);
    rlim_t old = set_limit(RLIMIT_FSIZE, 4 << 20);
    bool well = client_run(&client);
    set_limit(RLIMIT_FSIZE, old);
    ck_assert(well || client.out_of_memory);
    run_unhindered(kind);
}
END_TEST

static const enum client_kind capped_kinds[] = {CLIENT_GLX, CLIENT_WAYLAND, CLIENT_GLX_PBUFFER};

START_TEST(a_drawable_over_the_memory_cap_is_refused)
{
    enum client_kind kind = capped_kinds[process_choose_storage(_i)];
    struct client client = {.kind = kind, .width = LARGE_SIDE, .height = LARGE_SIDE};

    run_unhindered(kind);
    set_limit(RLIMIT_AS, (rlim_t)(usage_address_space() + HEADROOM));
    ck_assert(!client_run(&client));
    ck_assert_msg(client.out_of_memory, "%s failed with no error", client.refused_step);
    run_unhindered(kind);
}
END_TEST

START_TEST(a_pbuffer_over_the_drivers_limit_is_refused_without_using_memory)
{
    for (enum client_kind kind = CLIENT_GLX_PBUFFER; kind <= CLIENT_EGL_PBUFFER; kind++) {
        struct client client = {.kind = kind, .width = 32767, .height = 32767};

        require_context("%s", client_name(kind));
        REQUIRE(!client_open(&client) && client.out_of_memory, "it was not refused as too large");
        REQUIRE(usage_resident() < HEADROOM, "memory was used");
        client_close(&client);
    }
}
END_TEST

TEST_CASE(limits)
{
    tcase_add_loop_test(tests, running_out_of_descriptors_is_reported_and_passes, 0, WINDOW_CASES);
    tcase_add_table_test(tests, many_drawables_leave_the_program_its_descriptors, crowds);
    tcase_add_loop_test(tests, a_file_size_limit_does_not_end_the_program, 0, WINDOW_CASES);
    tcase_add_test(tests, a_pbuffer_over_the_drivers_limit_is_refused_without_using_memory);
}

TEST_CASE(memory_cap)
{
    tcase_set_tags(tests, "unsanitized");
    tcase_add_loop_test(tests, a_drawable_over_the_memory_cap_is_refused, 0, STORAGES * QB_COUNT(capped_kinds));
}
