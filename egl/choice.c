#include "egl/entry.h"

#include "core/base/util.h"
#include "core/buffers/chooser.h"
#include "core/driver/renderer.h"
#include "core/settings/log.h"
#include "egl/call.h"
#include "egl/choice.h"

/* Table 3.4. */
static const struct qb_criterion criteria[] = {
    {EGL_BUFFER_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_RED_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_GREEN_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_BLUE_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_LUMINANCE_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_ALPHA_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_ALPHA_MASK_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_DEPTH_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_STENCIL_SIZE, QB_MATCH_AT_LEAST, 0},
    {EGL_SAMPLE_BUFFERS, QB_MATCH_AT_LEAST, 0},
    {EGL_SAMPLES, QB_MATCH_AT_LEAST, 0},
    {EGL_BIND_TO_TEXTURE_RGB, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_BIND_TO_TEXTURE_RGBA, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_NATIVE_RENDERABLE, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_COLOR_BUFFER_TYPE, QB_MATCH_EXACT, EGL_RGB_BUFFER},
    {EGL_COLOR_COMPONENT_TYPE_EXT, QB_MATCH_EXACT, EGL_COLOR_COMPONENT_TYPE_FIXED_EXT},
    {EGL_CONFIG_CAVEAT, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_TRANSPARENT_TYPE, QB_MATCH_EXACT, EGL_NONE},
    {EGL_CONFIG_ID, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_LEVEL, QB_MATCH_EXACT, 0},
    {EGL_MIN_SWAP_INTERVAL, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_MAX_SWAP_INTERVAL, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_NATIVE_VISUAL_TYPE, QB_MATCH_EXACT, EGL_DONT_CARE},
    {EGL_CONFORMANT, QB_MATCH_MASK, 0},
    {EGL_RENDERABLE_TYPE, QB_MATCH_MASK, EGL_OPENGL_ES_BIT},
    {EGL_SURFACE_TYPE, QB_MATCH_MASK, EGL_WINDOW_BIT},
    {EGL_MATCH_NATIVE_PIXMAP, QB_MATCH_IGNORED, EGL_NONE},
    {EGL_NATIVE_VISUAL_ID, QB_MATCH_IGNORED, 0},
    {EGL_MAX_PBUFFER_WIDTH, QB_MATCH_IGNORED, 0},
    {EGL_MAX_PBUFFER_HEIGHT, QB_MATCH_IGNORED, 0},
    {EGL_MAX_PBUFFER_PIXELS, QB_MATCH_IGNORED, 0},
    /* These count only for transparent configs, and there are none. */
    {EGL_TRANSPARENT_RED_VALUE, QB_MATCH_IGNORED, 0},
    {EGL_TRANSPARENT_GREEN_VALUE, QB_MATCH_IGNORED, 0},
    {EGL_TRANSPARENT_BLUE_VALUE, QB_MATCH_IGNORED, 0},
};

/* Section 3.4.1.2, less the rules on which no two of our configs differ. The tokens are in the order wanted. */
static const struct qb_sort_key sort_keys[] = {
    {QB_SMALLER_FIRST, {EGL_CONFIG_CAVEAT}},
    {QB_SMALLER_FIRST, {EGL_COLOR_COMPONENT_TYPE_EXT}},
    {QB_MORE_REQUESTED_BITS_FIRST, {EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE}},
    {QB_SMALLER_FIRST, {EGL_BUFFER_SIZE}},
    {QB_SMALLER_FIRST, {EGL_SAMPLES}},
    {QB_SMALLER_FIRST, {EGL_DEPTH_SIZE}},
    {QB_SMALLER_FIRST, {EGL_STENCIL_SIZE}},
};

_Static_assert(QB_COUNT(criteria) <= QB_MAX_CRITERIA && QB_COUNT(sort_keys) <= QB_MAX_SORT_KEYS, "too many rules");

static int value_of(const void *config, int attribute)
{
    return egl_config_value(config, attribute);
}

static const struct qb_chooser_rules rules = {
    .criteria = criteria,
    .criterion_count = QB_COUNT(criteria),
    .sort_keys = sort_keys,
    .sort_key_count = QB_COUNT(sort_keys),
    .id_attribute = EGL_CONFIG_ID,
    .config_size = sizeof(struct egl_config),
    .value = value_of,
};

static bool is_allowed(const struct qb_criterion *criterion, EGLint value)
{
    if (value == EGL_DONT_CARE) {
        return criterion->attribute != EGL_LEVEL && criterion->attribute != EGL_MATCH_NATIVE_PIXMAP;
    }
    switch (criterion->attribute) {
    case EGL_BIND_TO_TEXTURE_RGB:
    case EGL_BIND_TO_TEXTURE_RGBA:
    case EGL_NATIVE_RENDERABLE:
        return value == EGL_FALSE || value == EGL_TRUE;
    case EGL_COLOR_BUFFER_TYPE:
        return value == EGL_RGB_BUFFER || value == EGL_LUMINANCE_BUFFER;
    case EGL_COLOR_COMPONENT_TYPE_EXT:
        return value == EGL_COLOR_COMPONENT_TYPE_FIXED_EXT || value == EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT;
    case EGL_CONFIG_CAVEAT:
        return value == EGL_NONE || value == EGL_SLOW_CONFIG || value == EGL_NON_CONFORMANT_CONFIG;
    case EGL_TRANSPARENT_TYPE:
        return value == EGL_NONE || value == EGL_TRANSPARENT_RGB;
    default:
        return criterion->match != QB_MATCH_AT_LEAST || value >= 0;
    }
}

