#include "core/context/view.h"

#include "core/driver/renderer.h"
#include "core/driver/storage.h"
#include "core/surface/images.h"
#include "core/surface/resize.h"
#include "core/surface/surface.h"

#include <stdlib.h>
#include <string.h>

static void release_import(struct qb_context *context, struct qb_import *import)
{
    qb_image_release_import(&context->group->meta.memory_objects, &import->memory_object);
    import->serial = 0;
}

static void delete_framebuffers(struct qb_context *context, GLuint *framebuffers, int count)
{
    for (int i = 0; i < count; i++) {
        if (framebuffers[i] == context->draw_framebuffer) {
            context->draw_framebuffer = 0;
        }
        if (framebuffers[i] == context->read_framebuffer) {
            context->read_framebuffer = 0;
        }
        qb_framebuffer_delete(context->framebuffer_names, &framebuffers[i]);
    }
}

static void empty_view(struct qb_context *context, struct qb_view *view)
{
    context->framebuffer_changes++;
    delete_framebuffers(context, view->framebuffers, QB_VIEW_FRAMEBUFFERS);
    for (int spare = 0; spare < QB_MAX_SPARE_DEPTHS; spare++) {
        delete_framebuffers(context, view->spare_framebuffers[spare], QB_BUFFER_COUNT);
        release_import(context, &view->spare_depths[spare]);
    }
    for (int i = 0; i < QB_BUFFER_COUNT; i++) {
        release_import(context, &view->images[i]);
    }
    release_import(context, &view->depth);
    release_import(context, &view->resolved_color);
    release_import(context, &view->resolved_depth);
    *view = (struct qb_view){.surface = view->surface};
}

static bool make_framebuffers(struct qb_context *context, struct qb_view *view)
{
    const struct qb_surface *surface = view->surface;
    int end = surface->config->samples ? QB_VIEW_FRAMEBUFFERS : QB_VIEW_ALL + 1;

    for (int i = 0; i < end; i++) {
        bool selects = i == QB_VIEW_ALL || i == QB_VIEW_RESOLVED_DEPTH;

        if (selects ? !context->caps.selects : i >= surface->image_count && i < QB_VIEW_ALL) {
            continue;
        }
        view->framebuffers[i] = qb_framebuffer_create(context->framebuffer_names, surface->shape.flipped);
        if (!view->framebuffers[i]) {
            return false;
        }
        if (selects) {
            qb_gl.DrawBuffers(1, (const GLenum[]){GL_NONE});
            qb_gl.ReadBuffer(GL_NONE);
        }
    }
    for (int spare = 0; spare < QB_MAX_SPARE_DEPTHS && surface->spare_depths[spare]; spare++) {
        for (int i = 0; i < surface->image_count; i++) {
            view->spare_framebuffers[spare][i] =
                qb_framebuffer_create(context->framebuffer_names, surface->shape.flipped);
            if (!view->spare_framebuffers[spare][i]) {
                return false;
            }
        }
    }
    view->generation = surface->generation;
    return true;
}

static bool is_attached(const struct qb_import *import, const struct qb_image *image)
{
    return !image || import->serial == image->serial;
}

static bool attach(struct qb_context *context, struct qb_import *import, const struct qb_image *image,
                   const struct qb_attachment *places, int count)
{
    struct qb_import fresh = {image->serial, 0};

    if (!qb_image_attach(image, places, count, &context->group->meta.memory_objects, &fresh.memory_object)) {
        release_import(context, &fresh);
        return false;
    }
    release_import(context, import);
    *import = fresh;
    return true;
}

