/* Extensions that need a GPU or a newer Mesa. Each test checks the work where it is offered, and else the refusal. */
#include "tests/egl/rig.h"

#include <X11/Xlib-xcb.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <wayland-server.h>
#include <xcb/dri3.h>

static bool offers(EGLDisplay display, const char *extension)
{
    return qb_has_word(eglQueryString(display, EGL_EXTENSIONS), extension);
}

/* Xwayland, unless it is rootless, shares no ordinary pixmap with any driver. */
static bool server_shares(Pixmap pixmap)
{
    xcb_connection_t *xcb = XGetXCBConnection(x11_display());
    xcb_generic_error_t *error = NULL;
    xcb_dri3_buffer_from_pixmap_reply_t *reply =
        xcb_dri3_buffer_from_pixmap_reply(xcb, xcb_dri3_buffer_from_pixmap(xcb, (xcb_pixmap_t)pixmap), &error);
    bool shares = reply != NULL;

    if (reply) {
        close(xcb_dri3_buffer_from_pixmap_reply_fds(xcb, reply)[0]);
    }
    free(reply);
    free(error);
    return shares;
}

static const struct {
    const struct platform *platform;
    unsigned depth;
} pixmaps[] = {{&egl_x11_platform, 24}, {&egl_xcb_platform, 32}};

START_TEST(an_image_of_a_pixmap_shares_its_memory)
{
    struct rig rig = rig_open_plain(pixmaps[_i].platform);
    Display *x11 = x11_display();
    Pixmap pixmap = XCreatePixmap(x11, rig.drawable->x11, 16, 8, pixmaps[_i].depth);
    GC pen = XCreateGC(x11, pixmap, GCForeground, &(XGCValues){.foreground = 0xff000000 | AMBER});
    EGLClientBuffer buffer = (EGLClientBuffer)pixmap;
    GLuint texture = 0, framebuffer = 0;
    EGLImage image;

    ck_assert(!offers(egl_display_of(&egl_surfaceless_platform), "EGL_KHR_image_pixmap"));
    bool offered = offers(rig.display, "EGL_KHR_image_pixmap");
    int unused = 0;

    ck_assert(offered || !XQueryExtension(x11, "DRI3", &unused, &unused, &unused) || getenv("LIBGL_ALWAYS_SOFTWARE"));
    if (!offered || !server_shares(pixmap)) {
        EXPECT_ERROR(eglCreateImage(rig.display, NULL, EGL_NATIVE_PIXMAP_KHR, buffer, NULL), EGL_BAD_PARAMETER);
        XFreeGC(x11, pen);
        rig_close(&rig);
        SKIP("the X server cannot share its pixmaps, so only the refusal was checked");
    }
    EXPECT_ERROR(eglCreateImage(rig.display, rig.context, EGL_NATIVE_PIXMAP_KHR, buffer, NULL), EGL_BAD_PARAMETER);
    EXPECT_ERROR(eglCreateImage(rig.display, NULL, EGL_NATIVE_PIXMAP_KHR, (EGLClientBuffer)5, NULL), EGL_BAD_PARAMETER);
    EXPECT_SUCCESS(image = eglCreateImage(rig.display, NULL, EGL_NATIVE_PIXMAP_KHR, buffer,
                                          WIDE_LIST(EGL_IMAGE_PRESERVED, EGL_TRUE)));
    XFillRectangle(x11, pixmap, pen, 0, 0, 16, 8);
    XSetForeground(x11, pen, 0xff000000 | TEAL);
    XFillRectangle(x11, pixmap, pen, 0, 0, 16, 1);
    free(x11_picture(x11, pixmap).pixels); /* makes the server finish */

    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    EGL_FUNCTION(PFNGLEGLIMAGETARGETTEXTURE2DOESPROC, glEGLImageTargetTexture2DOES)(GL_TEXTURE_2D, image);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    ck_assert_uint_eq(pixel(15, 0), TEAL);
    ck_assert_uint_eq(pixel(15, 7), AMBER);
    EXPECT_SUCCESS(eglDestroyImage(rig.display, image));
    XFreeGC(x11, pen);
    rig_close(&rig);
}
END_TEST

static void note_global(void *found, struct wl_registry *registry, uint32_t name, const char *interface,
                        uint32_t version)
{
    (void)registry, (void)name, (void)version;
    *(bool *)found |= strcmp(interface, "wl_drm") == 0;
}

/* Both ends are in this thread, so a client's first answers have come once the server has had its turn. */
static bool has_wl_drm(struct wl_display *server)
{
    static const struct wl_registry_listener listener = {.global = note_global};
    bool found = false;
    int ends[2];

    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), 0);
    struct wl_client *served = wl_client_create(server, ends[0]);
    struct wl_display *client = wl_display_connect_to_fd(ends[1]);
    struct wl_registry *registry = wl_display_get_registry(client);
    struct wl_callback *callback = wl_display_sync(client);

    wl_registry_add_listener(registry, &listener, &found);
    wl_display_flush(client);
    wl_event_loop_dispatch(wl_display_get_event_loop(server), -1);
    wl_display_flush_clients(server);
    wl_display_dispatch(client);
    wl_callback_destroy(callback);
    wl_registry_destroy(registry);
    wl_display_disconnect(client);
    wl_client_destroy(served);
    return found;
}

