/* The stereo modes, and their composition on the processor. All views and rectangles here have the top row first. */
#pragma once

#include "core/pixels/dubois.h"
#include "core/pixels/pixels.h"

enum qb_stereo_method {
    QB_METHOD_COLOR,       /* an anaglyph that takes each channel from one eye */
    QB_METHOD_GRAY,        /* the same, from each eye's luma */
    QB_METHOD_DUBOIS,      /* an anaglyph by a matrix in linear light */
    QB_METHOD_HALVES,      /* each eye is squeezed into one half */
    QB_METHOD_INTERLEAVED, /* each pixel is one eye's */
};

struct qb_stereo_rule {
    enum qb_stereo_method method;
    enum qb_glasses glasses;
    bool along_x, along_y; /* the directions in which the eyes take turns */
    int first_eye;         /* at the top left: 0 is the left eye */
};

/* One row a mode: its constant, its name for users, and its struct qb_stereo_rule. The first is the default. */
#define QB_STEREO_MODES(X)                                                                                             \
    X(RED_CYAN, "red-cyan", .method = QB_METHOD_COLOR, .glasses = QB_GLASSES_RED_CYAN)                                 \
    X(RED_CYAN_GRAY, "red-cyan-gray", .method = QB_METHOD_GRAY, .glasses = QB_GLASSES_RED_CYAN)                        \
    X(RED_CYAN_DUBOIS, "red-cyan-dubois", .method = QB_METHOD_DUBOIS, .glasses = QB_GLASSES_RED_CYAN)                  \
    X(GREEN_MAGENTA, "green-magenta", .method = QB_METHOD_COLOR, .glasses = QB_GLASSES_GREEN_MAGENTA)                  \
    X(GREEN_MAGENTA_GRAY, "green-magenta-gray", .method = QB_METHOD_GRAY, .glasses = QB_GLASSES_GREEN_MAGENTA)         \
    X(GREEN_MAGENTA_DUBOIS, "green-magenta-dubois", .method = QB_METHOD_DUBOIS, .glasses = QB_GLASSES_GREEN_MAGENTA)   \
    X(AMBER_BLUE, "amber-blue", .method = QB_METHOD_COLOR, .glasses = QB_GLASSES_AMBER_BLUE)                           \
    X(AMBER_BLUE_GRAY, "amber-blue-gray", .method = QB_METHOD_GRAY, .glasses = QB_GLASSES_AMBER_BLUE)                  \
    X(AMBER_BLUE_DUBOIS, "amber-blue-dubois", .method = QB_METHOD_DUBOIS, .glasses = QB_GLASSES_AMBER_BLUE)            \
    X(SIDE_BY_SIDE, "side-by-side", .method = QB_METHOD_HALVES, .along_x = true)                                       \
    X(TOP_BOTTOM, "top-bottom", .method = QB_METHOD_HALVES, .along_y = true)                                           \
    X(ROWS, "rows", .method = QB_METHOD_INTERLEAVED, .along_y = true)                                                  \
    X(COLUMNS, "columns", .method = QB_METHOD_INTERLEAVED, .along_x = true)                                            \
    X(CHECKERBOARD, "checkerboard", .method = QB_METHOD_INTERLEAVED, .along_x = true, .along_y = true)                 \
    X(LEFT, "left", .method = QB_METHOD_INTERLEAVED, .first_eye = 0)                                                   \
    X(RIGHT, "right", .method = QB_METHOD_INTERLEAVED, .first_eye = 1)

#define QB_STEREO_CONSTANT(id, ...) QB_STEREO_##id,
enum qb_stereo_mode { QB_STEREO_MODES(QB_STEREO_CONSTANT) QB_STEREO_MODE_COUNT };

extern const struct qb_stereo_rule qb_stereo_rules[QB_STEREO_MODE_COUNT];
extern const char *const qb_stereo_names[QB_STEREO_MODE_COUNT + 1]; /* ends with NULL */

struct qb_stereo {
    enum qb_stereo_mode mode;
    bool swap_eyes;
    int screen_x, screen_y; /* where pixel (0, 0) is on the screen; the interleaved modes are anchored to it */
};

/*
 * Writes `area` of `target` (any colour layout) from two eyes of the target's size, which have the same 8-bit
 * colour layout and may be the same view. Reads the eyes only inside `area`, unless qb_stereo_moves_pixels.
 */
void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area);

/* Whether a pixel of the picture depends on the eyes' pixels at other places. */
bool qb_stereo_moves_pixels(enum qb_stereo_mode mode);

/* Whether the picture depends on screen_x and screen_y. */
bool qb_stereo_is_anchored(enum qb_stereo_mode mode);

/* Whether two equal eyes compose to exactly that eye, alpha included. */
bool qb_stereo_keeps_mono(enum qb_stereo_mode mode);

/* The eye, before swap_eyes, that an interleaved mode shows at a pixel of the picture. */
int qb_stereo_eye_at(const struct qb_stereo *stereo, int x, int y);
