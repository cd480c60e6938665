#include "cli/monitor/display/scene.h"

#include "cli/support.h"
#include "core/driver/functions.h"
#include "core/driver/quirks.h"
#include "core/settings/log.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static struct scene_buffer *buffer_of(struct scene *scene, const struct monitor_picture *picture)
{
    return &scene->buffers[picture->number % QB_MONITOR_BUFFERS];
}

static int count_eyes(const struct scene *scene)
{
    return scene->picture.sources & 1U << QB_CAPTURE_RIGHT ? 2 : 1;
}

/* The part of `area` that is shown, counted from the corner of the bounds. */
static struct qb_rect place_of(const struct scene *scene, struct qb_rect area)
{
    area = qb_rect_clip(area, scene->bounds);
    return (struct qb_rect){area.x - scene->bounds.x, area.y - scene->bounds.y, area.width, area.height};
}

/* The part of a patch that is shown, which must not be empty. */
static struct qb_pixels shown_part(const struct scene *scene, const struct patch *patch)
{
    struct qb_rect part = qb_rect_clip(patch_area(patch), scene->bounds);

    return qb_pixels_part(patch->pixels,
                          (struct qb_rect){part.x - patch->x, part.y - patch->y, part.width, part.height});
}

/* Those that are shown, the lowest first. */
static int list_patches(const struct scene *scene, const struct patch *shown[2 * MAX_PATCHES])
{
    const struct patch_list *lists[] = {&scene->overlay.windows, &scene->overlay.pointer};
    int count = 0;

    for (size_t list = 0; list < QB_COUNT(lists); list++) {
        for (const struct patch *patch = lists[list]->patches; patch < lists[list]->patches + lists[list]->count;
             patch++) {
            if (!qb_rect_empty(place_of(scene, patch_area(patch)))) {
                shown[count++] = patch;
            }
        }
    }
    return count;
}

/* The bottom row tells an emitter the eye: it is blue for a quarter of its length, or for three, and then black. */
static int sync_line_length(int width, int turn)
{
    return width * (turn == 0 ? 1 : 3) / 4;
}

/* ---- On the processor ---- */

void draw_black(const struct qb_pixels *pixels)
{
    for (int y = 0; y < pixels->height; y++) {
        memset(qb_pixels_at(pixels, 0, y), 0, (size_t)pixels->width * (size_t)qb_layout_size(pixels->layout));
    }
}

/* From BGRA8 onto RGBX8. */
static void blend(const struct qb_pixels *target, const struct qb_pixels *source)
{
    for (int y = 0; y < target->height; y++) {
        for (int x = 0; x < target->width; x++) {
            const uint8_t *over = qb_pixels_at(source, x, y);
            uint8_t *under = qb_pixels_at(target, x, y);

            for (int i = 0; i < 3; i++) {
                under[i] = (uint8_t)qb_min(over[2 - i] + (under[i] * (255 - over[3]) + 127) / 255, 255);
            }
        }
    }
}

static void paste(const struct scene *scene, const struct qb_pixels *canvas, const struct patch *patch)
{
    struct qb_rect place = place_of(scene, patch_area(patch));

    if (!qb_rect_empty(place)) {
        struct qb_pixels target = qb_pixels_part(*canvas, place);
        struct qb_pixels source = shown_part(scene, patch);

        (qb_layout_has_alpha(source.layout) ? blend : qb_pixels_copy)(&target, &source);
    }
}

