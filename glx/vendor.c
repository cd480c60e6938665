/* The handshake with libglvnd's libGLX. It may come from libGLX's constructor, so it loads nothing. */
#include "core/context/context.h"
#include "core/context/flush.h"
#include "core/gl/lookup.h"
#include "glx/aliases.h"
#include "glx/close.h"
#include "glx/config_query.h"
#include "glx/context.h"
#include "glx/dispatch.h"
#include "glx/drawable_create.h"
#include "glx/drawable_query.h"
#include "glx/font.h"
#include "glx/make_current.h"
#include "glx/missing.h"
#include "glx/strings.h"
#include "glx/swap.h"

#include <string.h>

/* The comparison makes the compiler check our function against GLX's own prototype. */
#define ROW(name, function)                                                                                            \
    {                                                                                                                  \
#name, (qb_function)(sizeof((function) == (name)) ? (function) : NULL)                                         \
    }

static const struct {
    const char *name;
    qb_function function;
} functions[] = {
    ROW(glXChooseFBConfig, glx_choose_fbconfig),
    ROW(glXChooseVisual, glx_choose_visual),
    ROW(glXCopyContext, glx_copy_context),
    ROW(glXCreateContext, glx_create_context),
    {"glXCreateContextAttribsARB", (qb_function)glx_create_context_attribs},
    ROW(glXCreateGLXPixmap, glx_create_glx_pixmap),
    ROW(glXCreateNewContext, glx_create_new_context),
    ROW(glXCreatePbuffer, glx_create_pbuffer),
    ROW(glXCreatePixmap, glx_create_pixmap),
    ROW(glXCreateWindow, glx_create_window),
    ROW(glXDestroyContext, glx_destroy_context),
    ROW(glXDestroyGLXPixmap, glx_destroy_glx_pixmap),
    ROW(glXDestroyPbuffer, glx_destroy_pbuffer),
    ROW(glXDestroyPixmap, glx_destroy_pixmap),
    ROW(glXDestroyWindow, glx_destroy_window),
    ROW(glXGetClientString, glx_get_client_string),
    ROW(glXGetConfig, glx_get_config),
    ROW(glXGetFBConfigAttrib, glx_get_fbconfig_attrib),
    ROW(glXGetFBConfigs, glx_get_fbconfigs),
    ROW(glXGetSelectedEvent, glx_get_selected_event),
    ROW(glXGetVisualFromFBConfig, glx_get_visual_from_fbconfig),
    ROW(glXIsDirect, glx_is_direct),
    ROW(glXMakeContextCurrent, glx_make_context_current),
    ROW(glXMakeCurrent, glx_make_current),
    ROW(glXQueryContext, glx_query_context),
    ROW(glXQueryDrawable, glx_query_drawable),
    ROW(glXQueryExtensionsString, glx_query_extensions_string),
    ROW(glXQueryServerString, glx_query_server_string),
    ROW(glXSelectEvent, glx_select_event),
    ROW(glXSwapBuffers, glx_swap_buffers),
    ROW(glXUseXFont, glx_use_x_font),
    ROW(glXWaitGL, qb_wait_gl),
    ROW(glXWaitX, qb_wait_native),
};

static qb_function find_glx_function(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(functions); i++) {
        if (strcmp(name, functions[i].name) == 0) {
            return functions[i].function;
        }
    }
    qb_function extension = glx_extension_function(name);

    return extension ? extension : glx_alias(name);
}

static void *get_proc_address(const GLubyte *bytes)
{
    const char *name = (const char *)bytes;

    return (void *)(strncmp(name, "glX", 3) == 0 ? find_glx_function(name) : qb_gl_lookup(name));
}

static void *get_dispatch_address(const GLubyte *name)
{
    qb_function stub = glx_extension_stub((const char *)name);

    stub = stub ? stub : glx_alias((const char *)name);
    return (void *)(stub ? stub : glx_missing_function((const char *)name));
}

static void set_dispatch_index(const GLubyte *name, int index)
{
    glx_set_dispatch_index((const char *)name, index);
}

static Bool is_screen_supported(Display *x_display, int screen)
{
    (void)x_display;
    (void)screen;
    return True;
}

Bool __glx_Main(uint32_t version, const __GLXapiExports *exports, __GLXvendorInfo *vendor, __GLXapiImports *imports)
{
    (void)vendor;
    if (GLX_VENDOR_ABI_GET_MAJOR_VERSION(version) != GLX_VENDOR_ABI_MAJOR_VERSION) {
        return False;
    }
    glx_dispatch_init(exports);
    glx_display_set_close_hook(glx_close_display);
    imports->isScreenSupported = is_screen_supported;
    imports->getProcAddress = get_proc_address;
    imports->getDispatchAddress = get_dispatch_address;
    imports->setDispatchIndex = set_dispatch_index;
    return True;
}
