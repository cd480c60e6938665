#include "core/context/validate.h"

#include "core/context/flush.h"
#include "core/context/view.h"
#include "core/driver/renderer.h"
#include "core/surface/images.h"
#include "core/surface/present.h"
#include "core/surface/resize.h"

bool qb_context_check_memory(struct qb_context *context, bool done)
{
    if (!done) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
    }
    return done;
}

static bool reaches_beyond(struct qb_rect area, struct qb_extent size)
{
    return (int64_t)area.x + area.width > size.width || (int64_t)area.y + area.height > size.height;
}

static bool suit_encoding(const struct qb_context *context, struct qb_surface *surface)
{
    struct qb_image_shape shape = surface->shape;

    shape.format = qb_context_color_format(context, surface);
    return shape.format == surface->shape.format ||
           qb_surface_reshape(surface, &shape, qb_depth_format_for(surface->config));
}

/* Either is false when memory ran out. After a resize that failed, the old size still serves. */
struct update {
    bool is_resized, is_usable;
};

/* Leaves the surface locked. */
static struct update lock_and_update(struct qb_context *context, struct qb_surface *surface, const struct qb_rect *area)
{
    if (context->has_dead_views) {
        qb_views_sweep(context, false);
    }
    qb_surface_poll(surface, area ? QB_FRAME_POLLED : QB_FRAME_DRAWN);
    if (area && reaches_beyond(*area, qb_swapchain_size(surface->swapchain))) {
        qb_surface_suspect_resize(surface);
    }
    qb_surface_lock(surface);
    qb_fence_wait_in_context(&surface->fence);
    if (surface->pending_rendering) {
        qb_pending_rendering_collect(surface);
    }
    bool is_resized = qb_surface_resize(surface);

    return (struct update){is_resized, suit_encoding(context, surface)};
}

static bool unlock_and_complete(struct qb_context *context, struct qb_surface *surface, struct update update,
                                unsigned buffers, const struct qb_rect *area)
{
    qb_surface_unlock(surface);
    qb_context_check_memory(context, update.is_resized);
    return qb_context_check_memory(context, update.is_usable &&
                                                (!(buffers & 1 << QB_FRONT_LEFT) || qb_surface_fetch(surface, area)));
}

bool qb_context_validate(struct qb_context *context, struct qb_surface *surface, unsigned buffers,
                         const struct qb_rect *area)
{
    return unlock_and_complete(context, surface, lock_and_update(context, surface, area), buffers, area);
}

static unsigned read_set(const struct qb_context *context)
{
    int buffer = qb_context_read_buffer(context);

    return buffer == QB_NO_BUFFER ? 0 : 1U << buffer;
}

bool qb_context_validate_read(struct qb_context *context, struct qb_rect area)
{
    return qb_context_validate(context, context->read, read_set(context), &area);
}

bool qb_context_validate_and_lock_read(struct qb_context *context, struct qb_rect area)
{
    struct qb_surface *surface = context->read;
    struct update update = lock_and_update(context, surface, &area);

    if (update.is_resized && update.is_usable && surface->kind != QB_SURFACE_PIXMAP) {
        return true;
    }
    bool done = unlock_and_complete(context, surface, update, read_set(context), &area);

    if (done) {
        qb_surface_lock(surface);
    }
    return done;
}

void qb_context_note_drawing(struct qb_context *context, unsigned set)
{
    struct qb_surface *surface = context->draw;

    context->drawn |= set;
    surface->drawn_since_swap |= set;
    qb_surface_advance_frame(surface, set & QB_SET_FRONT ? QB_FRAME_FRONT_DRAWN : QB_FRAME_DRAWN);
}

static unsigned images_of(const struct qb_surface *surface, unsigned set)
{
    unsigned images = 0;

    for (; set; set &= set - 1) {
        images |= 1U << surface->image_of[__builtin_ctz(set)];
    }
    return images;
}

/* QB_VIEW_ALL has only as many images as the driver has attachments, so those that are drawn together come first. */
static void bring_within_reach(struct qb_surface *surface, unsigned set, int attachments)
{
    int count = __builtin_popcount(images_of(surface, set));

    for (unsigned rest = set; count > 1 && count <= attachments && rest; rest &= rest - 1) {
        if (surface->image_of[__builtin_ctz(rest)] >= attachments) {
            qb_images_place(surface, __builtin_ctz(rest), __builtin_ctz(~images_of(surface, set)));
        }
    }
}

