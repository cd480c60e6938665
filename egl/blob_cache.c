/*
 * The driver takes its cache functions once, and all displays share its one display. So it gets ours, which call those
 * that the program gave last. A cache may lose anything, so it does no harm that the earlier ones go unused.
 */
#include "egl/entry.h"

#include "egl/blob_cache.h"
#include "egl/call.h"
#include "egl/driver.h"

#include <pthread.h>

/* Read-locked during the program's functions, which the driver may call from threads of its own. */
static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static const struct egl_session *owner;
static EGLSetBlobFuncANDROID set_function;
static EGLGetBlobFuncANDROID get_function;

static void set_blob(const void *key, EGLsizeiANDROID key_size, const void *value, EGLsizeiANDROID value_size)
{
    pthread_rwlock_rdlock(&lock);
    if (owner) {
        set_function(key, key_size, value, value_size);
    }
    pthread_rwlock_unlock(&lock);
}

static EGLsizeiANDROID get_blob(const void *key, EGLsizeiANDROID key_size, void *value, EGLsizeiANDROID value_size)
{
    pthread_rwlock_rdlock(&lock);
    EGLsizeiANDROID size = owner ? get_function(key, key_size, value, value_size) : 0;
    pthread_rwlock_unlock(&lock);
    return size;
}

static void on_fork_child(void)
{
    lock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(NULL, NULL, on_fork_child);
}

void egl_blob_cache_end(const struct egl_session *session)
{
    if (session->has_blob_cache) {
        pthread_rwlock_wrlock(&lock);
        owner = owner == session ? NULL : owner;
        pthread_rwlock_unlock(&lock);
    }
}

static void set_functions(EGLDisplay display, EGLSetBlobFuncANDROID set, EGLGetBlobFuncANDROID get)
{
    static _Atomic EGLDisplay installed_on; /* the driver's display is another after a fork */
    struct egl_call call = egl_call_begin("eglSetBlobCacheFuncsANDROID", display);
    const struct egl_driver *driver = egl_call_driver(&call, "EGL_ANDROID_blob_cache");

    if (egl_call_require(&call, set && get, EGL_BAD_PARAMETER, "a function is missing") &&
        egl_call_require(&call, !atomic_exchange(&call.session->has_blob_cache, true), EGL_BAD_PARAMETER,
                         "the display has its functions already")) {
        pthread_rwlock_wrlock(&lock);
        owner = call.session;
        set_function = set;
        get_function = get;
        pthread_rwlock_unlock(&lock);
        if (atomic_exchange(&installed_on, driver->core->display) != driver->core->display) {
            driver->SetBlobCacheFuncsANDROID(driver->core->display, set_blob, get_blob);
        }
    }
    egl_call_end(&call);
}

const struct egl_entry egl_blob_cache_entries[] = {
    EGL_ENTRY(eglSetBlobCacheFuncsANDROID, set_functions),
    {0},
};