static bool assemble_in_memory(struct scene *scene, int eye)
{
    const struct monitor_picture *picture = &scene->picture;
    const struct qb_shm *memory = &buffer_of(scene, picture)->memory;
    struct qb_extent size = picture->size;
    struct qb_rect bounds = scene->bounds;
    const struct patch *patches[2 * MAX_PATCHES];
    int count = list_patches(scene, patches);

    if (memory->size < qb_source_offset(size.width, size.height, picture->sources, QB_CAPTURE_SOURCE_COUNT)) {
        return false;
    }
    size_t offset = qb_source_offset(size.width, size.height, picture->sources, QB_CAPTURE_LEFT + (unsigned)eye);
    struct patch whole = {
        .pixels = {memory->data + offset, (ptrdiff_t)size.width * 4, size.width, size.height, QB_LAYOUT_RGBX8}};
    struct qb_rect covered = place_of(scene, patch_area(&whole));
    bool covers_all = covered.width == bounds.width && covered.height == bounds.height;

    if (covers_all && count == 0) {
        scene->eyes[eye] = shown_part(scene, &whole);
        return true;
    }
    struct qb_shm *canvas = &scene->canvases[eye];
    size_t needed = (size_t)bounds.width * (size_t)bounds.height * 4;

    if (canvas->size < needed) {
        qb_shm_finish(canvas);
        if (!qb_shm_init(canvas, "quadbuf-canvas", needed)) {
            return false;
        }
    }
    scene->eyes[eye] =
        (struct qb_pixels){canvas->data, (ptrdiff_t)bounds.width * 4, bounds.width, bounds.height, QB_LAYOUT_RGBX8};
    if (!covers_all) {
        draw_black(&scene->eyes[eye]);
    }
    paste(scene, &scene->eyes[eye], &whole);
    for (int i = 0; i < count; i++) {
        paste(scene, &scene->eyes[eye], patches[i]);
    }
    return true;
}

static void draw_sync_line(const struct qb_pixels *target, int turn)
{
    struct qb_pixels row = qb_pixels_part(*target, (struct qb_rect){0, target->height - 1, target->width, 1});
    struct qb_pixels line = {allocated(calloc((size_t)row.width, 4)), 0, row.width, 1, QB_LAYOUT_RGBX8};

    for (int x = 0; x < sync_line_length(row.width, turn); x++) {
        qb_pixels_at(&line, x, 0)[2] = UINT8_MAX;
    }
    qb_pixels_copy(&row, &line);
    free(line.data);
}

/* ---- On the GPU, where the images have the bottom row first and the dma-bufs the top row ---- */

static void paste_on_gpu(const struct scene *scene, const struct patch *patch)
{
    struct qb_rect place = qb_rect_flip(place_of(scene, patch_area(patch)), scene->bounds.height);
    struct qb_pixels source = qb_pixels_flip(shown_part(scene, patch));
    struct qb_pixels rgba = {allocated(calloc((size_t)place.width * (size_t)place.height, 4)),
                             (ptrdiff_t)place.width * 4, place.width, place.height, QB_LAYOUT_RGBA8};

    qb_pixels_copy(&rgba, &source);
    qb_gl.WindowPos2i(place.x, place.y);
    qb_gl.DrawPixels(place.width, place.height, GL_RGBA, GL_UNSIGNED_BYTE, rgba.data);
    free(rgba.data);
}

