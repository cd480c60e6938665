/* Sync objects, which wrap the driver's. */
#include "egl/entry.h"

#include "egl/call.h"

struct egl_sync {
    struct egl_object object;
    EGLSync inner;
};

/* At once, because destroying a sync is what wakes the threads that wait for it. */
static void retire(struct egl_object *object)
{
    const struct egl_driver *driver = egl_driver();
    EGLSync inner = ((struct egl_sync *)object)->inner;

    if (inner) {
        driver->DestroySyncKHR(driver->core->display, inner);
    }
}

static const struct egl_class sync_class = {EGL_OBJECT_SYNC_KHR, EGL_BAD_PARAMETER, retire, NULL};

static EGLSync create(const char *name, EGLDisplay display, EGLenum type, struct egl_attribute_list list, bool wide)
{
    struct egl_call call = egl_call_begin(name, display);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_KHR_fence_sync");

    /* The driver has one display, so it cannot tell that the current context is another's, or one of GLX. */
    if (type == EGL_SYNC_FENCE || type == EGL_SYNC_NATIVE_FENCE_ANDROID) {
        egl_call_require_context(&call, EGL_BAD_MATCH);
    }
    struct egl_sync *sync = egl_call_new_object(&call, &sync_class, sizeof(*sync));
    if (sync && wide && driver->CreateSync) {
        sync->inner = driver->CreateSync(driver->core->display, type, list.wide);
        egl_call_check_driver(&call, sync->inner);
    } else if (sync && egl_call_require(&call, !list.wide || list.wide[0] == EGL_NONE, EGL_BAD_ATTRIBUTE,
                                        "a driver of EGL 1.4 cannot take these attributes")) {
        sync->inner = driver->CreateSyncKHR(driver->core->display, type, list.narrow);
        egl_call_check_driver(&call, sync->inner);
    }
    return egl_call_end_creation(&call, sync);
}

static EGLSync create_sync(EGLDisplay display, EGLenum type, const EGLAttrib *list)
{
    return create("eglCreateSync", display, type, (struct egl_attribute_list){.wide = list}, true);
}

static EGLSync create_sync_khr(EGLDisplay display, EGLenum type, const EGLint *list)
{
    return create("eglCreateSyncKHR", display, type, (struct egl_attribute_list){.narrow = list}, false);
}

static EGLBoolean destroy_sync(EGLDisplay display, EGLSync handle)
{
    return egl_destroy_object("eglDestroySync", display, &sync_class, handle);
}

/* The driver's sync, or NULL. */
static EGLSync find(struct egl_call *call, EGLSync handle)
{
    const struct egl_sync *sync = egl_call_object(call, &sync_class, handle);

    return sync ? sync->inner : NULL;
}

static EGLint client_wait(EGLDisplay display, EGLSync handle, EGLint flags, EGLTime timeout)
{
    struct egl_call call = egl_call_begin("eglClientWaitSync", display);
    EGLSync inner = find(&call, handle);
    EGLint status = EGL_FALSE;

    if (inner) {
        /* An eglTerminate that ends this wait must let go of the connection before it returns. */
        egl_session_unref(call.session);
        call.session = NULL;
        status = egl_driver()->ClientWaitSyncKHR(egl_driver()->core->display, inner, flags, timeout);
        egl_call_check_driver(&call, status != EGL_FALSE);
    }
    egl_call_end(&call);
    return status;
}

static EGLBoolean server_wait(EGLDisplay display, EGLSync handle, EGLint flags)
{
    struct egl_call call = egl_call_begin("eglWaitSync", display);
    EGLSync inner = egl_call_driver(&call, "EGL_KHR_wait_sync") ? find(&call, handle) : NULL;

    if (egl_call_require_context(&call, EGL_BAD_MATCH)) {
        EGL_CALL_DRIVER(&call, WaitSyncKHR, inner, flags);
    }
    return egl_call_end(&call);
}

static EGLint server_wait_khr(EGLDisplay display, EGLSync handle, EGLint flags)
{
    return (EGLint)server_wait(display, handle, flags);
}

static EGLBoolean signal_sync(EGLDisplay display, EGLSync handle, EGLenum mode)
{
    struct egl_call call = egl_call_begin("eglSignalSyncKHR", display);
    EGLSync inner = egl_call_driver(&call, "EGL_KHR_reusable_sync") ? find(&call, handle) : NULL;

    if (inner) {
        EGL_CALL_DRIVER(&call, SignalSyncKHR, inner, mode);
    }
    return egl_call_end(&call);
}

static EGLBoolean get_attribute_khr(EGLDisplay display, EGLSync handle, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglGetSyncAttrib", display);
    EGLSync inner = find(&call, handle);

    if (egl_call_require_output(&call, value)) {
        EGL_CALL_DRIVER(&call, GetSyncAttribKHR, inner, attribute, value);
    }
    return egl_call_end(&call);
}

static EGLBoolean get_attribute(EGLDisplay display, EGLSync handle, EGLint attribute, EGLAttrib *value)
{
    EGLint narrow = 0;

    if (!get_attribute_khr(display, handle, attribute, value ? &narrow : NULL) || !value) {
        return EGL_FALSE;
    }
    *value = narrow;
    return EGL_TRUE;
}

static EGLint duplicate_fence_fd(EGLDisplay display, EGLSync handle)
{
    struct egl_call call = egl_call_begin("eglDupNativeFenceFDANDROID", display);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_ANDROID_native_fence_sync");
    EGLSync inner = find(&call, handle);
    EGLint fd = EGL_NO_NATIVE_FENCE_FD_ANDROID;

    if (inner) {
        fd = driver->DupNativeFenceFDANDROID(driver->core->display, inner);
        egl_call_check_driver(&call, fd != EGL_NO_NATIVE_FENCE_FD_ANDROID);
    }
    egl_call_end(&call);
    return fd;
}

const struct egl_entry egl_sync_entries[] = {
    EGL_ENTRY(eglCreateSync, create_sync),
    EGL_ENTRY(eglCreateSync64KHR, create_sync),
    EGL_ENTRY(eglCreateSyncKHR, create_sync_khr),
    EGL_ENTRY(eglDestroySync, destroy_sync),
    EGL_ENTRY(eglDestroySyncKHR, destroy_sync),
    EGL_ENTRY(eglClientWaitSync, client_wait),
    EGL_ENTRY(eglClientWaitSyncKHR, client_wait),
    EGL_ENTRY(eglWaitSync, server_wait),
    EGL_ENTRY(eglWaitSyncKHR, server_wait_khr),
    EGL_ENTRY(eglSignalSyncKHR, signal_sync),
    EGL_ENTRY(eglGetSyncAttrib, get_attribute),
    EGL_ENTRY(eglGetSyncAttribKHR, get_attribute_khr),
    EGL_ENTRY(eglDupNativeFenceFDANDROID, duplicate_fence_fd),
    {0},
};