/* Gives each selected buffer an image, and lists the attachments of QB_VIEW_ALL that reach them. */
static bool own_selected(struct qb_context *context, enum qb_write write, GLenum *attachments, int *count)
{
    struct qb_surface *surface = context->draw;
    struct qb_rules rules = qb_context_rules(context, surface);
    unsigned sets[QB_MAX_DRAW_SLOTS], all = 0;
    int slots = 0;

    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        sets[slot] = qb_selected_set(&rules, context->draw_selection.slots[slot]);
        all |= sets[slot];
        slots = sets[slot] ? slot + 1 : slots;
        if (sets[slot] && !qb_images_own(surface, sets[slot], write == QB_WRITE_ALL_COLOR)) {
            return false;
        }
    }
    bring_within_reach(surface, all, context->caps.attachments);
    /* ES sends output i to attachment i or nowhere. */
    for (int slot = 0; qb_api_is_es(rules.api) && slots > 1 && slot < slots; slot++) {
        if (sets[slot] && slot >= surface->image_count) {
            sets[slot] = 0;
        } else if (sets[slot]) {
            qb_images_place(surface, __builtin_ctz(sets[slot]), slot);
        }
    }
    for (int slot = 0; slot < slots; slot++) {
        *count = slot;
        for (unsigned images = images_of(surface, sets[slot]); images; images &= images - 1) {
            attachments[(*count)++] = GL_COLOR_ATTACHMENT0 + (GLenum)__builtin_ctz(images);
        }
    }
    return true;
}

static bool blits_exactly(const struct qb_context *context)
{
    const struct qb_image_shape *shape = &context->draw->shape;

    return context->caps.separate_read_draw && !shape->samples && !qb_image_formats[shape->format].srgb &&
           !qb_has_quirk(QB_QUIRK_LOSES_SCISSORED_CLEARS) && !context->group->uses_conditional_render &&
           !qb_gl.IsEnabled(GL_SCISSOR_TEST) &&
           !(context->rules.version >= 30 && qb_gl.IsEnabled(GL_RASTERIZER_DISCARD));
}

/*
 * A frame that does not start with a whole clear needs a copy of the one before. On a GPU, a trip to the meta context
 * can double the frame's processor time. So this gives the image that the selected buffers are about to leave, if this
 * context can copy it; otherwise -1. It is for back buffers only, as another thread may capture the rest before a
 * flush.
 */
static int find_image_to_copy(const struct qb_context *context)
{
    const struct qb_surface *surface = context->draw;
    struct qb_rules rules = qb_context_rules(context, surface);
    unsigned set = qb_selected_set(&rules, context->draw_selection.slots[0]);

    if (qb_renderer_get()->software || !set || set & ~(unsigned)QB_SET_BACK || set != qb_context_draw_set(context)) {
        return -1;
    }
    int image = surface->image_of[__builtin_ctz(set)];
    unsigned sharers = qb_images_buffers_at(surface, image);

    return image >= 0 && (sharers & set) == set && sharers != set && blits_exactly(context) ? image : -1;
}

/* Into the selected buffers' new image, if they have moved. `view` is NULL if memory has run out since. */
static void copy_image(struct qb_context *context, const struct qb_view *view, int source)
{
    struct qb_surface *surface = context->draw;
    int target = surface->image_of[__builtin_ctz(qb_context_draw_set(context))];

    if (target != source && view) {
        qb_fence_wait_in_context(&surface->fence);
        qb_private_begin(context);
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, view->framebuffers[source]);
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, view->framebuffers[target]);
        qb_gl.BlitFramebuffer(0, 0, surface->width, surface->height, 0, 0, surface->width, surface->height,
                              GL_COLOR_BUFFER_BIT, GL_NEAREST);
        qb_context_restore_bindings(context);
        qb_private_end(context);
    } else if (target != source) {
        qb_images_wait_for_rendering(surface);
        qb_image_copy(surface->images[target], surface->images[source], qb_surface_bounds(surface));
    }
}

static bool bind_selected(struct qb_context *context, enum qb_write write)
{
    struct qb_broadcast *broadcast = &context->broadcast;
    GLenum attachments[QB_MAX_DRAW_SLOTS] = {GL_NONE};
    int count = 0;
    int source = write == QB_WRITE_COLOR ? find_image_to_copy(context) : -1;
    bool is_owned = own_selected(context, source >= 0 ? QB_WRITE_ALL_COLOR : write, attachments, &count);
    struct qb_view *view = is_owned ? qb_view_update(context, context->draw) : NULL;

    if (source >= 0) {
        copy_image(context, view, source);
    }
    if (!view) {
        return false;
    }
    /* With more images than attachments, the first stands for them all, and every draw is repeated. */
    bool is_single = count == 1 || count > context->caps.attachments;

    if (!is_single) {
        qb_view_set_draw_buffers(context, view, attachments);
    }
    context->selected_framebuffer = view->framebuffers[is_single ? attachments[0] - GL_COLOR_ATTACHMENT0 : QB_VIEW_ALL];
    context->copies_in_place = count == 1 && !context->draw->shape.samples &&
                               !qb_image_formats[context->draw->shape.format].srgb &&
                               !qb_has_quirk(QB_QUIRK_LOSES_SCISSORED_CLEARS);
    qb_context_draw_into(context, context->selected_framebuffer);

    int images = count > 1 && __builtin_popcount(context->draw_selection.slots[0].named) > 1 ? count : 0;
    if (images != broadcast->count) {
        context->spreading = QB_SPREADING_UNKNOWN;
    }
    broadcast->count = images;
    for (int i = 0; i < images; i++) {
        GLenum index = attachments[i] - GL_COLOR_ATTACHMENT0;

        broadcast->framebuffers[i] = view->framebuffers[index];
        broadcast->with_own_depth[i] =
            i == 0 || !context->draw->depth ? view->framebuffers[index] : view->spare_framebuffers[i - 1][index];
    }
    return true;
}

