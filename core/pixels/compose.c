#include "core/pixels/compose.h"

#include "core/pixels/dubois.h"
#include "core/pixels/pipeline.h"

/* One call's arguments. The views are whole, and the eyes already swapped. */
struct scene {
    const struct qb_pixels *target;
    const struct qb_pixels *eyes[2];
    const struct qb_stereo *stereo;
    const struct mode *mode;
    struct qb_rect area;
    struct qb_pipeline pipeline;
};

struct mode {
    void (*compose)(const struct scene *scene);
    enum qb_kernel kernel;
    enum qb_glasses glasses;
    int eye;             /* the only one shown */
    bool alternate_rows; /* the eyes change places from one screen row to the next */
};

static void run(const struct scene *scene, struct qb_pixels target, struct qb_pixels first, struct qb_pixels second)
{
    qb_pipeline_run(&scene->pipeline, &target, &first, &second);
}

static struct qb_pixels every_other_row(struct qb_pixels pixels, int first_row)
{
    return (struct qb_pixels){qb_pixels_at(&pixels, 0, first_row), 2 * pixels.stride, pixels.width,
                              (pixels.height - first_row + 1) / 2, pixels.layout};
}

static void compose_anaglyph(const struct scene *scene)
{
    run(scene, qb_pixels_part(*scene->target, scene->area), qb_pixels_part(*scene->eyes[0], scene->area),
        qb_pixels_part(*scene->eyes[1], scene->area));
}

static void compose_one_eye(const struct scene *scene)
{
    struct qb_pixels eye = qb_pixels_part(*scene->eyes[scene->mode->eye], scene->area);

    run(scene, qb_pixels_part(*scene->target, scene->area), eye, eye);
}

static void compose_interleaved(const struct scene *scene)
{
    bool alternate_columns = scene->mode->kernel == QB_KERNEL_INTERLEAVE;
    unsigned x = alternate_columns ? (unsigned)scene->stereo->screen_x + (unsigned)scene->area.x : 0;
    unsigned y = (unsigned)scene->stereo->screen_y + (unsigned)scene->area.y;

    for (int row = 0; row < qb_min(2, scene->area.height); row++) {
        unsigned eye = (x + (scene->mode->alternate_rows ? y + (unsigned)row : 0)) % 2;
        struct qb_pixels first = every_other_row(qb_pixels_part(*scene->eyes[eye], scene->area), row);
        struct qb_pixels second = every_other_row(qb_pixels_part(*scene->eyes[!eye], scene->area), row);

        run(scene, every_other_row(qb_pixels_part(*scene->target, scene->area), row), first,
            alternate_columns ? second : first);
    }
}

/* Shrinks an eye into `half`, which holds one pixel for each whole pair of the eye's. */
static void squeeze(const struct scene *scene, const struct qb_pixels *eye, struct qb_rect half)
{
    struct qb_rect part = qb_rect_clip(scene->area, half);

    if (qb_rect_empty(part)) {
        return;
    }
    struct qb_pixels target = qb_pixels_part(*scene->target, part);

    if (scene->mode->kernel == QB_KERNEL_HALVE) {
        struct qb_pixels pairs =
            qb_pixels_part(*eye, (struct qb_rect){2 * (part.x - half.x), part.y, 2 * part.width, part.height});

        run(scene, target, pairs, pairs);
    } else {
        struct qb_pixels pairs =
            qb_pixels_part(*eye, (struct qb_rect){part.x, 2 * (part.y - half.y), part.width, 2 * part.height});

        run(scene, target, every_other_row(pairs, 0), every_other_row(pairs, 1));
    }
}

/* An odd size leaves a line between the halves. It shows the first eye's last line, which has no pair. */
static void compose_halves(const struct scene *scene)
{
    int width = scene->target->width, height = scene->target->height;
    bool across = scene->mode->kernel == QB_KERNEL_HALVE;
    struct qb_rect half = {0, 0, across ? width / 2 : width, across ? height : height / 2};
    struct qb_rect middle =
        across ? (struct qb_rect){width / 2, 0, width % 2, height} : (struct qb_rect){0, height / 2, width, height % 2};

    squeeze(scene, scene->eyes[0], half);
    squeeze(scene, scene->eyes[1], (struct qb_rect){width - half.width, height - half.height, half.width, half.height});
    middle = qb_rect_clip(scene->area, middle);
    if (!qb_rect_empty(middle)) {
        struct qb_rect last = {across ? width - 1 : middle.x, across ? middle.y : height - 1, middle.width,
                               middle.height};
        struct qb_pixels target = qb_pixels_part(*scene->target, middle);
        struct qb_pixels source = qb_pixels_part(*scene->eyes[0], last);

        qb_pixels_copy(&target, &source);
    }
}

