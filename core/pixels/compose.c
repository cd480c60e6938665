#include "core/pixels/compose.h"

#include "core/pixels/pipeline.h"
#include "core/pixels/pool.h"

#define RULE(id, name, ...) {__VA_ARGS__},
const struct qb_stereo_rule qb_stereo_rules[QB_STEREO_MODE_COUNT] = {QB_STEREO_MODES(RULE)};

#define NAME(id, name, ...) name,
const char *const qb_stereo_names[QB_STEREO_MODE_COUNT + 1] = {QB_STEREO_MODES(NAME)};

bool qb_stereo_moves_pixels(enum qb_stereo_mode mode)
{
    return qb_stereo_rules[mode].method == QB_METHOD_HALVES || qb_stereo_rules[mode].method == QB_METHOD_FULL_HALVES;
}

bool qb_stereo_is_anchored(enum qb_stereo_mode mode)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[mode];

    return rule->method == QB_METHOD_INTERLEAVED && (rule->along_x || rule->along_y);
}

static bool is_filtered(const struct qb_stereo *stereo)
{
    return stereo->line_filter && qb_stereo_is_anchored(stereo->mode);
}

static bool is_displaced(const struct qb_stereo *stereo)
{
    return stereo->shift.x || stereo->shift.y || stereo->flips[0] || stereo->flips[1];
}

bool qb_stereo_rearranges(const struct qb_stereo *stereo)
{
    return qb_stereo_moves_pixels(stereo->mode) || qb_stereo_is_anchored(stereo->mode) || is_displaced(stereo);
}

bool qb_stereo_keeps_mono(const struct qb_stereo *stereo)
{
    enum qb_stereo_method method = qb_stereo_rules[stereo->mode].method;

    return (method == QB_METHOD_COLOR || method == QB_METHOD_INTERLEAVED) && !is_displaced(stereo) &&
           !is_filtered(stereo);
}

bool qb_stereo_equal(const struct qb_stereo *a, const struct qb_stereo *b)
{
    return a->mode == b->mode && a->swap_eyes == b->swap_eyes && a->screen_x == b->screen_x &&
           a->screen_y == b->screen_y && a->shift.x == b->shift.x && a->shift.y == b->shift.y &&
           a->line_filter == b->line_filter && a->flips[0] == b->flips[0] && a->flips[1] == b->flips[1] &&
           a->turn == b->turn;
}

int qb_stereo_eye_at(const struct qb_stereo *stereo, int x, int y)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[stereo->mode];

    if (rule->signal != QB_SIGNAL_PICTURE) {
        return stereo->turn;
    }
    return rule->first_eye ^ ((stereo->screen_x ^ x) & rule->along_x) ^ ((stereo->screen_y ^ y) & rule->along_y);
}

/* ---- Where the eyes go ---- */

/* The largest size of the eye's shape that `bounds` holds. */
static struct qb_extent fit(struct qb_extent eye, struct qb_extent bounds)
{
    int64_t width = ((int64_t)eye.width * bounds.height + eye.height / 2) / eye.height;
    int64_t height = ((int64_t)eye.height * bounds.width + eye.width / 2) / eye.width;
    bool is_wider = (int64_t)eye.width * bounds.height >= (int64_t)eye.height * bounds.width;

    return (struct qb_extent){qb_max(is_wider ? bounds.width : (int)width, 1),
                              qb_max(is_wider ? (int)height : bounds.height, 1)};
}

static struct qb_extent cell_size(const struct qb_stereo_rule *rule, struct qb_extent picture)
{
    int gap = rule->signal == QB_SIGNAL_PACKED ? picture.height / 49 : 0;

    if (rule->method != QB_METHOD_FULL_HALVES) {
        return picture;
    }
    return (struct qb_extent){rule->along_x ? picture.width / 2 : picture.width,
                              rule->along_y ? (picture.height - gap) / 2 : picture.height};
}

static int margin(int spare, int shift, bool is_flipped)
{
    return is_flipped ? spare - (spare / 2 + shift) : spare / 2 + shift;
}