bool qb_context_prepare_draw(struct qb_context *context, enum qb_write write)
{
    struct qb_surface *surface = context->draw;
    unsigned stamp = surface->stamp;
    bool done;

    if (qb_context_is_prepared(context) && !qb_swapchain_has_events(surface->swapchain)) {
        context->draw_seen = context->broadcast.count ? 0 : context->draw_seen; /* the caller may bind another */
        qb_context_draw_into(context, context->selected_framebuffer);
        return true;
    }
    unsigned set = write == QB_WRITE_NO_COLOR ? 0 : qb_context_draw_set(context);

    qb_context_invalidate(context);
    if (!qb_context_validate(context, surface, write == QB_WRITE_COLOR ? set : 0, NULL)) {
        return false;
    }
    qb_surface_lock(surface);
    bool is_valid = stamp == surface->stamp; /* else another thread may have had news since the validation */
    if (write == QB_WRITE_NO_COLOR) {
        struct qb_view *view = qb_view_update(context, surface);

        done = view != NULL;
        qb_context_draw_into(context, done ? qb_view_with_real_depth(view, context->draw_framebuffer) : 0);
    } else {
        done = bind_selected(context, write);
    }
    if (done) {
        qb_context_note_drawing(context, set);
        context->prepared_buffers = set;
        surface->unflushed = &context->producer;
        qb_context_note_use(context);
        context->draw_prepared = is_valid && write != QB_WRITE_NO_COLOR ? surface->stamp : 0;
    }
    qb_surface_unlock(surface);
    return qb_context_check_memory(context, done);
}

bool qb_context_prepare_spare_depths(struct qb_context *context)
{
    struct qb_surface *surface = context->draw;
    int count = context->broadcast.count - 1;

    if (surface->spare_depths_in_step >= count && context->broadcast.with_own_depth[count]) {
        surface->spare_depths_in_step = count; /* any further ones are about to miss a draw */
        return true;
    }
    qb_surface_lock(surface);
    bool done = qb_images_copy_to_spare_depths(surface, count) && bind_selected(context, QB_WRITE_COLOR);
    surface->spare_depths_in_step = qb_min(surface->spare_depths_in_step, count);
    surface->unflushed = &context->producer;
    qb_surface_unlock(surface);
    return qb_context_check_memory(context, done);
}

static bool resolve(struct qb_surface *surface, int buffer, struct qb_rect area, GLbitfield aspects)
{
    struct qb_rect inside = qb_rect_clip(area, qb_surface_bounds(surface));
    struct qb_rect nothing = {0};

    return (buffer == QB_NO_BUFFER ||
            qb_images_resolve_for_context(surface, qb_surface_image(surface, buffer),
                                          aspects & GL_COLOR_BUFFER_BIT ? inside : nothing)) &&
           (!surface->depth || !(aspects & ~(GLbitfield)GL_COLOR_BUFFER_BIT) ||
            qb_images_resolve_for_context(surface, surface->depth, inside));
}

bool qb_context_begin_resolved_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    struct qb_surface *surface = context->read;
    int buffer = qb_context_read_buffer(context);

    qb_surface_lock(surface);
    bool done = buffer == QB_NO_BUFFER || qb_images_provide(surface, 1U << buffer);
    struct qb_view *view = done ? qb_view_update(context, surface) : NULL;
    int index = buffer == QB_NO_BUFFER ? QB_VIEW_ALL : surface->image_of[buffer];

    if (view && aspects && surface->config->samples) {
        context->unresolved_framebuffer = view->framebuffers[index];
        view = resolve(surface, buffer, area, aspects) ? qb_view_update(context, surface) : NULL;
        index = buffer != QB_NO_BUFFER ? QB_VIEW_RESOLVED : surface->resolved_depth ? QB_VIEW_RESOLVED_DEPTH : index;
    }
    if (qb_has_quirk(QB_QUIRK_READ_OVERTAKES_DRAWING)) {
        qb_context_finish_drawing(context);
    } else if (qb_has_quirk(QB_QUIRK_LOSES_SCISSORED_CLEARS) && context->busy) {
        qb_gl.Flush();
    }
    if (view) {
        qb_context_read_from(context, view->framebuffers[index]);
        qb_context_note_use(context);
    }
    qb_surface_unlock(surface);
    return qb_context_check_memory(context, view != NULL);
}

