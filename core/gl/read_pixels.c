/* glReadPixels from the default framebuffer (GL 4.6 section 18.2). */
#include "core/driver/image.h"
#include "core/driver/renderer.h"
#include "core/gl/wrapper.h"
#include "core/pixels/pack.h"
#include "core/pixels/pool.h"
#include "core/surface/images.h"

#include <limits.h>
#include <stdlib.h>

enum { STRIP_BYTES = QB_STRIP_PIXELS * 4, CACHE_LINE = 64 };

struct read {
    struct qb_context *context;
    struct qb_rect asked;
    GLenum format, type;
    uintptr_t data; /* an address, or an offset into the pack buffer */
    bool into_buffer;
    struct qb_pack_state state;
    struct qb_pack_layout layout;
    struct qb_rect area; /* the part of `asked` that exists */
};

static struct qb_pack_state get_pack_state(const struct qb_context *context)
{
    struct qb_pack_state state = {.alignment = qb_gl_integer(GL_PACK_ALIGNMENT)};

    if (!context->uses_pixel_store) {
        return state;
    }
    if (context->caps.separate_read_draw) {
        state.row_length = qb_gl_integer(GL_PACK_ROW_LENGTH);
        state.skip_rows = qb_gl_integer(GL_PACK_SKIP_ROWS);
        state.skip_pixels = qb_gl_integer(GL_PACK_SKIP_PIXELS);
    }
    state.swap_bytes = !qb_api_is_es(context->rules.api) && qb_gl_integer(GL_PACK_SWAP_BYTES);
    state.invert = context->caps.pack_invert && qb_gl_integer(context->caps.pack_invert);
    return state;
}

static void change_parameter(GLenum name, int from, int to)
{
    if (from != to) {
        qb_gl.PixelStorei(name, to);
    }
}

static void change_pack_state(const struct qb_context *context, const struct qb_pack_state *from,
                              const struct qb_pack_state *to)
{
    change_parameter(GL_PACK_ALIGNMENT, from->alignment, to->alignment);
    change_parameter(GL_PACK_ROW_LENGTH, from->row_length, to->row_length);
    change_parameter(GL_PACK_SKIP_ROWS, from->skip_rows, to->skip_rows);
    change_parameter(GL_PACK_SKIP_PIXELS, from->skip_pixels, to->skip_pixels);
    change_parameter(GL_PACK_SWAP_BYTES, from->swap_bytes, to->swap_bytes);
    change_parameter(context->caps.pack_invert, from->invert, to->invert);
}

/* The offset from the program's pointer to the first pixel of row `y` of the area. */
static size_t offset_of_row(const struct read *read, int y)
{
    int64_t row = (int64_t)read->area.y + y - read->asked.y;
    int64_t column = (int64_t)read->area.x - read->asked.x;

    return read->layout.first + (size_t)(row * read->layout.stride) + (size_t)column * read->layout.pixel_size;
}

/*
 * The general path. The driver is given only rectangles that need no clipping or skipping
 * (QB_QUIRK_MISPLACES_CLIPPED_READS). An empty one still has its errors checked.
 */
static void read_through_driver(const struct read *read)
{
    const struct qb_rect *area = &read->area;
    struct qb_pack_state plain = read->state;
    bool by_row =
        !read->context->caps.separate_read_draw || labs(read->layout.stride) > INT_MAX / qb_max(area->height, 1);
    int rows = by_row ? 1 : area->height;

    if (qb_rect_empty(*area)) {
        qb_gl.ReadPixels(0, 0, 0, 0, read->format, read->type, (void *)read->data);
        return;
    }
    plain.skip_rows = plain.skip_pixels = 0;
    plain.row_length = by_row                                                 ? 0
                       : plain.row_length || area->width == read->asked.width ? plain.row_length
                                                                              : read->asked.width;
    change_pack_state(read->context, &read->state, &plain);
    for (int y = 0; y < area->height; y += rows) {
        size_t offset = offset_of_row(read, plain.invert ? y + rows - 1 : y);

        qb_gl.ReadPixels(area->x, area->y + y, area->width, rows, read->format, read->type,
                         (void *)(read->data + offset));
    }
    change_pack_state(read->context, &plain, &read->state);
}

/* Whether the pair is legal here and no unusual state is on, so that a packer may stand in for the driver. */
static bool is_ordinary(const struct read *read)
{
    const struct qb_context *context = read->context;
    const struct qb_config *config = context->read->config;
    GLbitfield aspects = qb_aspects_of(read->format);
    struct qb_pixel_transfer transfer;

    if (aspects == GL_COLOR_BUFFER_BIT ? config->color != QB_COLOR_RGB8 && config->color != QB_COLOR_RGBA8
                                       : (aspects & GL_DEPTH_BUFFER_BIT && !config->depth_bits) ||
                                             (aspects & GL_STENCIL_BUFFER_BIT && !config->stencil_bits)) {
        return false;
    }
    if (qb_api_is_es(context->rules.api)) {
        return read->type == GL_UNSIGNED_BYTE &&
               (read->format == GL_RGBA || (read->format == GL_BGRA && context->caps.read_bgra));
    }
    return read->type != GL_HALF_FLOAT_OES && !qb_pixel_transfer_get(context, &transfer);
}