struct qb_stereo_layout qb_stereo_lay_out(const struct qb_stereo *stereo, struct qb_extent eye,
                                          struct qb_extent picture)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[stereo->mode];
    struct qb_extent cell = cell_size(rule, picture), size = fit(eye, cell);
    struct qb_stereo_layout layout = {
        .scales = {qb_scale_make(eye.width, size.width, is_filtered(stereo) && rule->along_x),
                   qb_scale_make(eye.height, size.height, is_filtered(stereo) && rule->along_y)},
        .is_plain = rule->method != QB_METHOD_FULL_HALVES && qb_extent_equal(eye, picture) && !is_displaced(stereo) &&
                    !is_filtered(stereo),
    };

    for (int i = 0; i < 2; i++) {
        struct qb_eye_layout *own = &layout.eyes[i];
        int x = i * (picture.width - cell.width), y = i * (picture.height - cell.height);

        own->cell = (struct qb_rect){x, y, cell.width, cell.height};
        x += margin(cell.width - size.width, i * stereo->shift.x, stereo->flips[i] & QB_FLIP_X);
        y += margin(cell.height - size.height, i * stereo->shift.y, stereo->flips[i] & QB_FLIP_Y);
        own->whole = (struct qb_rect){x, y, size.width, size.height};
        own->visible = qb_rect_clip(own->whole, own->cell);
    }
    return layout;
}

/* Unless the layout is plain, the picture is made in tiles, so that the scaled eyes never leave the caches. */
enum { TILE_WIDTH = QB_SCALE_MAX_WIDTH, TILE_HEIGHT = 32 };

/* One call's arguments. The views are whole, and the eyes already swapped. */
struct scene {
    struct qb_pixels target, eyes[2];
    const struct qb_stereo *stereo;
    const struct qb_stereo_rule *rule;
    struct qb_stereo_layout layout;
    struct qb_rect area;
    uint32_t (*tiles)[TILE_WIDTH * TILE_HEIGHT]; /* one for each eye */
};

/* Fills `target` with `area` of the scaled eye, which must be visible. */
static void scale_eye(const struct scene *scene, int eye, struct qb_pixels target, struct qb_rect area)
{
    struct qb_rect whole = scene->layout.eyes[eye].whole;
    unsigned flips = scene->stereo->flips[eye];
    int x = area.x - whole.x, y = area.y - whole.y;

    target = flips & QB_FLIP_Y ? qb_pixels_flip(target) : target;
    qb_scale_tile(&target, &scene->eyes[eye], scene->layout.scales,
                  flips & QB_FLIP_X ? whole.width - area.width - x : x,
                  flips & QB_FLIP_Y ? whole.height - area.height - y : y, flips & QB_FLIP_X);
}

/* `area` of an eye as the layout has it. The view lasts until the next call for the same eye. */
static struct qb_pixels eye_part(const struct scene *scene, int eye, struct qb_rect area)
{
    const struct qb_stereo_layout *layout = &scene->layout;
    struct qb_rect whole = layout->eyes[eye].whole, part = qb_rect_clip(area, layout->eyes[eye].visible);
    bool is_covered = part.width == area.width && part.height == area.height;

    if (is_covered && !scene->stereo->flips[eye] && qb_scale_is_identity(&layout->scales[0]) &&
        qb_scale_is_identity(&layout->scales[1])) {
        return qb_pixels_part(scene->eyes[eye],
                              (struct qb_rect){area.x - whole.x, area.y - whole.y, area.width, area.height});
    }
    struct qb_pixels tile = {(uint8_t *)scene->tiles[eye], (ptrdiff_t)area.width * 4, area.width, area.height,
                             scene->eyes[eye].layout};

    for (int i = 0; !is_covered && i < area.width * area.height; i++) {
        scene->tiles[eye][i] = QB_ALPHA_MASK;
    }
    if (!qb_rect_empty(part)) {
        scale_eye(scene, eye,
                  qb_pixels_part(tile, (struct qb_rect){part.x - area.x, part.y - area.y, part.width, part.height}),
                  part);
    }
    return tile;
}

