/* The handshake with libglvnd's libGLX. It may come from libGLX's constructor, so it loads nothing. */
#include "core/base/util.h"
#include "core/gl/lookup.h"
#include "core/settings/message.h"
#include "glx/context.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <glvnd/libglxabi.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

/* ---- Extension functions. libGLX does not know them, so each needs a stub that finds the right vendor ---- */

static const __GLXapiExports *libglx;

/* A drawable that no vendor knows goes to the default screen's, which then reports the error. */
static __GLXvendorInfo *vendor_of_drawable(Display *x_display, GLXDrawable drawable)
{
    __GLXvendorInfo *vendor = drawable != None ? libglx->vendorFromDrawable(x_display, drawable) : NULL;

    return vendor ? vendor : libglx->getDynDispatch(x_display, DefaultScreen(x_display));
}

#define BY_DRAWABLE vendor_of_drawable(d, id)
#define BY_SCREEN (d ? libglx->getDynDispatch(d, screen) : NULL)
#define BY_CONTEXT libglx->getCurrentDynDispatch()

/* Each row: how the vendor is found, the result's type, the name, the result of a failure, and the arguments. */
/* clang-format off */
#define DISPATCHED(X) \
    X(BY_DRAWABLE, void, glXBindTexImageEXT, (void)0, (Display *d, XID id, int a, const int *b), (d, id, a, b)) \
    X(BY_DRAWABLE, void, glXReleaseTexImageEXT, (void)0, (Display *d, XID id, int a), (d, id, a)) \
    X(BY_DRAWABLE, void, glXCopySubBufferMESA, (void)0, \
      (Display *d, XID id, int x, int y, int w, int h), (d, id, x, y, w, h)) \
    X(BY_DRAWABLE, void, glXSwapIntervalEXT, (void)0, (Display *d, XID id, int a), (d, id, a)) \
    X(BY_CONTEXT, int, glXSwapIntervalMESA, GLX_BAD_CONTEXT, (unsigned a), (a)) \
    X(BY_CONTEXT, int, glXGetSwapIntervalMESA, 0, (void), ()) \
    X(BY_CONTEXT, int, glXSwapIntervalSGI, GLX_BAD_CONTEXT, (int a), (a)) \
    X(BY_SCREEN, Bool, glXQueryRendererIntegerMESA, False, \
      (Display *d, int screen, int a, int b, unsigned *c), (d, screen, a, b, c)) \
    X(BY_SCREEN, const char *, glXQueryRendererStringMESA, NULL, \
      (Display *d, int screen, int a, int b), (d, screen, a, b)) \
    X(BY_CONTEXT, Bool, glXQueryCurrentRendererIntegerMESA, False, (int a, unsigned *b), (a, b)) \
    X(BY_CONTEXT, const char *, glXQueryCurrentRendererStringMESA, NULL, (int a), (a)) \
    X(BY_DRAWABLE, Bool, glXGetSyncValuesOML, False, \
      (Display *d, XID id, int64_t *u, int64_t *m, int64_t *s), (d, id, u, m, s)) \
    X(BY_DRAWABLE, Bool, glXGetMscRateOML, False, (Display *d, XID id, int32_t *a, int32_t *b), (d, id, a, b)) \
    X(BY_DRAWABLE, int64_t, glXSwapBuffersMscOML, -1, \
      (Display *d, XID id, int64_t a, int64_t b, int64_t c), (d, id, a, b, c)) \
    X(BY_DRAWABLE, Bool, glXWaitForMscOML, False, \
      (Display *d, XID id, int64_t a, int64_t b, int64_t c, int64_t *u, int64_t *m, int64_t *s), \
      (d, id, a, b, c, u, m, s)) \
    X(BY_DRAWABLE, Bool, glXWaitForSbcOML, False, \
      (Display *d, XID id, int64_t a, int64_t *u, int64_t *m, int64_t *s), (d, id, a, u, m, s)) \
    X(BY_CONTEXT, int, glXGetVideoSyncSGI, GLX_BAD_CONTEXT, (unsigned *a), (a)) \
    X(BY_CONTEXT, int, glXWaitVideoSyncSGI, GLX_BAD_CONTEXT, (int a, int b, unsigned *c), (a, b, c))
