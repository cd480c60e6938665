#include "core/context/binding.h"

#include "core/context/view.h"
#include "core/driver/driver.h"
#include "core/driver/functions.h"

void qb_context_restore_bindings(struct qb_context *context)
{
    GLuint draw = context->draw_binding ? context->draw_binding : context->draw_framebuffer;
    GLuint read = context->read_binding ? context->read_binding : context->read_framebuffer;

    if (draw == read || !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, draw);
    } else {
        qb_gl.BindFramebuffer(GL_DRAW_FRAMEBUFFER, draw);
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, read);
    }
}

void qb_context_draw_into(struct qb_context *context, GLuint framebuffer)
{
    if (!context->draw_binding && (framebuffer != context->draw_framebuffer || !context->caps.separate_read_draw)) {
        qb_gl.BindFramebuffer(context->caps.separate_read_draw ? GL_DRAW_FRAMEBUFFER : GL_FRAMEBUFFER, framebuffer);
    }
    context->draw_framebuffer = framebuffer;
}

void qb_context_read_from(struct qb_context *context, GLuint framebuffer)
{
    if (!context->read_binding && !context->caps.separate_read_draw) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        context->draw_seen = 0;
    } else if (!context->read_binding && framebuffer != context->read_framebuffer) {
        qb_gl.BindFramebuffer(GL_READ_FRAMEBUFFER, framebuffer);
    }
    context->read_framebuffer = framebuffer;
}

unsigned qb_context_draw_set(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->draw);
    unsigned set = 0;

    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        set |= qb_selected_set(&rules, context->draw_selection.slots[slot]);
    }
    return set;
}

int qb_context_read_buffer(const struct qb_context *context)
{
    struct qb_rules rules = qb_context_rules(context, context->read);

    return qb_selected_buffer(&rules, context->read_selection);
}

bool qb_context_lock_surface(struct qb_context *context, struct qb_surface *surface, const struct qb_rect *area)
{
    if (context->has_dead_views) {
        qb_views_sweep(context, false);
    }
    pthread_mutex_lock(&surface->lock);
    if (surface->fence_owner != context) {
        qb_surface_wait_for_fence(surface);
    }
    if (!area) {
        qb_surface_follow(surface, false);
    } else if ((int64_t)area->x + area->width > surface->width || (int64_t)area->y + area->height > surface->height) {
        qb_surface_follow(surface, true);
    }
    return qb_surface_fetch(surface);
}

bool qb_context_unlock_surface(struct qb_context *context, struct qb_surface *surface, bool done)
{
    qb_surface_unlock(surface);
    if (!done) {
        qb_context_raise(context, GL_OUT_OF_MEMORY, NULL);
    }
    return done;
}

void qb_context_note_drawing(struct qb_context *context, unsigned set)
{
    struct qb_surface *surface = context->draw;

    context->drawn |= set;
    surface->frame_is_begun = true;
    surface->front_is_unshown |= (set & QB_SET_FRONT) != 0;
    surface->right_is_drawn |= (set & QB_SET_RIGHT) != 0;
}

/* Gives each selected buffer an image, and lists the attachments of QB_VIEW_ALL that reach them. */
static bool own_selected(struct qb_context *context, enum qb_write write, GLenum *attachments, int *count)
{
    struct qb_surface *surface = context->draw;
    struct qb_rules rules = qb_context_rules(context, surface);
    unsigned sets[QB_MAX_DRAW_SLOTS];
    int slots = 0;

    for (int slot = 0; slot < rules.max_draw_slots; slot++) {
        sets[slot] = qb_selected_set(&rules, context->draw_selection.slots[slot]);
        slots = sets[slot] ? slot + 1 : slots;
        if (sets[slot] && !qb_images_own(surface, sets[slot], write == QB_WRITE_ALL_COLOR)) {
            return false;
        }
    }
    /* ES sends output i to attachment i or nowhere. */
    for (int slot = 0; qb_api_is_es(rules.api) && slots > 1 && slot < slots; slot++) {
        if (sets[slot] && slot >= surface->image_count) {
            sets[slot] = 0;
        } else if (sets[slot]) {
            qb_images_place(surface, __builtin_ctz(sets[slot]), slot);
        }
    }
    for (int slot = 0; slot < slots; slot++) {
        unsigned images = 0;

        for (unsigned set = sets[slot]; set; set &= set - 1) {
            images |= 1U << surface->image_of[__builtin_ctz(set)];
        }
        *count = slot;
        for (; images; images &= images - 1) {
            attachments[(*count)++] = GL_COLOR_ATTACHMENT0 + (GLenum)__builtin_ctz(images);
        }
    }
    return true;
}

static bool bind_selected(struct qb_context *context, enum qb_write write, struct qb_broadcast *broadcast)
{
    GLenum attachments[QB_MAX_DRAW_SLOTS] = {GL_NONE};
    int count = 0;
    struct qb_view *view =
        own_selected(context, write, attachments, &count) ? qb_view_update(context, context->draw) : NULL;

    if (!view) {
        return false;
    }
    if (count == 1) {
        qb_context_draw_into(context, view->framebuffers[attachments[0] - GL_COLOR_ATTACHMENT0]);
        return true;
    }
    qb_view_set_draw_buffers(context, view, attachments);
    qb_context_draw_into(context, view->framebuffers[QB_VIEW_ALL]);
    if (__builtin_popcount(context->draw_selection.slots[0].named) > 1) {
        broadcast->count = count;
        for (int i = 0; i < count; i++) {
            broadcast->framebuffers[i] = view->framebuffers[attachments[i] - GL_COLOR_ATTACHMENT0];
        }
    }
    return true;
}