static const struct mode modes[QB_STEREO_MODE_COUNT] = {
    [QB_STEREO_RED_CYAN] = {compose_anaglyph, QB_KERNEL_ANAGLYPH, .glasses = QB_GLASSES_RED_CYAN},
    [QB_STEREO_RED_CYAN_GRAY] = {compose_anaglyph, QB_KERNEL_GRAY_ANAGLYPH, .glasses = QB_GLASSES_RED_CYAN},
    [QB_STEREO_RED_CYAN_DUBOIS] = {compose_anaglyph, QB_KERNEL_DUBOIS, .glasses = QB_GLASSES_RED_CYAN},
    [QB_STEREO_GREEN_MAGENTA] = {compose_anaglyph, QB_KERNEL_ANAGLYPH, .glasses = QB_GLASSES_GREEN_MAGENTA},
    [QB_STEREO_GREEN_MAGENTA_GRAY] = {compose_anaglyph, QB_KERNEL_GRAY_ANAGLYPH, .glasses = QB_GLASSES_GREEN_MAGENTA},
    [QB_STEREO_GREEN_MAGENTA_DUBOIS] = {compose_anaglyph, QB_KERNEL_DUBOIS, .glasses = QB_GLASSES_GREEN_MAGENTA},
    [QB_STEREO_AMBER_BLUE] = {compose_anaglyph, QB_KERNEL_ANAGLYPH, .glasses = QB_GLASSES_AMBER_BLUE},
    [QB_STEREO_AMBER_BLUE_GRAY] = {compose_anaglyph, QB_KERNEL_GRAY_ANAGLYPH, .glasses = QB_GLASSES_AMBER_BLUE},
    [QB_STEREO_AMBER_BLUE_DUBOIS] = {compose_anaglyph, QB_KERNEL_DUBOIS, .glasses = QB_GLASSES_AMBER_BLUE},
    [QB_STEREO_SIDE_BY_SIDE] = {.compose = compose_halves, .kernel = QB_KERNEL_HALVE},
    [QB_STEREO_TOP_BOTTOM] = {.compose = compose_halves, .kernel = QB_KERNEL_AVERAGE},
    [QB_STEREO_ROWS] = {compose_interleaved, QB_KERNEL_SELECT4, .alternate_rows = true},
    [QB_STEREO_COLUMNS] = {compose_interleaved, QB_KERNEL_INTERLEAVE, .alternate_rows = false},
    [QB_STEREO_CHECKERBOARD] = {compose_interleaved, QB_KERNEL_INTERLEAVE, .alternate_rows = true},
    [QB_STEREO_LEFT] = {compose_one_eye, QB_KERNEL_SELECT4, .eye = 0},
    [QB_STEREO_RIGHT] = {compose_one_eye, QB_KERNEL_SELECT4, .eye = 1},
};

void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area)
{
    static const uint32_t left_masks[QB_GLASSES_COUNT] = {
        [QB_GLASSES_RED_CYAN] = 0x0000ff, [QB_GLASSES_GREEN_MAGENTA] = 0x00ff00, [QB_GLASSES_AMBER_BLUE] = 0x00ffff};
    const struct mode *mode = &modes[stereo->mode];
    struct scene scene = {.target = target,
                          .eyes = {stereo->swap_eyes ? right : left, stereo->swap_eyes ? left : right},
                          .stereo = stereo,
                          .mode = mode,
                          .area = area};

    if (qb_rect_empty(area)) {
        return;
    }
    struct qb_recipe *recipe = qb_pipeline_add(&scene.pipeline, mode->kernel, 1);
    bool blue_first = qb_layout_is_blue_first(left->layout);

    if (mode->kernel == QB_KERNEL_DUBOIS) {
        recipe->dubois = qb_dubois_get(mode->glasses, blue_first);
    } else {
        recipe->left_mask = blue_first ? __builtin_bswap32(left_masks[mode->glasses]) >> 8 : left_masks[mode->glasses];
        recipe->outer_luma[0] = blue_first ? QB_LUMA_BLUE : QB_LUMA_RED;
        recipe->outer_luma[1] = blue_first ? QB_LUMA_RED : QB_LUMA_BLUE;
    }
    qb_pipeline_start_from(&scene.pipeline, left->layout);
    qb_pipeline_end_in(&scene.pipeline, target->layout);
    mode->compose(&scene);
}

bool qb_stereo_moves_pixels(enum qb_stereo_mode mode)
{
    return modes[mode].compose == compose_halves;
}

bool qb_stereo_is_anchored(enum qb_stereo_mode mode)
{
    return modes[mode].compose == compose_interleaved;
}

bool qb_stereo_keeps_mono(enum qb_stereo_mode mode)
{
    enum qb_kernel kernel = modes[mode].kernel;

    return !qb_stereo_moves_pixels(mode) && kernel != QB_KERNEL_GRAY_ANAGLYPH && kernel != QB_KERNEL_DUBOIS;
}