/* Depth and stencil are attached separately: ES 1 has no joint point, and a config may have the stencil alone. */
static bool attach_depth(struct qb_context *context, const struct qb_config *config, struct qb_import *import,
                         const struct qb_image *image, const GLuint *framebuffers, int framebuffer_count)
{
    struct qb_attachment places[2 * QB_VIEW_FRAMEBUFFERS];
    int count = 0;

    for (int i = 0; i < framebuffer_count; i++) {
        if (framebuffers[i] && config->depth_bits) {
            places[count++] = (struct qb_attachment){framebuffers[i], GL_DEPTH_ATTACHMENT};
        }
        if (framebuffers[i] && config->stencil_bits) {
            places[count++] = (struct qb_attachment){framebuffers[i], GL_STENCIL_ATTACHMENT};
        }
    }
    return is_attached(import, image) || attach(context, import, image, places, count);
}

static bool attach_color(struct qb_context *context, struct qb_view *view, int index)
{
    const struct qb_image *image = view->surface->images[index];
    struct qb_attachment places[2 + QB_MAX_SPARE_DEPTHS] = {{view->framebuffers[index], GL_COLOR_ATTACHMENT0}};
    int count = 1;

    if (view->framebuffers[QB_VIEW_ALL] && index < context->caps.attachments) {
        places[count++] = (struct qb_attachment){view->framebuffers[QB_VIEW_ALL], GL_COLOR_ATTACHMENT0 + (GLenum)index};
    }
    for (int spare = 0; spare < QB_MAX_SPARE_DEPTHS && view->spare_framebuffers[spare][index]; spare++) {
        places[count++] = (struct qb_attachment){view->spare_framebuffers[spare][index], GL_COLOR_ATTACHMENT0};
    }
    return is_attached(&view->images[index], image) || attach(context, &view->images[index], image, places, count);
}

static bool attach_all(struct qb_context *context, struct qb_view *view)
{
    const struct qb_surface *surface = view->surface;
    const struct qb_config *config = surface->config;
    struct qb_attachment resolved = {view->framebuffers[QB_VIEW_RESOLVED], GL_COLOR_ATTACHMENT0};
    bool done = true;

    for (int i = 0; done && i < surface->image_count; i++) {
        done = attach_color(context, view, i);
    }
    for (int spare = 0; done && spare < QB_MAX_SPARE_DEPTHS; spare++) {
        done = attach_depth(context, config, &view->spare_depths[spare], surface->spare_depths[spare],
                            view->spare_framebuffers[spare], QB_BUFFER_COUNT);
    }
    return done && attach_depth(context, config, &view->depth, surface->depth, view->framebuffers, QB_VIEW_RESOLVED) &&
           attach_depth(context, config, &view->resolved_depth, surface->resolved_depth,
                        view->framebuffers + QB_VIEW_RESOLVED, QB_VIEW_FRAMEBUFFERS - QB_VIEW_RESOLVED) &&
           (is_attached(&view->resolved_color, surface->resolved_color) ||
            attach(context, &view->resolved_color, surface->resolved_color, &resolved, 1));
}

static bool is_fresh(const struct qb_view *view)
{
    const struct qb_surface *surface = view->surface;
    bool fresh = view->framebuffers[0] && view->generation == surface->generation;

    for (int i = 0; fresh && i < surface->image_count; i++) {
        fresh = is_attached(&view->images[i], surface->images[i]);
    }
    return fresh && is_attached(&view->depth, surface->depth) &&
           is_attached(&view->resolved_color, surface->resolved_color) &&
           is_attached(&view->resolved_depth, surface->resolved_depth);
}

static struct qb_view *find_view(struct qb_context *context, struct qb_surface *surface)
{
    struct qb_view *view = qb_map_get_pointer(&context->views, (uintptr_t)surface);

    if (view) {
        return view;
    }
    view = calloc(1, sizeof(*view));
    if (!view || !qb_map_set(&context->views, (uintptr_t)surface, (uintptr_t)view)) {
        free(view);
        return NULL;
    }
    view->surface = surface;
    surface->weak_references++;
    return view;
}

