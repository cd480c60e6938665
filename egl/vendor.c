/* The libglvnd vendor interface. Nothing that is called at load may start the driver. */
#include "egl/entry.h"

#include "core/gl/lookup.h"
#include "egl/dispatch.h"
#include "egl/display.h"
#include "egl/extensions.h"
#include "egl/vendor.h"

#include <string.h>

const __EGLapiExports *egl_glvnd;

static const struct egl_entry *const entry_tables[] = {
    egl_blob_cache_entries, egl_config_entries,  egl_context_entries,        egl_current_entries,
    egl_debug_entries,      egl_device_entries,  egl_display_entries,        egl_image_entries,
    egl_initialize_entries, egl_surface_entries, egl_surface_state_entries,  egl_swap_entries,
    egl_sync_entries,       egl_texture_entries, egl_wayland_server_entries,
};

static qb_function find_entry(const char *name)
{
    qb_function function = NULL;

    for (size_t i = 0; !function && i < QB_COUNT(entry_tables); i++) {
        function = egl_entry_find(entry_tables[i], name);
    }
    return function;
}

/* The driver's own EGL functions never get out, since they do not know our handles. */
static void *get_proc_address(const char *name)
{
    return (void *)(strncmp(name, "egl", 3) == 0 ? find_entry(name) : qb_gl_lookup(name));
}

static EGLBoolean supports_api(EGLenum api)
{
    return api == EGL_OPENGL_API || api == EGL_OPENGL_ES_API;
}

static const char *get_vendor_string(int name)
{
    return name == __EGL_VENDOR_STRING_PLATFORM_EXTENSIONS ? egl_platform_extensions : NULL;
}

EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports *exports, __EGLvendorInfo *vendor,
                      __EGLapiImports *imports)
{
    (void)vendor;
    if (EGL_VENDOR_ABI_GET_MAJOR_VERSION(version) != EGL_VENDOR_ABI_MAJOR_VERSION) {
        return EGL_FALSE;
    }
    egl_glvnd = exports;
    imports->getPlatformDisplay = egl_display_get;
    imports->getSupportsAPI = supports_api;
    imports->getVendorString = get_vendor_string;
    imports->getProcAddress = get_proc_address;
    imports->getDispatchAddress = egl_dispatch_address;
    imports->setDispatchIndex = egl_dispatch_set_index;
    return EGL_TRUE;
}