static bool parse(struct qb_chooser *chooser, const EGLint *attributes, struct egl_attribute *refused)
{
    qb_chooser_init(chooser, &rules);
    for (; attributes && attributes[0] != EGL_NONE; attributes += 2) {
        const struct qb_criterion *criterion = qb_chooser_criterion(chooser, attributes[0]);

        if (!criterion || !is_allowed(criterion, attributes[1])) {
            *refused = (struct egl_attribute){attributes[0], attributes[0] ? attributes[1] : 0};
            return false;
        }
        qb_chooser_set(chooser, attributes[0], attributes[1]);
    }
    return true;
}

/* The rules of section 3.4.1.1 by which one attribute changes what another asks for. */
static void apply_dependencies(struct qb_chooser *chooser, const struct egl_config_list *list)
{
    EGLint surface_types = qb_chooser_get(chooser, EGL_SURFACE_TYPE);

    if (list->configs[0].visual_type == EGL_NONE || !(surface_types & EGL_WINDOW_BIT)) {
        qb_chooser_set(chooser, EGL_NATIVE_VISUAL_TYPE, EGL_DONT_CARE);
    }
    if (qb_chooser_get(chooser, EGL_MATCH_NATIVE_PIXMAP) == 0) { /* X11's None */
        qb_chooser_set(chooser, EGL_MATCH_NATIVE_PIXMAP, EGL_NONE);
    }
    if (qb_chooser_get(chooser, EGL_MATCH_NATIVE_PIXMAP) != EGL_NONE) {
        qb_chooser_set(chooser, EGL_SURFACE_TYPE,
                       (surface_types == EGL_DONT_CARE ? 0 : surface_types) | EGL_PIXMAP_BIT);
    }
}

/* Drops two demands that every config of Mesa meets, and that our deep or multisample configs miss only in name. */
static void relax(struct qb_chooser *chooser)
{
    EGLint apis = qb_chooser_get(chooser, EGL_RENDERABLE_TYPE);

    if (apis != EGL_DONT_CARE) {
        qb_chooser_set(chooser, EGL_RENDERABLE_TYPE, apis & ~EGL_OPENGL_ES_BIT);
    }
    if (qb_chooser_get(chooser, EGL_CONFIG_CAVEAT) == EGL_NONE) {
        qb_chooser_set(chooser, EGL_CONFIG_CAVEAT, EGL_DONT_CARE);
    }
}

static struct egl_attribute find_unmet_attribute(const struct qb_chooser *chooser, const struct egl_config_list *list)
{
    int indices[EGL_CONFIG_CAPACITY];

    for (size_t i = 0; i < QB_COUNT(criteria); i++) {
        struct qb_chooser without = *chooser;

        without.requested[i] = EGL_DONT_CARE;
        if (chooser->requested[i] != EGL_DONT_CARE &&
            qb_chooser_run(&without, list->configs, list->count, indices) > 0) {
            return (struct egl_attribute){criteria[i].attribute, chooser->requested[i]};
        }
    }
    return (struct egl_attribute){0};
}

EGLint egl_choose(const struct egl_config_list *list, const EGLint *attributes, struct egl_choice *choice)
{
    struct qb_chooser chooser;

    choice->refused = (struct egl_attribute){0};
    if (!parse(&chooser, attributes, &choice->refused)) {
        return EGL_BAD_ATTRIBUTE;
    }
    apply_dependencies(&chooser, list);
    bool by_id = qb_chooser_get(&chooser, EGL_CONFIG_ID) != EGL_DONT_CARE;

    choice->pixmap = by_id ? EGL_NONE : qb_chooser_get(&chooser, EGL_MATCH_NATIVE_PIXMAP);
    choice->count = qb_chooser_run(&chooser, list->configs, list->count, choice->indices);
    if (choice->count == 0) {
        relax(&chooser);
        choice->count = qb_chooser_run(&chooser, list->configs, list->count, choice->indices);
    }
    if (choice->count == 0) {
        choice->refused = find_unmet_attribute(&chooser, list);
    }
    return choice->count < 0 ? EGL_BAD_ALLOC : EGL_SUCCESS;
}

/* ---- Entry points ---- */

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
    struct egl_choice choice = {0};

    if (egl_call_require_output(&call, count) &&
        egl_call_check_attribute(&call, egl_choose(&call.session->configs, attributes, &choice), &choice.refused) &&
        (choice.pixmap == EGL_NONE || egl_call_require_connection(&call)) &&
        egl_call_check(&call, narrow_to_pixmap(call.session, &choice), "cannot use the pixmap")) {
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
    EGLint found = egl_config_value(config, attribute);
    bool is_apis = attribute == EGL_RENDERABLE_TYPE || attribute == EGL_CONFORMANT;

    if (found == EGL_NO_SUCH_ATTRIBUTE) {
        egl_call_check_name(&call, get_pbuffer_limit(attribute, value), attribute);
    } else {
        *value = is_apis && !qb_driver_has_es1() ? found & ~EGL_OPENGL_ES_BIT : found;
    }
    return egl_call_end(&call);
}

const struct egl_entry egl_choice_entries[] = {
    EGL_ENTRY(eglGetConfigs, get_configs),
    EGL_ENTRY(eglChooseConfig, choose_config),
    EGL_ENTRY(eglGetConfigAttrib, get_config_attribute),
    {0},
};
