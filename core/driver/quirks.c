#include "core/driver/quirks.h"

#include "core/base/util.h"

#include <stdlib.h>
#include <string.h>

enum driver {
    LLVMPIPE = 1 << 0,
    SOFTPIPE = 1 << 1,
    ZINK = 1 << 2,
    VIRGL = 1 << 3,
    MESA = 1 << 4,       /* any of Mesa's drivers */
    NEWER_MESA = 1 << 5, /* the same, after Mesa 25.0 */
    NOT_MESA = 1 << 6,
};

/* The drivers that have each quirk. One without a row applies to all. */
static const unsigned DRIVERS[QB_QUIRK_COUNT] = {
    [QB_QUIRK_LOSES_SCISSORED_CLEARS] = ZINK,
    [QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY] = ZINK,
    [QB_QUIRK_READ_OVERTAKES_DRAWING] = LLVMPIPE | SOFTPIPE,
    [QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE] = LLVMPIPE | SOFTPIPE,
    [QB_QUIRK_COPY_PIXELS_CONVERTS_SRGB] = MESA,
    [QB_QUIRK_SHARES_FRAMEBUFFER_NAMES] = MESA,
    [QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH] = VIRGL,
    [QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS] = NEWER_MESA,
    [QB_QUIRK_NO_IMPLICIT_SYNC] = NOT_MESA,
    [QB_QUIRK_FENCE_STAYS_UNFLUSHED] = NOT_MESA,
    [QB_QUIRK_SRGB8_TEXTURE_INCOMPLETE_IN_ES] = NEWER_MESA,
    [QB_QUIRK_CRASHES_AFTER_STEREO_SHADER] = ZINK,
};

_Static_assert(QB_QUIRK_COUNT <= 32, "qb_quirks has a bit for each quirk");

uint32_t qb_quirks;

/* Mesa's GL_VERSION reads like "4.5 (Core Profile) Mesa 22.3.6". */
static unsigned if_mesa(const char *version)
{
    const char *name = strstr(version, "Mesa ");
    char *end = NULL;

    if (!name) {
        return NOT_MESA;
    }
    long major = strtol(name + strlen("Mesa "), &end, 10);
    long minor = *end == '.' ? strtol(end + 1, NULL, 10) : 0;

    return major > 25 || (major == 25 && minor > 0) ? MESA | NEWER_MESA : MESA;
}

uint32_t qb_quirks_for(const char *renderer, const char *version)
{
    unsigned drivers = if_mesa(version) | (qb_starts_with(renderer, "llvmpipe") ? LLVMPIPE : 0) |
                       (qb_starts_with(renderer, "softpipe") ? SOFTPIPE : 0) |
                       (qb_starts_with(renderer, "zink") ? ZINK : 0) | (qb_starts_with(renderer, "virgl") ? VIRGL : 0);
    uint32_t quirks = 0;

    for (unsigned quirk = 0; quirk < QB_QUIRK_COUNT; quirk++) {
        quirks |= (uint32_t)(!DRIVERS[quirk] || DRIVERS[quirk] & drivers) << quirk;
    }
    return quirks;
}
