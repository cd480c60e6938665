/* The strings and attributes of a display. */
#include "egl/entry.h"

#include "egl/call.h"
#include "egl/device.h"
#include "egl/driver.h"
#include "egl/extensions.h"

static const char *client_apis(void)
{
    EGLint apis = egl_driver()->apis;

    return !(apis & EGL_OPENGL_BIT) ? "OpenGL_ES" : apis == EGL_OPENGL_BIT ? "OpenGL" : "OpenGL OpenGL_ES";
}

static const char *display_string(const struct egl_session *session, EGLint name)
{
    switch (name) {
    case EGL_VENDOR:
        return "quadbuf";
    case EGL_VERSION:
        return "1.5 quadbuf " QB_VERSION;
    case EGL_CLIENT_APIS:
        return client_apis();
    case EGL_EXTENSIONS:
        return egl_display_extensions(session->has_pixmap_images);
    default:
        return NULL;
    }
}

static const char *query_string(EGLDisplay handle, EGLint name)
{
    bool client = handle == EGL_NO_DISPLAY && name == EGL_EXTENSIONS;
    struct egl_call call = client ? egl_call_begin_bare("eglQueryString") : egl_call_begin("eglQueryString", handle);
    const char *text = NULL;

    if (egl_call_ok(&call)) {
        text = client ? egl_client_extensions : display_string(call.session, name);
        egl_call_require(&call, text, EGL_BAD_PARAMETER, "no such string");
    }
    egl_call_end(&call);
    return text;
}

static EGLBoolean query_display_attribute(EGLDisplay handle, EGLint name, EGLAttrib *value)
{
    struct egl_call call = egl_call_begin("eglQueryDisplayAttribEXT", handle);

    egl_call_check_name(
        &call, name == EGL_DEVICE_EXT || name == EGL_TRACK_REFERENCES_KHR ? EGL_SUCCESS : EGL_BAD_ATTRIBUTE, name);
    if (egl_call_require_output(&call, value)) {
        *value = name == EGL_DEVICE_EXT ? (EGLAttrib)egl_device() : call.display->key.tracks_references;
    }
    return egl_call_end(&call);
}

static const char *get_driver_name(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin("eglGetDisplayDriverName", handle);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_MESA_query_driver");
    const char *name = driver ? driver->GetDisplayDriverName(driver->core->display) : NULL;

    egl_call_check_driver(&call, !driver || name);
    egl_call_end(&call);
    return name;
}

static char *get_driver_config(EGLDisplay handle)
{
    struct egl_call call = egl_call_begin("eglGetDisplayDriverConfig", handle);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_MESA_query_driver");
    char *text = driver ? driver->GetDisplayDriverConfig(driver->core->display) : NULL;

    egl_call_end(&call);
    return text;
}

const struct egl_entry egl_display_entries[] = {
    EGL_ENTRY(eglQueryString, query_string),
    EGL_ENTRY(eglQueryDisplayAttribEXT, query_display_attribute),
    EGL_ENTRY(eglQueryDisplayAttribKHR, query_display_attribute),
    EGL_ENTRY(eglGetDisplayDriverName, get_driver_name),
    EGL_ENTRY(eglGetDisplayDriverConfig, get_driver_config),
    {0},
};