static const struct qb_packer *find_packer(const struct read *read, enum qb_layout source)
{
    /* Clamping changes only a luminance sum that is kept in floating point. */
    bool clamp = (read->format != GL_LUMINANCE && read->format != GL_LUMINANCE_ALPHA) ||
                 read->context->rules.version < 30 || qb_gl_integer(GL_CLAMP_READ_COLOR) != GL_FALSE;

    return qb_packer_find(source, read->format, read->type, clamp);
}

static GLint pack_buffer_parameter(GLenum name)
{
    GLint value = 0;

    qb_gl.GetBufferParameteriv(GL_PIXEL_PACK_BUFFER, name, &value);
    return value;
}

static bool pack_into_buffer(const struct read *read, const struct qb_packer *packer, const struct qb_pixels *source)
{
    struct qb_context *context = read->context;

    if (pack_buffer_parameter(GL_BUFFER_MAPPED) ||
        (context->caps.buffer_storage && !(pack_buffer_parameter(GL_BUFFER_STORAGE_FLAGS) & GL_MAP_WRITE_BIT))) {
        return false;
    }
    qb_private_begin(context);
    uint8_t *target = qb_gl.MapBufferRange(GL_PIXEL_PACK_BUFFER, (GLintptr)read->data, (GLsizeiptr)read->layout.extent,
                                           GL_MAP_WRITE_BIT);
    if (target) {
        qb_pack(packer, source, target + offset_of_row(read, 0), read->layout.stride, read->state.swap_bytes);
        qb_gl.UnmapBuffer(GL_PIXEL_PACK_BUFFER);
    }
    qb_private_end(context);
    return target != NULL;
}

/* One pass from a mapped image to the program's memory. The surface is locked. */
static bool read_in_place(const struct read *read)
{
    struct qb_surface *surface = read->context->read;
    bool color = qb_aspects_of(read->format) == GL_COLOR_BUFFER_BIT;
    int buffer = qb_context_read_buffer(read->context);

    if (!(color ? qb_images_provide(surface, 1U << buffer) : surface->depth != NULL)) {
        return false;
    }
    struct qb_image *image = color ? qb_surface_image(surface, buffer) : surface->depth;
    image = image->kind == QB_IMAGE_MAPPED ? qb_images_resolve(surface, image, read->area) : NULL;
    const struct qb_packer *packer = image && image->pixels.data ? find_packer(read, image->pixels.layout) : NULL;
    if (!packer) {
        return false;
    }
    struct qb_pixels source = qb_pixels_part(image->pixels, read->area);
    if (read->into_buffer) {
        return pack_into_buffer(read, packer, &source);
    }
    qb_pack(packer, &source, (uint8_t *)read->data + offset_of_row(read, 0), read->layout.stride,
            read->state.swap_bytes);
    return true;
}

/* The pair in which a software renderer hands a buffer over at least cost, and the layout that it has then. */
struct strip_form {
    GLenum format, type;
    enum qb_layout layout;
};

static struct strip_form strip_form_for(const struct read *read)
{
    const struct qb_config *config = read->context->read->config;

    if (qb_aspects_of(read->format) == GL_COLOR_BUFFER_BIT) {
        return (struct strip_form){GL_RGBA, GL_UNSIGNED_BYTE, QB_LAYOUT_RGBA8};
    }
    if (config->stencil_bits) {
        return (struct strip_form){config->depth_bits ? GL_DEPTH_STENCIL : GL_NONE, GL_UNSIGNED_INT_24_8,
                                   QB_LAYOUT_Z24S8};
    }
    if (config->depth_bits > 24) {
        return (struct strip_form){.format = GL_NONE, .layout = QB_LAYOUT_Z24S8}; /* no layout holds all its bits */
    }
    return config->depth_bits == 16 ? (struct strip_form){GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT, QB_LAYOUT_Z16}
                                    : (struct strip_form){GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, QB_LAYOUT_Z24S8};
}

struct strips {
    const struct read *read;
    struct strip_form form;
    const struct qb_packer *packer;
    pthread_t caller;
    struct qb_image *image; /* for a helper thread */
    atomic_int next_row;
    atomic_bool helper_failed;
};