/* clang-format on */

static qb_function fetch(__GLXvendorInfo *vendor, int index)
{
    return vendor ? libglx->fetchDispatchEntry(vendor, index) : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): types and parameter lists cannot take parentheses. */
#define DEFINE_STUB(vendor, type, name, failure, parameters, arguments)                                                \
    static atomic_int index_of_##name = -1;                                                                            \
    static type stub_of_##name parameters                                                                              \
    {                                                                                                                  \
        __typeof__(&name) function = (__typeof__(&name))fetch(vendor, index_of_##name);                                \
        return function ? function arguments : failure;                                                                \
    }
/* NOLINTEND(bugprone-macro-parentheses) */
DISPATCHED(DEFINE_STUB)

static atomic_int index_of_config_from_visual = -1;

/* libGLX has to learn whose config it is. */
static GLXFBConfig config_from_visual(Display *x_display, XVisualInfo *visual)
{
    __GLXvendorInfo *vendor = libglx->getDynDispatch(x_display, visual->screen);
    __typeof__(&config_from_visual) function = (__typeof__(function))fetch(vendor, index_of_config_from_visual);
    GLXFBConfig config = function ? function(x_display, visual) : NULL;

    return config && libglx->addVendorFBConfigMapping(x_display, config, vendor) == 0 ? config : NULL;
}

#define STUB_ROW(vendor, type, name, ...) {GLX_ENTRY(name, stub_of_##name), &index_of_##name},
static const struct glx_stub {
    struct glx_entry entry;
    atomic_int *index;
} stubs[] = {{GLX_ENTRY(glXGetFBConfigFromVisualSGIX, config_from_visual), &index_of_config_from_visual},
             DISPATCHED(STUB_ROW)};

static const struct glx_stub *find_stub(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(stubs); i++) {
        if (strcmp(stubs[i].entry.name, name) == 0) {
            return &stubs[i];
        }
    }
    return NULL;
}

/* ---- Functions that have a newer name ---- */

/* Looked up at each call: we do not link libGLX, which loads us, and it may be unloaded and loaded again. */
static qb_function from_libglx(const char *name)
{
    void *library = dlopen("libGLX.so.0", RTLD_LAZY | RTLD_NOLOAD);
    qb_function function = (qb_function)dlsym(library, name);

    if (library) {
        dlclose(library);
    }
    return function;
}

#define LIBGLX(name) ((__typeof__(name) *)from_libglx(#name))

static GLXPixmap create_pixmap(Display *x_display, GLXFBConfig config, Pixmap pixmap)
{
    return LIBGLX(glXCreatePixmap)(x_display, config, pixmap, NULL);
}

static int as_size(unsigned size)
{
    return size < INT_MAX ? (int)size : INT_MAX;
}

static GLXPbuffer create_pbuffer(Display *x_display, GLXFBConfig config, unsigned width, unsigned height,
                                 const int *attributes)
{
    struct glx_pbuffer_request request;

    glx_pbuffer_request_init(&request, attributes);
    const int list[] = {GLX_PBUFFER_WIDTH,
                        as_size(width),
                        GLX_PBUFFER_HEIGHT,
                        as_size(height),
                        GLX_LARGEST_PBUFFER,
                        request.largest,
                        None};

    return LIBGLX(glXCreatePbuffer)(x_display, config, list);
}

/*
 * The functions of GLX_SGIX_fbconfig, GLX_SGIX_pbuffer and GLX_SGI_make_current_read, and two of
 * GLX_EXT_import_context, which became GLX 1.3. They call libGLX's own functions, so it keeps track of their objects
 * and they serve any vendor.
 */
