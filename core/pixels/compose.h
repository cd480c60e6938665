/* The stereo modes, and their composition on the processor. All views and rectangles here have the top row first. */
#pragma once

#include "core/pixels/dubois.h"
#include "core/pixels/scale.h"

enum qb_stereo_method {
    QB_METHOD_COLOR,       /* an anaglyph that takes each channel from one eye */
    QB_METHOD_GRAY,        /* the same, from each eye's luma */
    QB_METHOD_DUBOIS,      /* an anaglyph by a matrix in linear light */
    QB_METHOD_HALVES,      /* each eye is squeezed into one half */
    QB_METHOD_INTERLEAVED, /* each pixel is one eye's */
    QB_METHOD_FULL_HALVES, /* each eye keeps its shape, centred in one half */
};

/* Only the first can be shown in a program's own window. The others need a monitor that the command owns. */
enum qb_stereo_signal {
    QB_SIGNAL_PICTURE,
    QB_SIGNAL_TWO_OUTPUTS, /* one picture for each, chosen by qb_stereo.turn */
    QB_SIGNAL_IN_TURN,     /* one picture for each refresh, likewise */
    QB_SIGNAL_PACKED,      /* HDMI 1.4: 1/49 of the height lies blank between the halves */
};

struct qb_stereo_rule {
    enum qb_stereo_method method;
    enum qb_glasses glasses;
    bool along_x, along_y; /* the directions in which the eyes take turns */
    int first_eye;         /* at the top left: 0 is the left eye */
    enum qb_stereo_signal signal;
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
    X(RIGHT, "right", .method = QB_METHOD_INTERLEAVED, .first_eye = 1)                                                 \
    X(SIDE_BY_SIDE_FULL, "side-by-side-full", .method = QB_METHOD_FULL_HALVES, .along_x = true)                        \
    X(TOP_BOTTOM_FULL, "top-bottom-full", .method = QB_METHOD_FULL_HALVES, .along_y = true)                            \
    X(DUAL, "dual", .method = QB_METHOD_INTERLEAVED, .signal = QB_SIGNAL_TWO_OUTPUTS)                                  \
    X(FRAME_PACKING, "frame-packing", .method = QB_METHOD_FULL_HALVES, .along_y = true, .signal = QB_SIGNAL_PACKED)    \
    X(FRAME_SEQUENTIAL, "frame-sequential", .method = QB_METHOD_INTERLEAVED, .signal = QB_SIGNAL_IN_TURN)

#define QB_STEREO_CONSTANT(id, ...) QB_STEREO_##id,
enum qb_stereo_mode { QB_STEREO_MODES(QB_STEREO_CONSTANT) QB_STEREO_MODE_COUNT };

extern const struct qb_stereo_rule qb_stereo_rules[QB_STEREO_MODE_COUNT];
extern const char *const qb_stereo_names[QB_STEREO_MODE_COUNT + 1]; /* ends with NULL */

enum { QB_FLIP_X = 1, QB_FLIP_Y = 2 };
enum { QB_MAX_SHIFT = 4096 };

struct qb_offset {
    int x, y;
};

/* The eyes are swapped first, so the other members speak of the eyes as they are shown. */
struct qb_stereo {
    enum qb_stereo_mode mode;
    bool swap_eyes;
    int screen_x, screen_y; /* where pixel (0, 0) is on the monitor; the interleaved modes are anchored to it */
    struct qb_offset shift; /* of the right eye, in pixels of the picture */
    bool line_filter;       /* an interleaved mode mixes in the lines that an eye does not get */
    unsigned flips[2];      /* QB_FLIP_* for each eye; its shift is mirrored with it */
    int turn;               /* 0 or 1: which picture, in a mode that has one for each eye */
};

/* Where the eyes go in a picture. For QB_METHOD_HALVES that is before they are squeezed. */
struct qb_stereo_layout {
    struct qb_scale scales[2]; /* across and down */
    struct qb_eye_layout {
        struct qb_rect cell;    /* the part of the picture that is the eye's */
        struct qb_rect whole;   /* the eye, fitted into that, centred, and shifted */
        struct qb_rect visible; /* what the two share; the rest of the cell is black */
    } eyes[2];
    bool is_plain; /* every pixel of each eye stays as it is and where it is */
};

struct qb_stereo_layout qb_stereo_lay_out(const struct qb_stereo *stereo, struct qb_extent eye,
                                          struct qb_extent picture);

/*
 * Writes `area` of `target` (any colour layout) from two eyes of one size, which have the same 8-bit colour layout and
 * may be the same view. Eyes of another size than the target's are fitted between black bars, and composed after that.
 * Eyes of the same size are read only inside `area`, unless qb_stereo_rearranges.
 */
void qb_compose(const struct qb_pixels *target, const struct qb_pixels *left, const struct qb_pixels *right,
                const struct qb_stereo *stereo, struct qb_rect area);

bool qb_stereo_equal(const struct qb_stereo *a, const struct qb_stereo *b);

/* Whether a pixel of the picture depends on more than the eyes' pixels at the same place. */
bool qb_stereo_rearranges(const struct qb_stereo *stereo);

/* Whether the mode gives each eye a half. */
bool qb_stereo_moves_pixels(enum qb_stereo_mode mode);

/* Whether the picture depends on screen_x and screen_y. */
bool qb_stereo_is_anchored(enum qb_stereo_mode mode);

/* Whether two equal eyes compose to exactly that eye, alpha included. */
bool qb_stereo_keeps_mono(const struct qb_stereo *stereo);

/* The eye, as shown, that an interleaved mode has at a pixel of the picture. */
int qb_stereo_eye_at(const struct qb_stereo *stereo, int x, int y);

static inline bool qb_stereo_needs_monitor(enum qb_stereo_mode mode)
{
    return qb_stereo_rules[mode].signal != QB_SIGNAL_PICTURE;
}