/* A framebuffer with the surface's format, to be bound until the selected one is needed. */
static GLuint any_framebuffer(const struct qb_view *view)
{
    for (int i = 0; i < QB_BUFFER_COUNT; i++) {
        if (view->images[i].serial) {
            return view->framebuffers[i];
        }
    }
    return 0;
}

static bool refresh(struct qb_context *context, struct qb_view *view)
{
    qb_private_begin(context);
    if (view->generation != view->surface->generation) {
        empty_view(context, view);
    }
    bool done = (view->framebuffers[0] || make_framebuffers(context, view)) && attach_all(context, view);
    if (!done) {
        empty_view(context, view);
    }
    qb_context_invalidate(context);
    qb_context_restore_bindings(context);
    qb_private_end(context);
    return done;
}

/* The driver may refuse an import although the proof passed, or there may be no descriptor to give it. */
static bool go_portable(struct qb_surface *surface)
{
    struct qb_image_shape shape = surface->shape;

    shape.portable = true;
    return qb_renderer_get()->mapped && !surface->shape.portable &&
           qb_surface_reshape(surface, &shape, qb_depth_format_for(surface->config)) && qb_images_reserve(surface);
}

struct qb_view *qb_view_update(struct qb_context *context, struct qb_surface *surface)
{
    struct qb_view *view = find_view(context, surface);

    if (!view || !qb_images_move(surface, NULL, qb_thread_home()) || !qb_images_reserve(surface) ||
        !qb_images_provide_depth(surface)) {
        return NULL;
    }
    bool done = is_fresh(view) || refresh(context, view) || (go_portable(surface) && refresh(context, view));

    if (done && surface->depth) {
        surface->depth->used = true;
    }
    if (surface == context->draw && !context->draw_framebuffer) {
        qb_context_draw_into(context, any_framebuffer(view));
    }
    if (surface == context->read && !context->read_framebuffer) {
        qb_context_read_from(context, any_framebuffer(view));
    }
    return done ? view : NULL;
}

GLuint qb_view_with_real_depth(const struct qb_view *view, GLuint framebuffer)
{
    for (int spare = 0; spare < QB_MAX_SPARE_DEPTHS && view->spare_framebuffers[spare][0]; spare++) {
        for (int i = 0; i < QB_BUFFER_COUNT; i++) {
            if (view->spare_framebuffers[spare][i] == framebuffer) {
                return view->framebuffers[i];
            }
        }
    }
    return framebuffer;
}

void qb_view_set_draw_buffers(struct qb_context *context, struct qb_view *view, const GLenum *buffers)
{
    GLsizei count = QB_MAX_DRAW_SLOTS;

    if (memcmp(view->draw_buffers, buffers, sizeof(view->draw_buffers)) == 0) {
        return;
    }
    context->framebuffer_changes++;
    memcpy(view->draw_buffers, buffers, sizeof(view->draw_buffers));
    while (count > 1 && buffers[count - 1] == GL_NONE) {
        count--;
    }
    qb_private_begin(context);
    qb_gl.BindFramebuffer(GL_FRAMEBUFFER, view->framebuffers[QB_VIEW_ALL]);
    qb_gl.DrawBuffers(count, buffers);
    qb_context_restore_bindings(context);
    qb_private_end(context);
}

static struct qb_view *find_unwanted(const struct qb_context *context, bool all)
{
    QB_MAP_FOR_EACH (entry, &context->views) {
        struct qb_view *view = (struct qb_view *)(uintptr_t)entry->value;

        if (all || view->surface->references == 0) {
            return view;
        }
    }
    return NULL;
}

void qb_views_sweep(struct qb_context *context, bool all)
{
    context->has_dead_views = false;
    for (struct qb_view *view; (view = find_unwanted(context, all));) {
        qb_private_begin(context);
        empty_view(context, view);
        qb_private_end(context);
        qb_map_remove(&context->views, (uintptr_t)view->surface);
        qb_surface_weak_unref(view->surface);
        free(view);
    }
}