/* From the current context's read framebuffer, until no strip is left. Each is packed while it is in the cache. */
static void take_strips(struct strips *strips, uint8_t *memory)
{
    const struct read *read = strips->read;
    const struct qb_rect *area = &read->area;
    struct qb_pixels strip = {memory, (ptrdiff_t)area->width * qb_layout_size(strips->form.layout), area->width, 0,
                              strips->form.layout};
    int rows = qb_strip_rows(area->width, area->height);

    for (int y; (y = atomic_fetch_add(&strips->next_row, rows)) < area->height;) {
        strip.height = qb_min(rows, area->height - y);
        qb_gl.ReadPixels(area->x, area->y + y, strip.width, strip.height, strips->form.format, strips->form.type,
                         memory);
        qb_pack(strips->packer, &strip, (uint8_t *)read->data + offset_of_row(read, y), read->layout.stride,
                read->state.swap_bytes);
    }
}

/* The driver's copy alone takes as long as Mesa's whole read. So a helper thread reads too, in the meta context. */
static void share_strips(const void *data, int begin, int end)
{
    struct strips *strips = *(struct strips *const *)data;
    uint8_t *memory = strips->read->context->strip;

    (void)begin, (void)end;
    if (pthread_equal(pthread_self(), strips->caller)) {
        take_strips(strips, memory);
    } else if (strips->next_row < strips->read->area.height && qb_image_enter(strips->image)) {
        take_strips(strips, memory + STRIP_BYTES);
        strips->helper_failed |= !qb_meta_leave_flushed(strips->image->meta);
    }
}

/*
 * The locked surface's image for that; or NULL. It must be a shared one, since Mesa crashes when two contexts read one
 * renderbuffer at once. And rows must not overlap, or their order would show.
 */
static struct qb_image *image_for_helper(const struct read *read)
{
    struct qb_surface *surface = read->context->read;
    int buffer = qb_context_read_buffer(read->context);

    if (qb_aspects_of(read->format) != GL_COLOR_BUFFER_BIT || surface->image_of[buffer] < 0 ||
        qb_surface_image(surface, buffer)->kind != QB_IMAGE_SHARED ||
        (read->state.row_length && read->state.row_length < read->asked.width)) {
        return NULL;
    }
    qb_images_wait_for_rendering(surface);
    return qb_surface_image(surface, buffer);
}

/*
 * A portable image on a software renderer: the driver hands over strips, for a packer. A GPU converts for itself, and a
 * read into a pack buffer stays asynchronous.
 */
static bool read_in_strips(const struct read *read)
{
    struct qb_context *context = read->context;
    struct strip_form form = strip_form_for(read);
    struct strips strips = {read, form, find_packer(read, form.layout), .caller = pthread_self()};
    struct qb_pack_state plain = {.alignment = 1};

    if (!strips.packer || form.format == GL_NONE || read->into_buffer || !qb_renderer_get()->software ||
        read->area.width > QB_STRIP_PIXELS || (read->format == form.format && read->type == form.type) ||
        (!context->strip && !(context->strip = aligned_alloc(CACHE_LINE, (size_t)2 * STRIP_BYTES)))) {
        return false;
    }
    change_pack_state(context, &read->state, &plain);
    qb_surface_lock(context->read);
    if ((strips.image = image_for_helper(read))) {
        qb_pool_run(share_strips, &(struct strips *){&strips}, 2,
                    (size_t)read->area.width * (size_t)read->area.height * 4);
    }
    qb_surface_unlock(context->read);
    strips.next_row = strips.helper_failed ? 0 : strips.next_row;
    take_strips(&strips, context->strip);
    change_pack_state(context, &plain, &read->state);
    return true;
}

/* GL 4.6 section 18.2.9. The whole rectangle has to fit, clipped or not. */
static const char *find_overrun(const struct read *read, size_t room)
{
    GLint64 size = 0;

    if (!read->into_buffer) {
        return read->layout.extent > room ? "glReadPixels: the pixels do not fit in the memory given" : NULL;
    }
    if (read->context->rules.version >= 32 || qb_api_is_es(read->context->rules.api)) {
        qb_gl.GetBufferParameteri64v(GL_PIXEL_PACK_BUFFER, GL_BUFFER_SIZE, &size);
    } else {
        size = pack_buffer_parameter(GL_BUFFER_SIZE);
    }
    if (read->data & (read->layout.element_size - 1)) {
        return "glReadPixels: the offset into the pack buffer is not a multiple of the type's size";
    }
    if (read->layout.extent > 0 && (read->data > (uint64_t)size || read->layout.extent > (uint64_t)size - read->data)) {
        return "glReadPixels: the pixels do not fit in the pack buffer";
    }
    return NULL;
}

