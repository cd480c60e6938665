/* What a user learns when a call fails. */
#include "tests/glx/scene.h"
#include "tests/support/files.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static int divert_stderr(void)
{
    int file = memfd_create("stderr", MFD_CLOEXEC);

    REQUIRE(file >= 0 && dup2(file, STDERR_FILENO) >= 0, "cannot divert the standard error");
    return file;
}

static void require_words(int file, const char *const *words, size_t count)
{
    char *text = file_contents(file, NULL);

    for (size_t i = 0; i < count; i++) {
        REQUIRE(strstr(text, words[i]), "no \"%s\" in: %s", words[i], text);
    }
    free(text);
}

static void leave_at_once(void)
{
    _exit(1);
}

START_TEST(xlib_prints_errors_and_requests_by_name)
{
    static const char *const words[] = {"GLXBadDrawable", "(GLX)", "(X_GLXMakeCurrent)"};
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    int first_error = 0;
    char text[64];

    ck_assert(glXQueryExtension(scene.display, &first_error, NULL));
    XGetErrorText(scene.display, first_error + GLXBadProfileARB, text, sizeof text);
    ck_assert_str_eq(text, "GLXBadProfileARB");
    XGetErrorText(scene.display, first_error + GLXBadContext, text, sizeof text);
    ck_assert_str_eq(text, "GLXBadContext");
    XGetErrorText(scene.display, BadMatch, text, sizeof text);
    ck_assert_ptr_nonnull(strstr(text, "BadMatch"));
    scene_close(&scene);

    /* Xlib's own handler ends the process. */
    int file = divert_stderr();
    pid_t child = fork();
    if (child == 0) {
        scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
        XSetErrorHandler(NULL);
        atexit(leave_at_once);
        glXMakeCurrent(scene.display, 0x1234567, scene.context);
        _exit(0);
    }
    ck_assert_int_eq(waitpid(child, NULL, 0), child);
    require_words(file, words, QB_COUNT(words));
}
END_TEST

START_TEST(the_log_names_the_attribute_that_is_refused)
{
    static const char *const words[] = {
        "0x7777 is no attribute",           "GLX_AUX_BUFFERS 5",           "without GLX_RGBA",
        "GLX_CONTEXT_FLAGS_ARB is refused", "attribute 0x8888 is refused", "no version 3.9",
    };
    static const int context_lists[][5] = {
        {GLX_CONTEXT_FLAGS_ARB, 64}, {0x8888, 1}, {GLX_CONTEXT_MAJOR_VERSION_ARB, 3, GLX_CONTEXT_MINOR_VERSION_ARB, 9}};
    setenv("QUADBUF_LOG", "1", true);
    int file = divert_stderr();
    Display *display = connect_to(NULL);

    ck_assert_ptr_null(glXChooseVisual(display, 0, LIST(GLX_RGBA, 0x7777, 1)));
    ck_assert_ptr_null(glXChooseFBConfig(display, 0, LIST(GLX_DEPTH_SIZE, 24, GLX_AUX_BUFFERS, 5), &(int){0}));
    ck_assert_ptr_null(glXChooseVisual(display, 0, LIST(GLX_DOUBLEBUFFER)));
    for (size_t i = 0; i < QB_COUNT(context_lists); i++) {
        ck_assert_ptr_null(create_context(display, choose_config(display, NULL), NULL, context_lists[i]));
        ck_assert_int_ne(take_error(display), Success);
    }
    require_words(file, words, QB_COUNT(words));
    XCloseDisplay(display);
}
END_TEST

START_TEST(no_call_returns_success_with_its_outputs_unset)
{
    struct scene scene = scene_open(connect_to(NULL), DOUBLE_BUFFERED);
    Display *display = scene.display;
    int value = 7;

    ck_assert_int_eq(GLX_FUNCTION(PFNGLXQUERYCHANNELRECTSGIXPROC, "glXQueryChannelRectSGIX")(display, 0, 0, &value,
                                                                                             &value, &value, &value),
                     GLX_NO_EXTENSION);
    ck_assert_int_eq(
        GLX_FUNCTION(PFNGLXGETGPUINFOAMDPROC, "glXGetGPUInfoAMD")(1, GLX_GPU_RAM_AMD, GL_UNSIGNED_INT, 1, &value), -1);
    ck_assert(!GLX_FUNCTION(PFNGLXQUERYFRAMECOUNTNVPROC, "glXQueryFrameCountNV")(display, 0, (GLuint *)&value));
    ck_assert_int_eq(GLX_FUNCTION(PFNGLXQUERYCONTEXTINFOEXTPROC, "glXQueryContextInfoEXT")(display, scene.context,
                                                                                           GLX_SCREEN, &value),
                     Success);
    ck_assert_int_eq(value, 0);
    ck_assert_ptr_eq(GLX_FUNCTION(PFNGLXGETCURRENTDISPLAYEXTPROC, "glXGetCurrentDisplayEXT")(), display);
    ck_assert_uint_eq(drawable_value(display, scene.window, 0x7777), 0);
    scene_close(&scene);
}
END_TEST

TEST_CASE(messages)
{
    tcase_add_test(tests, xlib_prints_errors_and_requests_by_name);
    tcase_add_test(tests, the_log_names_the_attribute_that_is_refused);
    tcase_add_test(tests, no_call_returns_success_with_its_outputs_unset);
}