static bool assemble_on_gpu(struct scene *scene, int eye)
{
    __typeof__(glBlendFunc) *blend_func = (__typeof__(glBlendFunc) *)qb_driver_function("glBlendFunc");
    struct qb_image_shape shape = {QB_FORMAT_RGBA8, scene->bounds.width, scene->bounds.height, .portable = true};
    struct qb_dmabuf *source = buffer_of(scene, &scene->picture)->dmabufs[eye];
    struct qb_image **image = &scene->images[eye];
    struct qb_rect from = qb_rect_clip(qb_extent_rect(scene->picture.size), scene->bounds);
    struct qb_rect to = qb_rect_flip(place_of(scene, from), shape.height);
    const struct patch *patches[2 * MAX_PATCHES];
    int count = list_patches(scene, patches);

    if (!*image || (*image)->shape.width != shape.width || (*image)->shape.height != shape.height) {
        qb_image_destroy(*image);
        *image = qb_image_create(&shape, (struct qb_home){qb_meta_global(), EGL_NO_CONTEXT});
    }
    if (!source || !*image || !qb_image_enter(*image)) {
        return false;
    }
    bool is_bound = qb_image_bind(&source->image, GL_READ_FRAMEBUFFER) && qb_image_bind(*image, GL_DRAW_FRAMEBUFFER);

    qb_gl.ClearColor(0, 0, 0, 0);
    qb_gl.Clear(GL_COLOR_BUFFER_BIT);
    qb_gl.BlitFramebuffer(from.x, from.y, from.x + from.width, from.y + from.height, to.x, to.y + to.height,
                          to.x + to.width, to.y, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    blend_func(GL_ONE, GL_ONE_MINUS_SRC_ALPHA);
    qb_gl.Enable(GL_BLEND);
    for (int i = 0; i < count; i++) {
        paste_on_gpu(scene, patches[i]);
    }
    qb_gl.Disable(GL_BLEND);
    return qb_meta_leave_flushed((*image)->meta) && is_bound;
}

static bool draw_sync_line_on_gpu(struct scene *scene, struct qb_image *target, int turn)
{
    if (!qb_image_enter(target)) {
        return false;
    }
    qb_gl.Enable(GL_SCISSOR_TEST);
    for (int blue = 0; blue <= 1; blue++) {
        qb_gl.Scissor(0, target->shape.height - 1,
                      blue ? sync_line_length(target->shape.width, turn) : target->shape.width, 1);
        qb_gl.ClearColor(0, 0, (GLfloat)blue, 1);
        qb_gl.Clear(GL_COLOR_BUFFER_BIT);
    }
    qb_gl.Disable(GL_SCISSOR_TEST);
    return (qb_fence_advance(&scene->fence) ? qb_meta_leave_flushed : qb_meta_leave)(target->meta);
}

static bool compose_on_gpu(struct scene *scene, struct qb_image *target, const struct qb_stereo *stereo, bool has_line)
{
    struct qb_frame frame = {.size = {scene->bounds.width, scene->bounds.height},
                             .eyes = {scene->images[0], scene->images[count_eyes(scene) - 1]},
                             .fence = &scene->fence};

    scene->composer.stereo = *stereo;

    bool is_drawn = qb_composer_draw_on_gpu(&scene->composer, &frame, target, true) &&
                    (!has_line || draw_sync_line_on_gpu(scene, target, stereo->turn));

    if (qb_has_quirk(QB_QUIRK_NO_IMPLICIT_SYNC)) {
        qb_fence_wait(&scene->fence);
    }
    return is_drawn;
}

/* ---- Both ---- */

static void map_memory(struct qb_shm *memory, int shared)
{
    struct stat status;
    void *data =
        fstat(shared, &status) == 0 ? mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, shared, 0) : MAP_FAILED;

    qb_shm_finish(memory);
    *memory = data == MAP_FAILED ? (struct qb_shm){0} : (struct qb_shm){data, (size_t)status.st_size, -1};
}

static void find_bounds(struct scene *scene)
{
    struct qb_rect crop = scene->view.crop;
    struct qb_rect whole =
        qb_rect_empty(scene->overlay.toplevel) ? qb_extent_rect(scene->picture.size) : scene->overlay.toplevel;

    scene->bounds =
        qb_rect_empty(crop)
            ? whole
            : qb_rect_clip((struct qb_rect){whole.x + crop.x, whole.y + crop.y, crop.width, crop.height}, whole);
    if (scene->is_visible && qb_rect_empty(scene->bounds) && !scene->told_of_crop) {
        scene->told_of_crop = true;
        qb_info("--crop %dx%d+%d+%d lies outside the %dx%d window, so the monitor is black", crop.width, crop.height,
                crop.x, crop.y, whole.width, whole.height);
    }
}