/* ---- The methods ---- */

static void run(const struct scene *scene, enum qb_kernel kernel, struct qb_pixels target, struct qb_pixels first,
                struct qb_pixels second)
{
    struct qb_pipeline pipeline = {0};
    struct qb_recipe *recipe = qb_pipeline_add(&pipeline, kernel, 1);
    bool blue_first = qb_layout_is_blue_first(first.layout);
    uint32_t left_mask = qb_glasses_left_mask(scene->rule->glasses);

    if (kernel == QB_KERNEL_DUBOIS) {
        recipe->dubois = qb_dubois_get(scene->rule->glasses, blue_first);
    } else {
        recipe->left_mask = blue_first ? __builtin_bswap32(left_mask) >> 8 : left_mask;
        recipe->outer_luma[0] = blue_first ? QB_LUMA_BLUE : QB_LUMA_RED;
        recipe->outer_luma[1] = blue_first ? QB_LUMA_RED : QB_LUMA_BLUE;
    }
    qb_pipeline_start_from(&pipeline, first.layout);
    qb_pipeline_end_in(&pipeline, target.layout);
    qb_pipeline_run(&pipeline, &target, &first, &second);
}

static struct qb_pixels every_other_row(struct qb_pixels pixels, int first_row)
{
    return (struct qb_pixels){qb_pixels_at(&pixels, 0, first_row), 2 * pixels.stride, pixels.width,
                              (pixels.height - first_row + 1) / 2, pixels.layout};
}

static void compose_anaglyph(const struct scene *scene)
{
    static const enum qb_kernel kernels[] = {[QB_METHOD_COLOR] = QB_KERNEL_ANAGLYPH,
                                             [QB_METHOD_GRAY] = QB_KERNEL_GRAY_ANAGLYPH,
                                             [QB_METHOD_DUBOIS] = QB_KERNEL_DUBOIS};

    run(scene, kernels[scene->rule->method], qb_pixels_part(scene->target, scene->area),
        eye_part(scene, 0, scene->area), eye_part(scene, 1, scene->area));
}

static void copy_eye(const struct scene *scene, int eye, struct qb_rect from, struct qb_rect to)
{
    if (!qb_rect_empty(to)) {
        struct qb_pixels source = eye_part(scene, eye, from);

        run(scene, QB_KERNEL_SELECT4, qb_pixels_part(scene->target, to), source, source);
    }
}

static void compose_interleaved(const struct scene *scene)
{
    const struct qb_stereo_rule *rule = scene->rule;
    struct qb_rect area = scene->area;
    const struct qb_pixels eyes[] = {eye_part(scene, 0, area), eye_part(scene, 1, area)};

    for (int row = 0; row < qb_min(1 + rule->along_y, area.height); row++) {
        int eye = qb_stereo_eye_at(scene->stereo, area.x, area.y + row);
        struct qb_pixels views[] = {qb_pixels_part(scene->target, area), eyes[eye], eyes[eye ^ rule->along_x]};

        for (size_t i = 0; rule->along_y && i < QB_COUNT(views); i++) {
            views[i] = every_other_row(views[i], row);
        }
        run(scene, rule->along_x ? QB_KERNEL_INTERLEAVE : QB_KERNEL_SELECT4, views[0], views[1], views[2]);
    }
}

/* Shrinks an eye into `half`, which holds one pixel for each whole pair of the eye's. */
static void squeeze(const struct scene *scene, int eye, struct qb_rect half)
{
    struct qb_rect part = qb_rect_clip(scene->area, half);

    if (qb_rect_empty(part)) {
        return;
    }
    struct qb_pixels target = qb_pixels_part(scene->target, part);

    if (scene->rule->along_x) {
        struct qb_pixels pairs =
            eye_part(scene, eye, (struct qb_rect){2 * (part.x - half.x), part.y, 2 * part.width, part.height});

        run(scene, QB_KERNEL_HALVE, target, pairs, pairs);
    } else {
        struct qb_pixels pairs =
            eye_part(scene, eye, (struct qb_rect){part.x, 2 * (part.y - half.y), part.width, 2 * part.height});

        run(scene, QB_KERNEL_AVERAGE, target, every_other_row(pairs, 0), every_other_row(pairs, 1));
    }
}

