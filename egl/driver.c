#include "egl/driver.h"

#include "core/base/util.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

static struct egl_driver driver;

/* ---- Extension strings ---- */

static const char own[] = "EGL_EXT_buffer_age EGL_EXT_multiview_window EGL_EXT_pixel_format_float "
                          "EGL_EXT_present_opaque EGL_EXT_swap_buffers_with_damage EGL_KHR_config_attribs "
                          "EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace EGL_KHR_no_config_context "
                          "EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage EGL_MESA_configless_context "
                          "EGL_QUADBUF_aux_buffers";

/* The driver's extensions that concern only contexts, images and syncs. Those about its surfaces cannot work. */
static const char passed_on[] =
    "EGL_ANDROID_blob_cache EGL_ANDROID_native_fence_sync EGL_EXT_create_context_robustness "
    "EGL_EXT_image_dma_buf_import EGL_EXT_image_dma_buf_import_modifiers EGL_EXT_image_gl_colorspace "
    "EGL_EXT_query_reset_notification_strategy EGL_IMG_context_priority EGL_KHR_cl_event2 "
    "EGL_KHR_context_flush_control EGL_KHR_create_context EGL_KHR_create_context_no_error EGL_KHR_fence_sync "
    "EGL_KHR_gl_renderbuffer_image EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image "
    "EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base EGL_KHR_reusable_sync EGL_KHR_wait_sync "
    "EGL_MESA_image_dma_buf_export EGL_MESA_query_driver EGL_NV_context_priority_realtime "
    "EGL_NV_robustness_video_memory_purge EGL_WL_bind_wayland_display";

static const char pixmap_images[] = "EGL_KHR_image EGL_KHR_image_pixmap ";

/* Those of the driver's device that need only eglQueryDeviceStringEXT. */
static const char passed_on_for_device[] = "EGL_EXT_device_drm EGL_EXT_device_drm_render_node "
                                           "EGL_EXT_device_query_name EGL_MESA_device_software";

/* A display without images of pixmaps gets the tail of the same string. */
static char full_list[sizeof(pixmap_images) + sizeof(own) + sizeof(passed_on)];
static char *const display_list = full_list + sizeof(pixmap_images) - 1;
static char device_list[sizeof(passed_on_for_device)];

static void build_lists(void)
{
    memcpy(full_list, pixmap_images, sizeof(pixmap_images));
    memcpy(display_list, own, sizeof(own));
    qb_words_append_common(display_list, passed_on, driver.core->egl_extensions);
    if (driver.core->device && driver.QueryDeviceStringEXT) {
        qb_words_append_common(device_list, passed_on_for_device,
                               driver.QueryDeviceStringEXT(driver.core->device, EGL_EXTENSIONS));
    }
}

const char *egl_display_extensions(bool with_pixmap_images)
{
    return with_pixmap_images ? full_list : display_list;
}

const char *egl_device_extensions(void)
{
    return device_list;
}

bool egl_has_extension(const char *name)
{
    return qb_has_word(egl_display_extensions(false), name);
}

/* ---- Loading ---- */

static EGLint find_apis(void)
{
    static const EGLint bits[] = {EGL_OPENGL_BIT, EGL_OPENGL_ES_BIT, EGL_OPENGL_ES2_BIT, EGL_OPENGL_ES3_BIT};
    EGLint all = 0, found = 0;

    for (size_t i = 0; i < QB_COUNT(bits); i++) {
        const EGLint attributes[] = {EGL_RENDERABLE_TYPE, bits[i], EGL_SURFACE_TYPE, 0, EGL_NONE};
        EGLint count = 0;

        all |= bits[i];
        if (driver.ChooseConfig(driver.core->display, attributes, NULL, 0, &count) && count > 0) {
            found |= bits[i];
        }
    }
    /* A display may have no configs at all. Creating a context then tells. */
    return found ? found : all;
}

static void load(void)
{
    driver.core = qb_driver_get();
    if (!driver.core) {
        return;
    }
#define LOAD(type, name) driver.name = (type)qb_driver_function("egl" #name);
    EGL_DRIVER_FUNCTIONS(LOAD)
    driver.apis = find_apis();
    build_lists();
}

const struct egl_driver *egl_driver(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load);
    qb_driver_get(); /* in the child of a fork, this gives `core` a new display */
    return driver.core ? &driver : NULL;
}

EGLint egl_driver_error(void)
{
    EGLint error = driver.GetError();

    return error == EGL_SUCCESS ? EGL_BAD_ALLOC : error;
}

/* ---- EGL_ANDROID_blob_cache ---- */

/* Read-locked during the program's functions, which the driver may call from threads of its own. */
static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static const void *owner;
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

void egl_blob_cache_begin(const void *new_owner, EGLSetBlobFuncANDROID set, EGLGetBlobFuncANDROID get)
{
    static _Atomic EGLDisplay installed_on; /* the driver's display is another after a fork */

    pthread_rwlock_wrlock(&lock);
    owner = new_owner;
    set_function = set;
    get_function = get;
    pthread_rwlock_unlock(&lock);
    if (atomic_exchange(&installed_on, driver.core->display) != driver.core->display) {
        driver.SetBlobCacheFuncsANDROID(driver.core->display, set_blob, get_blob);
    }
}

void egl_blob_cache_end(const void *old_owner)
{
    pthread_rwlock_wrlock(&lock);
    owner = owner == old_owner ? NULL : owner;
    pthread_rwlock_unlock(&lock);
}
