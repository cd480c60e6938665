/* Every driver fault that the layer works around. The table in quirks.c has the drivers, versions and reasons. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum qb_quirk {
    QB_QUIRK_LOSES_SCISSORED_CLEARS,
    QB_QUIRK_ATTACHED_IMAGE_STAYS_BUSY,
    QB_QUIRK_READ_OVERTAKES_DRAWING,
    QB_QUIRK_DRAW_PIXELS_WRITES_ONE_SAMPLE,
    QB_QUIRK_UNMAPS_BUSY_MEMORY,
    QB_QUIRK_COPY_PIXELS_CONVERTS_SRGB,
    QB_QUIRK_SHARES_FRAMEBUFFER_NAMES,
    QB_QUIRK_JOINS_PARENT_THREADS,
    QB_QUIRK_FREES_FORMAT_TABLE_AT_EXIT,
    QB_QUIRK_CRASHES_WITHOUT_READ_BUFFER,
    QB_QUIRK_MISPLACES_CLIPPED_READS,
    QB_QUIRK_COMPILES_BLITS,
    QB_QUIRK_WRONG_ERROR_FOR_BUFFER_NAME,
    QB_QUIRK_WRONG_ERROR_FOR_IMAGE_SOURCE,
    QB_QUIRK_STALE_PACK_BUFFER_BINDING,
    QB_QUIRK_DRAW_PIXELS_DROPS_DEPTH,
    QB_QUIRK_EMPTY_BITMAP_BREAKS_LIST,
    QB_QUIRK_CLAIMS_MISSING_ES1,
    QB_QUIRK_SRGB_RENDERBUFFER_COPIES_ZEROS,
    QB_QUIRK_NO_IMPLICIT_SYNC,
    QB_QUIRK_SRGB8_TEXTURE_INCOMPLETE_IN_ES,
    QB_QUIRK_CRASHES_AFTER_STEREO_SHADER,
    QB_QUIRK_COUNT,
};

/* One bit for each quirk of the driver in use. */
extern uint32_t qb_quirks;

/* Valid once qb_renderer_get has succeeded, and so wherever a context or a surface exists. */
static inline bool qb_has_quirk(enum qb_quirk quirk)
{
    return qb_quirks >> quirk & 1;
}

/* The quirks of the driver with this GL_RENDERER and GL_VERSION. */
uint32_t qb_quirks_for(const char *renderer, const char *version);
