/* The driver's EGL functions that objects and queries are passed on to. They take the driver's own handles. */
#pragma once

#include "core/driver/driver.h"

/* clang-format off */
#define EGL_DRIVER_FUNCTIONS(X) \
    X(PFNEGLGETERRORPROC, GetError) \
    X(PFNEGLCHOOSECONFIGPROC, ChooseConfig) \
    X(PFNEGLQUERYCONTEXTPROC, QueryContext) \
    X(PFNEGLCREATEIMAGEKHRPROC, CreateImageKHR) \
    X(PFNEGLDESTROYIMAGEKHRPROC, DestroyImageKHR) \
    X(PFNEGLQUERYDMABUFFORMATSEXTPROC, QueryDmaBufFormatsEXT) \
    X(PFNEGLQUERYDMABUFMODIFIERSEXTPROC, QueryDmaBufModifiersEXT) \
    X(PFNEGLEXPORTDMABUFIMAGEQUERYMESAPROC, ExportDMABUFImageQueryMESA) \
    X(PFNEGLEXPORTDMABUFIMAGEMESAPROC, ExportDMABUFImageMESA) \
    X(PFNEGLCREATESYNCPROC, CreateSync) \
    X(PFNEGLCREATESYNCKHRPROC, CreateSyncKHR) \
    X(PFNEGLDESTROYSYNCKHRPROC, DestroySyncKHR) \
    X(PFNEGLCLIENTWAITSYNCKHRPROC, ClientWaitSyncKHR) \
    X(PFNEGLWAITSYNCKHRPROC, WaitSyncKHR) \
    X(PFNEGLSIGNALSYNCKHRPROC, SignalSyncKHR) \
    X(PFNEGLGETSYNCATTRIBKHRPROC, GetSyncAttribKHR) \
    X(PFNEGLDUPNATIVEFENCEFDANDROIDPROC, DupNativeFenceFDANDROID) \
    X(PFNEGLGETDISPLAYDRIVERNAMEPROC, GetDisplayDriverName) \
    X(PFNEGLGETDISPLAYDRIVERCONFIGPROC, GetDisplayDriverConfig) \
    X(PFNEGLSETBLOBCACHEFUNCSANDROIDPROC, SetBlobCacheFuncsANDROID) \
    X(PFNEGLBINDWAYLANDDISPLAYWLPROC, BindWaylandDisplayWL) \
    X(PFNEGLUNBINDWAYLANDDISPLAYWLPROC, UnbindWaylandDisplayWL) \
    X(PFNEGLQUERYWAYLANDBUFFERWLPROC, QueryWaylandBufferWL) \
    X(PFNEGLQUERYDEVICESTRINGEXTPROC, QueryDeviceStringEXT)
/* clang-format on */

/* A function may be NULL unless the driver has its extension. */
struct egl_driver {
    const struct qb_driver *core;
    EGLint apis; /* EGL_RENDERABLE_TYPE bits */
#define EGL_DRIVER_MEMBER(type, name) type name;
    EGL_DRIVER_FUNCTIONS(EGL_DRIVER_MEMBER)
};

/* Starts the driver on first use. NULL if there is none; never NULL once a display is initialised. */
const struct egl_driver *egl_driver(void);

/* The error of the driver's function that has just failed. Some drivers fail and then report success. */
EGLint egl_driver_error(void);

/* These three are for after egl_driver has succeeded. */
const char *egl_display_extensions(bool with_pixmap_images);
const char *egl_device_extensions(void);
bool egl_has_extension(const char *name);

/*
 * The driver takes its cache functions once, and all displays share its one display. So it gets ours, which call those
 * that the program gave last. A cache may lose anything, so it does no harm that the earlier ones go unused.
 */
void egl_blob_cache_begin(const void *owner, EGLSetBlobFuncANDROID set, EGLGetBlobFuncANDROID get);

/* Once this returns, the driver no longer calls the functions of that owner. */
void egl_blob_cache_end(const void *owner);