/* An odd size leaves a line between the halves. It shows the first eye's last line, which has no pair. */
static void compose_halves(const struct scene *scene)
{
    int width = scene->target.width, height = scene->target.height;
    bool across = scene->rule->along_x;
    struct qb_rect half = {0, 0, across ? width / 2 : width, across ? height : height / 2};
    struct qb_rect middle =
        across ? (struct qb_rect){width / 2, 0, width % 2, height} : (struct qb_rect){0, height / 2, width, height % 2};

    squeeze(scene, 0, half);
    squeeze(scene, 1, (struct qb_rect){width - half.width, height - half.height, half.width, half.height});
    middle = qb_rect_clip(scene->area, middle);
    copy_eye(
        scene, 0,
        (struct qb_rect){across ? width - 1 : middle.x, across ? middle.y : height - 1, middle.width, middle.height},
        middle);
}

/* What lies between the halves counts to the first eye, which is black there. */
static void compose_full_halves(const struct scene *scene)
{
    struct qb_rect cell = scene->layout.eyes[1].cell;
    struct qb_rect before = {0, 0, scene->rule->along_x ? cell.x : cell.width,
                             scene->rule->along_y ? cell.y : cell.height};

    for (int eye = 0; eye < 2; eye++) {
        struct qb_rect part = qb_rect_clip(scene->area, eye ? cell : before);

        copy_eye(scene, eye, part, part);
    }
}

static void compose_area(const struct scene *scene)
{
    enum qb_stereo_method method = scene->rule->method;

    if (method == QB_METHOD_HALVES) {
        compose_halves(scene);
    } else if (method == QB_METHOD_FULL_HALVES) {
        compose_full_halves(scene);
    } else if (method != QB_METHOD_INTERLEAVED) {
        compose_anaglyph(scene);
    } else if (qb_stereo_is_anchored(scene->stereo->mode)) {
        compose_interleaved(scene);
    } else {
        copy_eye(scene, qb_stereo_eye_at(scene->stereo, 0, 0), scene->area, scene->area);
    }
}

/* `begin` and `end` count rows of tiles. A squeezed tile is made from twice its size. */
static void compose_tiles(const void *data, int begin, int end)
{
    uint32_t tiles[2][TILE_WIDTH * TILE_HEIGHT];
    struct scene scene = *(const struct scene *)data;
    const struct qb_rect area = scene.area;
    const int width = scene.rule->method == QB_METHOD_HALVES ? TILE_WIDTH / 2 : TILE_WIDTH;

    scene.tiles = tiles;
    for (int row = begin; row < end; row++) {
        for (int x = 0; x < area.width; x += width) {
            scene.area =
                qb_rect_clip((struct qb_rect){area.x + x, area.y + row * TILE_HEIGHT, width, TILE_HEIGHT}, area);
            compose_area(&scene);
        }
    }
}

void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area)
{
    if (qb_rect_empty(area)) {
        return;
    }
    const struct scene scene = {
        .target = *target,
        .eyes = {stereo->swap_eyes ? *right : *left, stereo->swap_eyes ? *left : *right},
        .stereo = stereo,
        .rule = &qb_stereo_rules[stereo->mode],
        .layout = qb_stereo_lay_out(stereo, (struct qb_extent){left->width, left->height},
                                    (struct qb_extent){target->width, target->height}),
        .area = area,
    };

    if (scene.layout.is_plain) {
        compose_area(&scene);
    } else {
        qb_pool_run(compose_tiles, &scene, (area.height + TILE_HEIGHT - 1) / TILE_HEIGHT,
                    (size_t)area.width * TILE_HEIGHT * 3 * sizeof(uint32_t));
    }
}
