/* Finds out what the driver can do, in the process's meta context. */
#include "core/driver/renderer.h"

#include "core/driver/mapped.h"
#include "core/settings/log.h"

#include <stdio.h>
#include <string.h>

static struct qb_renderer renderer;
static bool usable;
static pthread_once_t probe_once = PTHREAD_ONCE_INIT;

static const char *keep_string(GLenum name, char *copy, size_t size)
{
    const char *text = (const char *)qb_gl.GetString(name);

    snprintf(copy, size, "%s", text ? text : "");
    return copy;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static void ask_context(void)
{
    static char vendor[256], name[256], version[256];
    GLint viewport[2] = {0};

    renderer.vendor = keep_string(GL_VENDOR, vendor, sizeof(vendor));
    renderer.name = keep_string(GL_RENDERER, name, sizeof(name));
    renderer.version = keep_string(GL_VERSION, version, sizeof(version));
    qb_gl.GetIntegerv(GL_MAX_VIEWPORT_DIMS, viewport);
    renderer.max_size = qb_min(qb_gl_integer(GL_MAX_RENDERBUFFER_SIZE), qb_min(viewport[0], viewport[1]));
    renderer.flips = qb_driver_has_extension("GL_MESA_framebuffer_flip_y");
    renderer.software = starts_with(name, "llvmpipe") || starts_with(name, "softpipe");
    qb_quirks = qb_quirks_for(name, version);
    qb_mapped_init(name);
    usable = qb_driver_has_extension("GL_ARB_framebuffer_object");
}

static void start_afresh_in_child(void)
{
    if (usable) {
        usable = false;
        probe_once = PTHREAD_ONCE_INIT;
        qb_driver_abandon();
    }
}

static void probe(void)
{
    struct qb_meta *meta = qb_meta_global();

    if (!qb_driver_get()) {
        return;
    }
    qb_meta_init(meta, NULL);
    if (qb_meta_enter(meta)) {
        ask_context();
        if (usable && qb_driver_get()->has_depth32) {
            qb_formats_init(&meta->renderbuffers);
        }
        if (usable && qb_driver_epoch() == 0) {
            /* This first read has Mesa register its handler before the program can:
             * QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT. */
            qb_driver_let_go(&meta->framebuffers, &meta->idle_framebuffer);
        }
        qb_meta_leave(meta);
    }
    if (qb_driver_epoch() == 0) {
        qb_driver_install_handlers(start_afresh_in_child);
    }
    if (!usable) {
        qb_complain("no OpenGL driver: %s gives no desktop GL context with framebuffer objects",
                    qb_driver_get()->library);
        return;
    }
    const char *reason = qb_mapped_decide();

    renderer.mapped = !reason;
    meta->is_spare = renderer.mapped;
    qb_log("driver %s, OpenGL %s, %s%s", renderer.name, renderer.version,
           reason ? "portable storage: " : "mapped storage", reason ? reason : "");
}

const struct qb_renderer *qb_renderer_get(void)
{
    pthread_once(&probe_once, probe);
    return usable ? &renderer : NULL;
}
