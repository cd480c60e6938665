#include "glx/error_names.h"

#include "core/base/util.h"

#include <X11/Xlibint.h>
#include <stdio.h>

#define NAME(error) [error] = #error

static const char *const names[] = {
    NAME(GLXBadContext),       NAME(GLXBadContextState), NAME(GLXBadDrawable),
    NAME(GLXBadPixmap),        NAME(GLXBadContextTag),   NAME(GLXBadCurrentWindow),
    NAME(GLXBadRenderRequest), NAME(GLXBadLargeRequest), NAME(GLXUnsupportedPrivateRequest),
    NAME(GLXBadFBConfig),      NAME(GLXBadPbuffer),      NAME(GLXBadCurrentDrawable),
    NAME(GLXBadWindow),        NAME(GLXBadProfileARB),
};

/* Xlib calls this for every error, whichever extension it belongs to. */
static char *name_error(Display *x_display, int code, XExtCodes *codes, char *text, int size)
{
    int index = code - codes->first_error;

    (void)x_display;
    if (index < 0 || index >= (int)QB_COUNT(names) || size <= 0) {
        return NULL;
    }
    snprintf(text, (size_t)size, "%s", names[index]);
    return text;
}

/* Xlib finds the names of requests in its own database, by the extension's name. */
XExtCodes *glx_register_with_xlib(Display *x_display)
{
    XExtCodes *codes = XInitExtension(x_display, GLX_EXTENSION_NAME);

    if (!codes) {
        return XAddExtension(x_display);
    }
    XESetErrorString(x_display, codes->extension, name_error);
    return codes;
}
