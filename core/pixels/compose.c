#include "core/pixels/compose.h"

#include "core/pixels/pipeline.h"

#define RULE(id, name, ...) {__VA_ARGS__},
const struct qb_stereo_rule qb_stereo_rules[QB_STEREO_MODE_COUNT] = {QB_STEREO_MODES(RULE)};

#define NAME(id, name, ...) name,
const char *const qb_stereo_names[QB_STEREO_MODE_COUNT + 1] = {QB_STEREO_MODES(NAME)};

/* One call's arguments. The views are whole, and the eyes already swapped. */
struct scene {
    struct qb_pixels target, eyes[2];
    const struct qb_stereo *stereo;
    const struct qb_stereo_rule *rule;
    struct qb_rect area;
};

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
        qb_pixels_part(scene->eyes[0], scene->area), qb_pixels_part(scene->eyes[1], scene->area));
}

int qb_stereo_eye_at(const struct qb_stereo *stereo, int x, int y)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[stereo->mode];

    return rule->first_eye ^ ((stereo->screen_x ^ x) & rule->along_x) ^ ((stereo->screen_y ^ y) & rule->along_y);
}

static void compose_interleaved(const struct scene *scene)
{
    const struct qb_stereo_rule *rule = scene->rule;
    struct qb_rect area = scene->area;

    for (int row = 0; row < qb_min(1 + rule->along_y, area.height); row++) {
        int eye = qb_stereo_eye_at(scene->stereo, area.x, area.y + row);
        struct qb_pixels views[] = {scene->target, scene->eyes[eye], scene->eyes[eye ^ rule->along_x]};

        for (size_t i = 0; i < QB_COUNT(views); i++) {
            views[i] = qb_pixels_part(views[i], area);
            views[i] = rule->along_y ? every_other_row(views[i], row) : views[i];
        }
        run(scene, rule->along_x ? QB_KERNEL_INTERLEAVE : QB_KERNEL_SELECT4, views[0], views[1], views[2]);
    }
}

/* Shrinks an eye into `half`, which holds one pixel for each whole pair of the eye's. */
static void squeeze(const struct scene *scene, struct qb_pixels eye, struct qb_rect half)
{
    struct qb_rect part = qb_rect_clip(scene->area, half);

    if (qb_rect_empty(part)) {
        return;
    }
    struct qb_pixels target = qb_pixels_part(scene->target, part);

    if (scene->rule->along_x) {
        struct qb_pixels pairs =
            qb_pixels_part(eye, (struct qb_rect){2 * (part.x - half.x), part.y, 2 * part.width, part.height});

        run(scene, QB_KERNEL_HALVE, target, pairs, pairs);
    } else {
        struct qb_pixels pairs =
            qb_pixels_part(eye, (struct qb_rect){part.x, 2 * (part.y - half.y), part.width, 2 * part.height});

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

    squeeze(scene, scene->eyes[0], half);
    squeeze(scene, scene->eyes[1], (struct qb_rect){width - half.width, height - half.height, half.width, half.height});
    middle = qb_rect_clip(scene->area, middle);
    if (!qb_rect_empty(middle)) {
        struct qb_rect last = {across ? width - 1 : middle.x, across ? middle.y : height - 1, middle.width,
                               middle.height};
        struct qb_pixels target = qb_pixels_part(scene->target, middle);
        struct qb_pixels source = qb_pixels_part(scene->eyes[0], last);

        qb_pixels_copy(&target, &source);
    }
}

void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area)
{
    const struct scene scene = {.target = *target,
                                .eyes = {stereo->swap_eyes ? *right : *left, stereo->swap_eyes ? *left : *right},
                                .stereo = stereo,
                                .rule = &qb_stereo_rules[stereo->mode],
                                .area = area};

    if (qb_rect_empty(area)) {
        return;
    }
    if (scene.rule->method == QB_METHOD_HALVES) {
        compose_halves(&scene);
    } else if (scene.rule->method == QB_METHOD_INTERLEAVED) {
        compose_interleaved(&scene);
    } else {
        compose_anaglyph(&scene);
    }
}

bool qb_stereo_moves_pixels(enum qb_stereo_mode mode)
{
    return qb_stereo_rules[mode].method == QB_METHOD_HALVES;
}

bool qb_stereo_is_anchored(enum qb_stereo_mode mode)
{
    const struct qb_stereo_rule *rule = &qb_stereo_rules[mode];

    return rule->method == QB_METHOD_INTERLEAVED && (rule->along_x || rule->along_y);
}

bool qb_stereo_keeps_mono(enum qb_stereo_mode mode)
{
    return qb_stereo_rules[mode].method == QB_METHOD_COLOR || qb_stereo_rules[mode].method == QB_METHOD_INTERLEAVED;
}