bool qb_context_prepare_draw(struct qb_context *context, enum qb_write write, struct qb_broadcast *broadcast)
{
    struct qb_surface *surface = context->draw;
    bool done = qb_context_lock_surface(context, surface, NULL);

    broadcast->count = 0;
    if (write == QB_WRITE_NO_COLOR) {
        done = done && qb_view_update(context, surface);
        qb_context_draw_into(context, context->draw_framebuffer);
    } else {
        done = done && bind_selected(context, write, broadcast);
    }
    if (done) {
        qb_context_note_drawing(context, write == QB_WRITE_NO_COLOR ? 0 : qb_context_draw_set(context));
        context->busy = true;
        if (write != QB_WRITE_NO_COLOR && !broadcast->count && !context->recording.list) {
            context->draw_seen = surface->stamp;
        }
    }
    return qb_context_unlock_surface(context, surface, done);
}

static bool resolve(struct qb_surface *surface, int buffer, struct qb_rect area, GLbitfield aspects)
{
    struct qb_rect inside = qb_rect_clip(area, qb_surface_bounds(surface));
    struct qb_rect nothing = {0};

    return (buffer == QB_NO_BUFFER || qb_images_resolve(surface, qb_surface_image(surface, buffer),
                                                        aspects & GL_COLOR_BUFFER_BIT ? inside : nothing)) &&
           (!surface->depth || !(aspects & ~(GLbitfield)GL_COLOR_BUFFER_BIT) ||
            qb_images_resolve(surface, surface->depth, inside));
}

static bool prepare_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    struct qb_surface *surface = context->read;
    int buffer = qb_context_read_buffer(context);
    bool done = qb_context_lock_surface(context, surface, &area) &&
                (buffer == QB_NO_BUFFER || qb_images_provide(surface, 1U << buffer));
    struct qb_view *view = done ? qb_view_update(context, surface) : NULL;
    int index = buffer == QB_NO_BUFFER ? QB_VIEW_ALL : surface->image_of[buffer];

    if (view && aspects && surface->config.samples) {
        context->unresolved_framebuffer = view->framebuffers[index];
        view = resolve(surface, buffer, area, aspects) ? qb_view_update(context, surface) : NULL;
        index = buffer != QB_NO_BUFFER ? QB_VIEW_RESOLVED : surface->resolved_depth ? QB_VIEW_RESOLVED_DEPTH : index;
    }
    /* llvmpipe does not wait for a buffer's drawing if an earlier scene, also still running, only reads it. */
    if (qb_renderer_get()->software) {
        qb_context_finish_drawing(context);
    } else if (qb_renderer_get()->zink && context->busy) {
        qb_gl.Flush(); /* zink 22.3 loses a pending scissored clear when a part of the buffer is read */
    }
    if (view) {
        qb_context_read_from(context, view->framebuffers[index]);
        context->busy = true;
    }
    return qb_context_unlock_surface(context, surface, view != NULL);
}

bool qb_context_prepare_read(struct qb_context *context)
{
    return prepare_read(context, (struct qb_rect){0}, 0);
}

bool qb_context_begin_resolved_read(struct qb_context *context, struct qb_rect area, GLbitfield aspects)
{
    return prepare_read(context, area, aspects);
}

void qb_context_end_resolved_read(struct qb_context *context)
{
    if (context->read->config.samples) {
        qb_context_read_from(context, context->unresolved_framebuffer);
    }
}

/* The first context decides an open encoding, and each limits the storage to what it can use. */
static bool suit_context(struct qb_context *context, struct qb_surface *surface)
{
    struct qb_image_shape shape = surface->shape;

    if (!surface->has_had_context && surface->config.encoding == QB_ENCODING_SRGB_ON_DESKTOP &&
        qb_api_is_es(context->rules.api)) {
        qb_images_discard(surface);
        shape.format = surface->shape.format = qb_color_format_for(surface->config.color, false);
    }
    if (!surface->has_had_context) {
        surface->is_srgb = qb_image_formats[shape.format].srgb;
        surface->has_had_context = true;
    }
    shape.flipped = shape.flipped && context->caps.flip;
    /* ES cannot render to an SRGB8 texture, but can to a renderbuffer made from an image of one. */
    shape.portable |= !context->caps.map || (shape.format == QB_FORMAT_SRGB8 && qb_api_is_es(context->rules.api));
    if (shape.flipped == surface->shape.flipped &&
        (shape.portable == surface->shape.portable || !qb_renderer_get()->mapped)) {
        return true;
    }
    return qb_images_reshape(surface, &shape);
}

static EGLint attach_surface(struct qb_context *context, struct qb_surface *surface, struct qb_rect *bounds)
{
    if (surface->config.samples && !context->caps.separate_read_draw) {
        return EGL_BAD_MATCH;
    }
    if (!qb_surface_lock(surface)) {
        return EGL_BAD_SURFACE;
    }
    qb_surface_follow(surface, true);
    bool done = suit_context(context, surface) && qb_view_update(context, surface);
    *bounds = qb_surface_bounds(surface);
    qb_surface_unlock(surface);
    return done ? EGL_SUCCESS : EGL_BAD_ALLOC;
}

/* As in Mesa, this waits for the first surface: toolkits often make a context current without one first. */
static void set_initial_state(struct qb_context *context, struct qb_rect bounds)
{
    struct qb_rules draw_rules = qb_context_rules(context, context->draw);
    struct qb_rules read_rules = qb_context_rules(context, context->read);

    if (!context->has_draw_selection) {
        context->draw_selection = qb_initial_draw(&draw_rules);
    }
    if (!context->has_read_selection) {
        context->read_selection = qb_initial_read(&read_rules);
    }
    context->has_draw_selection = context->has_read_selection = true;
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
    context->draw_seen = 0;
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
        set_initial_state(context, bounds);
    }
    return status;
}