static const struct {
    const char *name;
    const char *successor; /* if it takes the same arguments */
    qb_function adapter;
} aliases[] = {
    {"glXChooseFBConfigSGIX", "glXChooseFBConfig", NULL},
    {"glXCreateContextWithConfigSGIX", "glXCreateNewContext", NULL},
    {"glXCreateGLXPbufferSGIX", NULL, (qb_function)create_pbuffer},
    {"glXCreateGLXPixmapWithConfigSGIX", NULL, (qb_function)create_pixmap},
    {"glXDestroyGLXPbufferSGIX", "glXDestroyPbuffer", NULL},
    {"glXGetCurrentDisplayEXT", "glXGetCurrentDisplay", NULL},
    {"glXGetCurrentReadDrawableSGI", "glXGetCurrentReadDrawable", NULL},
    {"glXGetFBConfigAttribSGIX", "glXGetFBConfigAttrib", NULL},
    {"glXGetSelectedEventSGIX", "glXGetSelectedEvent", NULL},
    {"glXGetVisualFromFBConfigSGIX", "glXGetVisualFromFBConfig", NULL},
    {"glXMakeCurrentReadSGI", "glXMakeContextCurrent", NULL},
    {"glXQueryContextInfoEXT", "glXQueryContext", NULL},
    {"glXQueryGLXPbufferSGIX", "glXQueryDrawable", NULL},
    {"glXSelectEventSGIX", "glXSelectEvent", NULL},
};

static qb_function find_alias(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(aliases); i++) {
        if (strcmp(name, aliases[i].name) == 0) {
            return aliases[i].successor ? from_libglx(aliases[i].successor) : aliases[i].adapter;
        }
    }
    return NULL;
}

/* ---- Functions of extensions that the layer lacks ---- */

/* These two ignore their arguments, which every calling convention on Linux allows. */

static int no_extension(void)
{
    return GLX_NO_EXTENSION;
}

static int minus_one(void)
{
    return -1;
}

/* libGLX gives a program a function for any name, which returns 0. For these that would mean success. */
static const struct glx_entry missing_entries[] = {
    {"glXBindChannelToWindowSGIX", (qb_function)no_extension},
    {"glXBindHyperpipeSGIX", (qb_function)no_extension},
    {"glXBindVideoCaptureDeviceNV", (qb_function)no_extension},
    {"glXBindVideoDeviceNV", (qb_function)no_extension},
    {"glXBindVideoImageNV", (qb_function)no_extension},
    {"glXChannelRectSGIX", (qb_function)no_extension},
    {"glXChannelRectSyncSGIX", (qb_function)no_extension},
    {"glXDestroyHyperpipeConfigSGIX", (qb_function)no_extension},
    {"glXGetAGPOffsetMESA", (qb_function)minus_one},
    {"glXGetGPUInfoAMD", (qb_function)minus_one},
    {"glXGetVideoDeviceNV", (qb_function)no_extension},
    {"glXGetVideoInfoNV", (qb_function)no_extension},
    {"glXHyperpipeAttribSGIX", (qb_function)no_extension},
    {"glXHyperpipeConfigSGIX", (qb_function)no_extension},
    {"glXQueryChannelDeltasSGIX", (qb_function)no_extension},
    {"glXQueryChannelRectSGIX", (qb_function)no_extension},
    {"glXQueryHyperpipeAttribSGIX", (qb_function)no_extension},
    {"glXQueryHyperpipeBestAttribSGIX", (qb_function)no_extension},
    {"glXQueryVideoCaptureDeviceNV", (qb_function)no_extension},
    {"glXReleaseVideoDeviceNV", (qb_function)no_extension},
    {"glXReleaseVideoImageNV", (qb_function)no_extension},
    {"glXSendPbufferToVideoNV", (qb_function)no_extension},
    {0},
};

/* ---- The vendor interface ---- */

static qb_function find_in(const struct glx_entry *table, const char *name)
{
    while (table->name && strcmp(table->name, name) != 0) {
        table++;
    }
    return table->function;
}

static qb_function find_entry(const char *name)
{
    static const struct glx_entry *const tables[] = {glx_choice_entries,   glx_context_entries, glx_current_entries,
                                                     glx_drawable_entries, glx_font_entries,    glx_present_entries,
                                                     glx_renderer_entries, glx_timing_entries};
    qb_function function = NULL;

    for (size_t i = 0; !function && i < QB_COUNT(tables); i++) {
        function = find_in(tables[i], name);
    }
    return function ? function : find_alias(name);
}

