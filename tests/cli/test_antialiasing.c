/* --antialiasing on discs and thin lines whose edges are smoothed with different numbers of samples. */
#include "cli/compare/difference.h"
#include "tests/cli/shell.h"

#include <math.h>
#include <stdlib.h>

enum { SIDE = 40, SEEDS = 200 };

struct shape {
    double x, y, radius;
    bool is_line; /* upright, and twice the radius wide */
    int samples;  /* a side of each pixel */
    uint8_t ink[3], paper[3];
};

static double coverage(const struct shape *shape, int x, int y)
{
    int inside = 0;

    for (int row = 0; row < shape->samples; row++) {
        for (int column = 0; column < shape->samples; column++) {
            double dx = x + (column + 0.5) / shape->samples - shape->x,
                   dy = y + (row + 0.5) / shape->samples - shape->y;

            inside += hypot(dx, shape->is_line ? 0 : dy) < shape->radius;
        }
    }
    return (double)inside / (shape->samples * shape->samples);
}

static struct qb_raster draw(struct shape shape, uint8_t pixels[SIDE * SIDE][4])
{
    for (int i = 0; i < SIDE * SIDE; i++) {
        double share = coverage(&shape, i % SIDE, i / SIDE);

        for (int channel = 0; channel < 3; channel++) {
            pixels[i][channel] = (uint8_t)lround(share * shape.ink[channel] + (1 - share) * shape.paper[channel]);
        }
        pixels[i][3] = UINT8_MAX;
    }
    return (struct qb_raster){pixels[0], (ptrdiff_t)4 * SIDE, SIDE, SIDE, QB_RASTER_RGBA8};
}

static struct difference compare(struct shape one, struct shape other)
{
    static uint8_t pixels[2][SIDE * SIDE][4];
    struct qb_raster expected = draw(one, pixels[0]), actual = draw(other, pixels[1]);

    return difference_measure(&expected, &actual, &(struct comparison_rules){2, .antialiasing = true});
}

/* Its ink differs from the paper by 64 to 191 in each channel. */
static struct shape random_disc(unsigned seed)
{
    struct shape disc = {.samples = 8};

    require_context("seed %u", seed);
    disc.x = 18 + rand_r(&seed) % 400 / 100.0;
    disc.y = 18 + rand_r(&seed) % 400 / 100.0;
    disc.radius = 2 + rand_r(&seed) % 1000 / 100.0;
    for (int channel = 0; channel < 3; channel++) {
        disc.paper[channel] = (uint8_t)rand_r(&seed);
        disc.ink[channel] = (uint8_t)(disc.paper[channel] + 64 + rand_r(&seed) % 128);
    }
    return disc;
}

START_TEST(other_samples_on_an_edge_are_forgiven)
{
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct shape disc = random_disc(seed), other = disc;

        other.samples = 2 + (int)seed % 3;
        struct difference difference = compare(disc, other);

        REQUIRE(difference.count == 0 && difference.smoothed > 0, "%d pixels differ, and %d are forgiven",
                (int)difference.count, (int)difference.smoothed);
    }
}
END_TEST

/* By more pixels than docs/ci.md advises to allow. */
START_TEST(a_small_object_that_is_moved_missing_or_recolored_still_differs)
{
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct shape shape = random_disc(seed);

        shape.is_line = seed % 4 == 0;
        shape.radius = shape.is_line ? 0.5 : shape.radius;
        shape.samples = 4;
        struct shape changed[] = {shape, shape, shape};

        changed[0].x += 1;
        changed[1].radius = 0;
        changed[2].ink[0] ^= 32;
        for (size_t i = 0; i < QB_COUNT(changed); i++) {
            uint64_t count = compare(shape, changed[i]).count;

            REQUIRE(count > 4, "change %zu at radius %g leaves %d pixels", i, shape.radius, (int)count);
        }
    }
}
END_TEST

START_TEST(the_command_counts_and_marks_what_it_forgives)
{
    static uint8_t pixels[SIDE * SIDE][4];
    struct shape disc = random_disc(1);
    struct qb_raster image = draw(disc, pixels);

    ck_assert(qb_png_save("a.png", &image, 1));
    disc.samples = 3;
    image = draw(disc, pixels);
    ck_assert(qb_png_save("b.png", &image, 1));
    SHELL("quadbuf diff a.png b.png --tolerance 2", 1, .prints = "b.png: * pixels differ*");
    SHELL("quadbuf diff a.png b.png --tolerance 2 --antialiasing --output d.png",
          .prints = "b.png: same but for * pixels on smoothed edges\n");

    struct qb_raster marked = read_picture("d.png");
    int red = 0, amber = 0;

    for (int i = 0; i < SIDE * SIDE; i++) {
        red += picture_channel(&marked, i % SIDE, i / SIDE, 1) == 0;
        amber += picture_channel(&marked, i % SIDE, i / SIDE, 2) == 0;
    }
    ck_assert(red == 0 && amber > 0);
    free(marked.data);
}
END_TEST

TEST_CASE(antialiasing)
{
    use_scratch_folder(tests);
    tcase_add_test(tests, other_samples_on_an_edge_are_forgiven);
    tcase_add_test(tests, a_small_object_that_is_moved_missing_or_recolored_still_differs);
    tcase_add_test(tests, the_command_counts_and_marks_what_it_forgives);
}