START_TEST(a_compositor_can_bind_its_display_again_after_any_ending)
{
    PFNEGLBINDWAYLANDDISPLAYWLPROC bind_server = EGL_FUNCTION(PFNEGLBINDWAYLANDDISPLAYWLPROC, eglBindWaylandDisplayWL);
    PFNEGLUNBINDWAYLANDDISPLAYWLPROC unbind = EGL_FUNCTION(PFNEGLUNBINDWAYLANDDISPLAYWLPROC, eglUnbindWaylandDisplayWL);
    EGLDisplay display = egl_display_of(&egl_surfaceless_platform);
    struct wl_display *server = wl_display_create();

    if (!offers(display, "EGL_WL_bind_wayland_display")) {
        EXPECT_ERROR(bind_server(display, server), EGL_BAD_DISPLAY);
        ck_assert(!has_wl_drm(server));
        wl_display_destroy(server);
        SKIP("the driver lacks EGL_WL_bind_wayland_display, so only the refusal was checked");
    }
    EXPECT_SUCCESS(bind_server(display, server));
    EXPECT_ERROR(bind_server(display, server), EGL_BAD_ACCESS);
    ck_assert(has_wl_drm(server));
    EXPECT_SUCCESS(unbind(display, server));
    ck_assert(!has_wl_drm(server));

    for (int new_server = 0; new_server < 2; new_server++) {
        EXPECT_SUCCESS(bind_server(display, server));
        if (new_server) {
            wl_display_destroy(server);
            server = wl_display_create();
        }
        EXPECT_SUCCESS(eglTerminate(display));
        egl_require_quadbuf(display);
    }
    EXPECT_SUCCESS(bind_server(display, server));
    ck_assert(has_wl_drm(server));
    wl_display_destroy(server);
}
END_TEST

static atomic_int cache_calls[2];

#define DEFINE_CACHE(n)                                                                                                \
    static EGLsizeiANDROID get_blob_##n(const void *key, EGLsizeiANDROID key_size, void *value, EGLsizeiANDROID size)  \
    {                                                                                                                  \
        (void)key, (void)key_size, (void)value, (void)size;                                                            \
        cache_calls[n]++;                                                                                              \
        return 0;                                                                                                      \
    }
DEFINE_CACHE(0)
DEFINE_CACHE(1)

static void forget_blob(const void *key, EGLsizeiANDROID key_size, const void *value, EGLsizeiANDROID size)
{
    (void)key, (void)key_size, (void)value, (void)size;
}

static void link_new_program(int number)
{
    GLuint program = glCreateProgram(), shader = glCreateShader(GL_FRAGMENT_SHADER);
    char text[96];

    snprintf(text, sizeof(text), "void main() { gl_FragColor = vec4(0.%d); }", number);
    glShaderSource(shader, 1, (const char *[]){text}, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glLinkProgram(program);
    glUseProgram(program);
    glRectf(-1, -1, 1, 1);
    glFinish();
}

START_TEST(each_initialization_of_a_display_takes_its_own_blob_cache)
{
    PFNEGLSETBLOBCACHEFUNCSANDROIDPROC set =
        EGL_FUNCTION(PFNEGLSETBLOBCACHEFUNCSANDROIDPROC, eglSetBlobCacheFuncsANDROID);

    unsetenv("MESA_SHADER_CACHE_DISABLE");
    for (int round = 0; round < 3; round++) {
        struct rig rig = rig_open_plain(&egl_surfaceless_platform);
        bool offered = offers(rig.display, "EGL_ANDROID_blob_cache");

        for (int again = 0; round < 2 && again < 2; again++) {
            set(rig.display, forget_blob, round ? get_blob_1 : get_blob_0);
            ck_assert_int_eq(eglGetError(), !offered ? EGL_BAD_DISPLAY : again ? EGL_BAD_PARAMETER : EGL_SUCCESS);
        }
        cache_calls[0] = cache_calls[1] = 0;
        link_new_program(round + 1);
        ck_assert_int_eq(cache_calls[0] > 0, offered && round == 0);
        ck_assert_int_eq(cache_calls[1] > 0, offered && round == 1);
        rig_close(&rig);
        EXPECT_SUCCESS(eglTerminate(rig.display));
    }
}
END_TEST

TEST_CASE(native_buffers)
{
    tcase_add_table_test(tests, an_image_of_a_pixmap_shares_its_memory, pixmaps);
    tcase_add_test(tests, a_compositor_can_bind_its_display_again_after_any_ending);
    tcase_add_test(tests, each_initialization_of_a_display_takes_its_own_blob_cache);
}