static void *get_proc_address(const GLubyte *bytes)
{
    const char *name = (const char *)bytes;

    return (void *)(strncmp(name, "glX", 3) == 0 ? find_entry(name) : qb_gl_lookup(name));
}

static void *get_dispatch_address(const GLubyte *bytes)
{
    const char *name = (const char *)bytes;
    const struct glx_stub *stub = find_stub(name);
    qb_function function = stub ? stub->entry.function : find_alias(name);

    return (void *)(function ? function : find_in(missing_entries, name));
}

static void set_dispatch_index(const GLubyte *name, int index)
{
    const struct glx_stub *stub = find_stub((const char *)name);

    if (stub) {
        *stub->index = index;
    }
}

static Bool is_screen_supported(Display *x_display, int screen)
{
    (void)x_display;
    (void)screen;
    return True;
}

/*
 * The command selects us with two variables. The one for screen 0 outranks the usual one, which prime-run replaces to
 * choose NVIDIA's GPU; the core then renders there. Any other change to the usual one takes the process off the layer.
 */
static bool is_deselected(const char *name)
{
    const char *forced = getenv("__GLX_FORCE_VENDOR_LIBRARY_0");

    return forced && strcmp(forced, "quadbuf") == 0 && !(name && qb_has_word("quadbuf nvidia", name));
}

/*
 * libGLX has usually started the named vendor already, and Mesa's answers only its first caller. So this opens a copy,
 * whose descriptor stays open to keep its name apart.
 */
static void *open_vendor_afresh(const char *name)
{
    char path[PATH_MAX];
    struct link_map *object = NULL;

    snprintf(path, sizeof path, "libGLX_%s.so.0", name);
    void *started = dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
    if (!started) {
        return dlopen(path, RTLD_LAZY);
    }
    int file = dlinfo(started, RTLD_DI_LINKMAP, &object) == 0 ? open(object->l_name, O_RDONLY | O_CLOEXEC) : -1;
    int copy = file >= 0 ? memfd_create(path, MFD_CLOEXEC) : -1;

    while (copy >= 0 && sendfile(copy, file, NULL, INT_MAX) > 0) {
    }
    if (file >= 0) {
        close(file);
    }
    dlclose(started);
    snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
    return dlopen(path, RTLD_LAZY);
}

/* The named vendor takes our place. Without one, libGLX goes on to the X server's. */
static __PFNGLXMAINPROC find_successor(const char *name)
{
    static atomic_bool has_said;

    if (!name || !name[0] || strchr(name, '/')) {
        return NULL;
    }
    if (!atomic_exchange(&has_said, true)) {
        qb_info("%s has left the layer: __GLX_VENDOR_LIBRARY_NAME is %s", program_invocation_short_name, name);
    }
    void *library = open_vendor_afresh(name);

    return library ? (__PFNGLXMAINPROC)dlsym(library, __GLX_MAIN_PROTO_NAME) : NULL;
}

Bool __glx_Main(uint32_t version, const __GLXapiExports *exports, __GLXvendorInfo *vendor, __GLXapiImports *imports)
{
    const char *name = getenv("__GLX_VENDOR_LIBRARY_NAME");

    if (is_deselected(name)) {
        __PFNGLXMAINPROC successor = find_successor(name);

        return successor && successor(version, exports, vendor, imports);
    }
    if (GLX_VENDOR_ABI_GET_MAJOR_VERSION(version) != GLX_VENDOR_ABI_MAJOR_VERSION) {
        return False;
    }
    libglx = exports;
    glx_display_set_close_hook(glx_close_display);
    imports->isScreenSupported = is_screen_supported;
    imports->getProcAddress = get_proc_address;
    imports->getDispatchAddress = get_dispatch_address;
    imports->setDispatchIndex = set_dispatch_index;
    return True;
}
