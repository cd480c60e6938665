/* The entry points that list, choose and describe configs. */
#include "egl/entry.h"

#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "egl/attribute_names.h"
#include "egl/call.h"
#include "egl/choice.h"

static void hand_out(const struct egl_call *call, const struct egl_choice *choice, EGLConfig *handles, EGLint capacity,
                     EGLint *count)
{
    *count = handles ? qb_min(choice->count, qb_max(capacity, 0)) : choice->count;
    for (int i = 0; handles && i < *count; i++) {
        handles[i] = &call->display->config_handles[choice->indices[i]];
    }
}

static EGLBoolean get_configs(EGLDisplay display, EGLConfig *handles, EGLint capacity, EGLint *count)
{
    struct egl_call call = egl_call_begin("eglGetConfigs", display);

    if (egl_call_require_output(&call, count)) {
        struct egl_choice all = {.count = call.session->configs.count};

        for (int i = 0; i < all.count; i++) {
            all.indices[i] = i;
        }
        hand_out(&call, &all, handles, capacity, count);
    }
    return egl_call_end(&call);
}

/* The presenter converts to the pixmap's depth, so any config for pixmaps suits any pixmap that it can open. */
static EGLint narrow_to_pixmap(const struct egl_session *session, struct egl_choice *choice)
{
    struct qb_presenter *presenter = NULL;

    if (choice->pixmap == EGL_NONE) {
        return EGL_SUCCESS;
    }
    if (!session->platform->open_pixmap) {
        return EGL_BAD_NATIVE_PIXMAP;
    }
    EGLint error = session->platform->open_pixmap(session->connection, (uint32_t)choice->pixmap, &presenter);
    if (error == EGL_SUCCESS) {
        qb_presenter_destroy(presenter);
    } else if (error == EGL_BAD_MATCH) {
        choice->count = 0;
        choice->refused = (struct egl_attribute){EGL_MATCH_NATIVE_PIXMAP, choice->pixmap};
        return EGL_SUCCESS;
    }
    return error;
}

static void log_no_match(const struct egl_choice *choice)
{
    char text[128] = "";

    if (choice->refused.name) {
        egl_append_attribute(text, sizeof(text), choice->refused);
        qb_log("eglChooseConfig: no config has %s together with the rest", text);
    } else {
        qb_log("eglChooseConfig: no config matches, and no single attribute is the cause");
    }
}

static EGLBoolean choose_config(EGLDisplay display, const EGLint *attributes, EGLConfig *handles, EGLint capacity,
                                EGLint *count)
{
    struct egl_call call = egl_call_begin("eglChooseConfig", display);
    struct egl_choice choice;

    if (egl_call_require_output(&call, count) &&
        egl_call_check_attribute(&call, egl_choose(&call.session->configs, attributes, &choice), &choice.refused) &&
        (choice.pixmap == EGL_NONE || egl_call_require_connection(&call)) &&
        egl_call_check(&call, narrow_to_pixmap(call.session, &choice), "cannot use the pixmap")) {
        if (choice.needs_es1 && !qb_driver_has_es1()) {
            choice.count = 0;
            choice.refused = (struct egl_attribute){EGL_RENDERABLE_TYPE, EGL_OPENGL_ES_BIT};
        }
        if (choice.count == 0) {
            log_no_match(&choice);
        }
        hand_out(&call, &choice, handles, capacity, count);
    }
    return egl_call_end(&call);
}

static EGLint get_pbuffer_limit(EGLint attribute, EGLint *value)
{
    if (attribute != EGL_MAX_PBUFFER_WIDTH && attribute != EGL_MAX_PBUFFER_HEIGHT &&
        attribute != EGL_MAX_PBUFFER_PIXELS) {
        return EGL_BAD_ATTRIBUTE;
    }
    const struct qb_renderer *renderer = qb_renderer_get();
    if (!renderer) {
        return EGL_BAD_ALLOC;
    }
    int64_t area = (int64_t)renderer->max_size * renderer->max_size;
    EGLint pixels = area < EGL_PBUFFER_PIXEL_LIMIT ? (EGLint)area : EGL_PBUFFER_PIXEL_LIMIT;

    *value = attribute == EGL_MAX_PBUFFER_PIXELS ? pixels : renderer->max_size;
    return EGL_SUCCESS;
}

static EGLBoolean get_config_attribute(EGLDisplay display, EGLConfig handle, EGLint attribute, EGLint *value)
{
    struct egl_call call = egl_call_begin("eglGetConfigAttrib", display);
    const struct egl_config *config = egl_call_config(&call, handle);

    if (!egl_call_require_output(&call, value)) {
        return egl_call_end(&call);
    }
    if (!egl_config_get(config, attribute, value)) {
        egl_call_check_name(&call, get_pbuffer_limit(attribute, value), attribute);
    } else if ((attribute == EGL_RENDERABLE_TYPE || attribute == EGL_CONFORMANT) && !qb_driver_has_es1()) {
        *value &= ~EGL_OPENGL_ES_BIT;
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_config_entries[] = {
    EGL_ENTRY(eglGetConfigs, get_configs),
    EGL_ENTRY(eglChooseConfig, choose_config),
    EGL_ENTRY(eglGetConfigAttrib, get_config_attribute),
    {0},
};