bool scene_obey(struct scene *scene, const struct monitor_order *order, int shared)
{
    struct scene_buffer *buffer = buffer_of(scene, &order->picture);

    switch (order->kind) {
    case ORDER_VIEW:
        scene->view = order->view;
        break;
    case ORDER_MEMORY:
        map_memory(&buffer->memory, shared);
        break;
    case ORDER_DMABUF:
        qb_dmabuf_unref(buffer->dmabufs[order->eye]);
        buffer->dmabufs[order->eye] = qb_dmabuf_import(order->picture.size, &order->layout, shared);
        break;
    case ORDER_PICTURE:
    case ORDER_BLACK:
        scene->picture = order->kind == ORDER_PICTURE ? order->picture : scene->picture;
        scene->is_visible = order->kind == ORDER_PICTURE;
        scene->is_assembled = false;
        break;
    }
    if (shared >= 0) {
        close(shared);
    }
    return order->kind != ORDER_MEMORY && order->kind != ORDER_DMABUF;
}

bool scene_update(struct scene *scene)
{
    const struct monitor_picture *picture = &scene->picture;
    bool has_changed = overlay_update(&scene->overlay, scene->is_visible ? picture->x11_window : 0, picture->size,
                                      scene->view.whole_window);

    if (scene->is_visible && scene->view.whole_window && !picture->x11_window && !scene->told_of_wayland) {
        scene->told_of_wayland = true;
        qb_info("--whole-window adds nothing for a Wayland program, whose other surfaces only the compositor can see");
    }
    scene->is_assembled &= !has_changed;
    find_bounds(scene);
    return has_changed;
}

bool scene_is_on_gpu(const struct scene *scene)
{
    return scene->is_visible && scene->picture.is_in_dmabufs && !scene->gpu_has_failed && !qb_rect_empty(scene->bounds);
}

static bool assemble(struct scene *scene)
{
    bool is_done = true;

    for (int eye = 0; !scene->is_assembled && is_done && eye < count_eyes(scene); eye++) {
        is_done = (scene->picture.is_in_dmabufs ? assemble_on_gpu : assemble_in_memory)(scene, eye);
    }
    scene->is_assembled = is_done;
    return is_done;
}

static bool has_sync_line(const struct scene *scene)
{
    return scene->view.sync_line && qb_stereo_rules[scene->view.stereo.mode].signal == QB_SIGNAL_IN_TURN;
}

void scene_draw(struct scene *scene, const struct qb_pixels *target, int turn)
{
    scene->view.stereo.turn = turn;
    if (scene->is_visible && !scene->picture.is_in_dmabufs && !qb_rect_empty(scene->bounds) && assemble(scene)) {
        qb_compose(target, &scene->eyes[0], &scene->eyes[count_eyes(scene) - 1], &scene->view.stereo,
                   (struct qb_rect){0, 0, target->width, target->height});
    } else {
        draw_black(target);
    }
    if (has_sync_line(scene)) {
        draw_sync_line(target, turn);
    }
}

bool scene_draw_on_gpu(struct scene *scene, struct qb_image *target, int turn)
{
    scene->view.stereo.turn = turn;
    if (!assemble(scene) || !compose_on_gpu(scene, target, &scene->view.stereo, has_sync_line(scene))) {
        qb_log("the monitor cannot compose on the GPU, so the eyes go through memory");
        scene->gpu_has_failed = true;
    }
    return !scene->gpu_has_failed;
}

void scene_finish(struct scene *scene)
{
    for (int eye = 0; eye < 2; eye++) {
        qb_image_destroy(scene->images[eye]);
        qb_shm_finish(&scene->canvases[eye]);
    }
    for (struct scene_buffer *buffer = scene->buffers; buffer < scene->buffers + QB_MONITOR_BUFFERS; buffer++) {
        qb_dmabuf_unref(buffer->dmabufs[0]);
        qb_dmabuf_unref(buffer->dmabufs[1]);
        qb_shm_finish(&buffer->memory);
    }
    qb_fence_wait(&scene->fence);
    qb_composer_finish(&scene->composer);
    overlay_finish(&scene->overlay);
}