static void read_area(struct read *read)
{
    struct qb_context *context = read->context;
    struct qb_surface *surface = context->read;
    bool ordinary = is_ordinary(read) && (read->data || read->into_buffer);

    if (!qb_context_validate_and_lock_read(context, read->asked)) {
        return;
    }
    read->area = qb_rect_clip(read->asked, qb_surface_bounds(surface));
    ordinary = ordinary && !qb_rect_empty(read->area);
    bool done = ordinary && read_in_place(read);
    qb_surface_unlock(surface);
    if (!done && qb_context_begin_resolved_read(context, read->area, qb_aspects_of(read->format))) {
        if (!ordinary || !read_in_strips(read)) {
            read_through_driver(read);
        }
        qb_context_end_resolved_read(context);
    }
}

/* False if the driver must take the call as it is, for an unknown format and type: GL_BITMAP, or an error. */
static bool read_surface(struct read *read, size_t room)
{
    struct qb_context *context = read->context;

    if (read->asked.width < 0 || read->asked.height < 0) {
        return false;
    }
    if (qb_aspects_of(read->format) == GL_COLOR_BUFFER_BIT && qb_context_read_buffer(context) == QB_NO_BUFFER) {
        /* Not left to the driver, for QB_QUIRK_CRASHES_WITHOUT_READ_BUFFER. */
        qb_context_raise(context, GL_INVALID_OPERATION, "glReadPixels: no read buffer is selected");
        return true;
    }
    read->state = get_pack_state(context);
    read->into_buffer = context->caps.separate_read_draw &&
                        qb_gl_pixel_buffer(GL_PIXEL_PACK_BUFFER_BINDING, context->rules.api == QB_API_COMPAT);
    enum qb_pack_result result = qb_pack_layout_init(&read->layout, read->format, read->type, &read->state,
                                                     read->asked.width, read->asked.height);
    if (result == QB_PACK_UNKNOWN_PAIR) {
        return false;
    }
    const char *overrun =
        result == QB_PACK_TOO_LARGE ? "glReadPixels: the pixels do not fit in any memory" : find_overrun(read, room);
    if (overrun) {
        qb_context_raise(context, GL_INVALID_OPERATION, overrun);
    } else {
        read_area(read);
    }
    return true;
}

static void(GLAPIENTRY *real_ReadnPixels)(GLint, GLint, GLsizei, GLsizei, GLenum, GLenum, GLsizei, void *);

/* `room` is NULL for glReadPixels. */
static void read_pixels(struct qb_rect asked, GLenum format, GLenum type, const GLsizei *room, void *data)
{
    struct qb_context *context = qb_context_for_call();
    struct read read = {.context = context, .asked = asked, .format = format, .type = type, .data = (uintptr_t)data};

    if (!context) {
        return;
    }
    if (room && *room < 0) {
        qb_context_raise(context, GL_INVALID_VALUE, "glReadnPixels: the size is negative");
        return;
    }
    if (qb_reads_from_surface(context) &&
        (read_surface(&read, room ? (size_t)*room : SIZE_MAX) || !qb_context_validate_read(context, asked) ||
         !qb_context_begin_resolved_read(context, asked, qb_aspects_of(format)))) {
        return;
    }
    if (room) {
        real_ReadnPixels(asked.x, asked.y, asked.width, asked.height, format, type, *room, data);
    } else {
        qb_gl.ReadPixels(asked.x, asked.y, asked.width, asked.height, format, type, data);
    }
    qb_context_end_resolved_read(context);
}

QB_WRAP(void, ReadPixels, "", (GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type, void *data))
{
    read_pixels((struct qb_rect){x, y, width, height}, format, type, NULL, data);
}

QB_WRAP(void, ReadnPixels, "ARB EXT KHR",
        (GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type, GLsizei room, void *data))
{
    read_pixels((struct qb_rect){x, y, width, height}, format, type, &room, data);
}

static void note_pixel_transfer(GLenum name)
{
    (void)name;
    if (qb_current) {
        qb_current->group->uses_pixel_transfer = true;
    }
}

static void note_pixel_store(GLenum name)
{
    if (qb_current && name != GL_PACK_ALIGNMENT && name != GL_UNPACK_ALIGNMENT) {
        qb_current->uses_pixel_store = true;
    }
}

#define WRAP_SETTER(function, suffixes, type, note)                                                                    \
    QB_WRAP(void, function, suffixes, (GLenum name, type value))                                                       \
    {                                                                                                                  \
        note(name);                                                                                                    \
        real_##function(name, value);                                                                                  \
    }

WRAP_SETTER(PixelStoref, "", GLfloat, note_pixel_store)
WRAP_SETTER(PixelStorei, "", GLint, note_pixel_store)
WRAP_SETTER(PixelStorex, "", GLfixed, note_pixel_store)
WRAP_SETTER(PixelTransferf, "", GLfloat, note_pixel_transfer)
WRAP_SETTER(PixelTransferi, "", GLint, note_pixel_transfer)
WRAP_SETTER(PixelTransferxOES, "", GLfixed, note_pixel_transfer)
