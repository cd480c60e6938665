#include "glx/error.h"

#include "glx/display.h"

#include <X11/Xlibint.h>

bool glx_report(Display *x_display, int error, int request, XID resource)
{
    struct glx_display *display = error == Success ? NULL : glx_display_get(x_display);

    /* Without GLX on the server there are no codes to report with, and Xlib exits if it touches a dead connection. */
    if (!display || !display->opcode || xcb_connection_has_error(display->connection.xcb)) {
        return error == Success;
    }
    /* Earlier errors come first, and ours gets a request of its own: toolkits trap errors by serial number. */
    XSync(x_display, False);
    LockDisplay(x_display);
    xError event = {
        .type = X_Error,
        .errorCode = (BYTE)(error >= GLX_ERROR(0) ? error - GLX_ERROR(0) + display->first_error : error),
        .sequenceNumber = (CARD16)x_display->request,
        .resourceID = (CARD32)resource,
        .minorCode = (CARD16)request,
        .majorCode = display->opcode,
    };
    _XError(x_display, &event);
    UnlockDisplay(x_display);
    return false;
}

int glx_error_from_egl(EGLint result)
{
    switch (result) {
    case EGL_SUCCESS:
        return Success;
    case EGL_BAD_NATIVE_WINDOW:
    case EGL_BAD_SURFACE:
        return GLX_ERROR(GLXBadDrawable);
    case EGL_BAD_CONTEXT:
        return GLX_ERROR(GLXBadContext);
    case EGL_BAD_MATCH:
        return BadMatch;
    case EGL_BAD_ACCESS:
        return BadAccess;
    default:
        return BadAlloc;
    }
}