bool qb_context_prepare_read(struct qb_context *context)
{
    return qb_context_begin_resolved_read(context, (struct qb_rect){0}, 0);
}

void qb_context_end_resolved_read(struct qb_context *context)
{
    if (context->unresolved_framebuffer) {
        qb_context_read_from(context, context->unresolved_framebuffer);
        context->unresolved_framebuffer = 0;
    }
}

/* ---- Make-current ---- */

/* Each context adds the buffers that it needs, and limits the images to the kinds that it can use. */
static bool suit_context(struct qb_context *context, struct qb_surface *surface)
{
    if (surface->upgrades_config && context->has_config && !qb_surface_upgrade_config(surface, &context->config)) {
        return false;
    }
    struct qb_image_shape shape = surface->shape;
    bool is_es = qb_api_is_es(context->rules.api);

    context->uses_srgb |= is_es;
    shape.format = qb_context_color_format(context, surface);
    shape.flipped = shape.flipped && context->caps.flip;
    /* ES cannot render to an SRGB8 texture, but can to a renderbuffer made from an image of one. */
    shape.portable |= !context->caps.map || (shape.format == QB_FORMAT_SRGB8 && is_es);
    if (shape.format == surface->shape.format && shape.flipped == surface->shape.flipped &&
        (shape.portable == surface->shape.portable || !qb_renderer_get()->mapped)) {
        return true;
    }
    return qb_surface_reshape(surface, &shape, qb_depth_format_for(surface->config));
}

static EGLint attach_surface(struct qb_context *context, struct qb_surface *surface, struct qb_rect *bounds)
{
    if (!qb_surface_is_alive(surface)) {
        return EGL_BAD_SURFACE;
    }
    if (!surface->size_is_fresh) {
        qb_swapchain_update_size(surface->swapchain, true);
    }
    qb_surface_lock(surface);
    qb_surface_resize(surface);
    bool done = suit_context(context, surface) && qb_view_update(context, surface);
    *bounds = qb_surface_bounds(surface);
    qb_surface_unlock(surface);
    return done ? EGL_SUCCESS : EGL_BAD_ALLOC;
}

/* A context without a config follows each of its drawables, until the program selects a buffer itself. */
static void set_initial_selection(struct qb_context *context)
{
    const struct qb_config *config = context->has_config ? &context->config : NULL;
    struct qb_rules draw_rules = qb_context_rules(context, context->draw);
    struct qb_rules read_rules = qb_context_rules(context, context->read);

    if (!context->has_draw_selection || context->draw_selection.slots[0].is_initial) {
        context->draw_selection.slots[0] = qb_initial_selection(&draw_rules, config);
    }
    if (!context->has_read_selection || context->read_selection.is_initial) {
        context->read_selection = qb_initial_selection(&read_rules, config);
    }
    context->has_draw_selection = context->has_read_selection = true;
}

/* As in Mesa, this waits for the first surface: toolkits often make a context current without one first. */
static void set_initial_viewport(struct qb_context *context, struct qb_rect bounds)
{
    if ((context->has_viewport && context->has_scissor) || qb_rect_empty(bounds)) {
        return;
    }
    qb_private_begin(context);
    if (!context->has_viewport) {
        qb_gl.Viewport(0, 0, bounds.width, bounds.height);
    }
    if (!context->has_scissor) {
        qb_gl.Scissor(0, 0, bounds.width, bounds.height);
    }
    qb_private_end(context);
    context->has_viewport = context->has_scissor = true;
}

EGLint qb_context_attach(struct qb_context *context)
{
    static const atomic_uint unchanging = 1;
    struct qb_rect bounds = {0};
    EGLint status = EGL_SUCCESS;

    context->draw_stamp = context->draw ? &context->draw->stamp : &unchanging;
    qb_context_invalidate(context);
    context->draw_framebuffer = context->read_framebuffer = 0;
    qb_views_sweep(context, false);
    if (context->read && context->read != context->draw) {
        status = attach_surface(context, context->read, &bounds);
    }
    if (context->draw && status == EGL_SUCCESS) {
        status = attach_surface(context, context->draw, &bounds);
    }
    qb_context_restore_bindings(context);
    if (status == EGL_SUCCESS && context->draw) {
        set_initial_selection(context);
        set_initial_viewport(context, bounds);
    }
    return status;
}
