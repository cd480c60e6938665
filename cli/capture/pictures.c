#include "cli/capture/pictures.h"

#include "cli/input/desktop.h"
#include "cli/support.h"
#include "core/pixels/pixels.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { BOTH_EYES = 1 << QB_CAPTURE_LEFT | 1 << QB_CAPTURE_RIGHT };

void picture_stem(char stem[STEM_SIZE], unsigned window, uint64_t frame)
{
    stem[0] = '\0';
    qb_text_append(stem, STEM_SIZE, window ? "window%u" : "main", window);
    qb_text_append(stem, STEM_SIZE, frame ? "-frame%06" PRIu64 : "-final", frame);
}

/* What follows `word` at the start of `text`, and with `numbered` the digits after it. NULL if they are not there. */
static const char *after(const char *text, const char *word, bool numbered)
{
    if (strncmp(text, word, strlen(word)) != 0) {
        return NULL;
    }
    size_t digits = numbered ? strspn(text + strlen(word), "0123456789") : 0;

    return numbered && digits == 0 ? NULL : text + strlen(word) + digits;
}

static bool is_plain(const char *name)
{
    for (const char *next = name; *next; next++) {
        if ((unsigned char)*next < ' ' || *next == '\x7f' || *next == '/') {
            return false;
        }
    }
    return name[0] && name[0] != '.' && strlen(name) < STEM_SIZE;
}

static enum picture_kind kind_of_stem(const char *stem)
{
    const char *rest = after(stem, "main", false);

    rest = rest ? rest : after(stem, "window", true);
    if (rest && strcmp(rest, "-final") == 0) {
        return PICTURE_FINAL;
    }
    rest = rest ? after(rest, "-frame", true) : NULL;
    if (rest && !rest[0]) {
        return PICTURE_FRAME;
    }
    return is_plain(stem) ? PICTURE_SHOT : PICTURE_OTHER;
}

bool is_shot_name(const char *name)
{
    return kind_of_stem(name) == PICTURE_SHOT;
}

enum picture_kind picture_kind_of(const char *file_name)
{
    const char *hyphen = strrchr(file_name, '-');
    char stem[STEM_SIZE];

    if (!hyphen || hyphen - file_name >= STEM_SIZE) {
        return PICTURE_OTHER;
    }
    snprintf(stem, sizeof(stem), "%.*s", (int)(hyphen - file_name), file_name);
    for (int picture = 0; picture < QB_PICTURE_ALL; picture++) {
        const char *ending = after(hyphen + 1, qb_picture_names[picture], false);

        if (ending && strcmp(ending, ".png") == 0) {
            return kind_of_stem(stem);
        }
    }
    return PICTURE_OTHER;
}

static void describe(unsigned pictures, const char *last_joint, char *text, size_t size)
{
    text[0] = '\0';
    for (unsigned i = 0; i < QB_PICTURE_ALL; i++) {
        const char *joint = pictures >> i > 1 ? ", " : last_joint;

        if (pictures & 1U << i) {
            qb_text_append(text, size, "%s%s", text[0] ? joint : "", qb_picture_names[i]);
        }
    }
}

unsigned pictures_choose(unsigned wanted, const struct frame *frame, char lack[QB_REASON_SIZE])
{
    unsigned possible = frame->offered | ((frame->offered & BOTH_EYES) == BOTH_EYES ? 1U << QB_PICTURE_PAIR : 0);
    unsigned lacking = wanted & ~possible & ~(1U << QB_PICTURE_ALL | 1U << QB_PICTURE_DESKTOP);
    char lacks[QB_REASON_SIZE / 4];
    char has[QB_REASON_SIZE / 4];

    lack[0] = '\0';
    if (lacking) {
        describe(lacking, " or ", lacks, sizeof(lacks));
        describe(possible, " and ", has, sizeof(has));
        snprintf(lack, QB_REASON_SIZE, "cannot save %s of window %u, which has only %s", lacks, frame->window, has);
    }
    return wanted & 1U << QB_PICTURE_ALL ? possible : wanted & possible;
}

unsigned pictures_sources(unsigned pictures)
{
    unsigned sources = (1U << QB_CAPTURE_SOURCE_COUNT) - 1;

    if (pictures & 1U << QB_PICTURE_ALL) {
        return sources;
    }
    return (pictures & sources) | (pictures & 1U << QB_PICTURE_PAIR ? BOTH_EYES : 0);
}

struct frame desktop_frame(enum qb_capture_target target, char reason[QB_REASON_SIZE])
{
    bool is_x11 = target == QB_CAPTURE_OFFSCREEN ? desktop_is_private(SERVER_X11) : target == QB_CAPTURE_X11;
    struct frame frame = {.offered = 1U << QB_CAPTURE_SCREEN, .sources = 1U << QB_CAPTURE_SCREEN};
    struct desktop_picture picture;

    if (desktop_take_picture(is_x11 ? SERVER_X11 : SERVER_WAYLAND, &picture, reason)) {
        frame.width = picture.size.width;
        frame.height = picture.size.height;
        frame.data = allocated(calloc(frame_size(&frame), 1));
        qb_pixels_copy(
            &(struct qb_pixels){frame.data, 4 * (ptrdiff_t)frame.width, frame.width, frame.height, QB_LAYOUT_RGBA8},
            &(struct qb_pixels){picture.pixels, 4 * (ptrdiff_t)frame.width, frame.width, frame.height,
                                QB_LAYOUT_BGRX8});
        free(picture.pixels);
    }
    return frame;
}

static bool crop(struct qb_raster *image, struct qb_rect area)
{
    if (area.x + area.width > image->width || area.y + area.height > image->height) {
        return false;
    }
    image->data += area.y * image->stride + area.x * (image->stride / image->width);
    image->width = area.width;
    image->height = area.height;
    return true;
}

static bool save_picture(struct results *results, const struct qb_capture_settings *settings, const struct frame *frame,
                         unsigned picture, const char *stem)
{
    int count = picture == QB_PICTURE_PAIR ? 2 : 1;
    char *path = formatted("%s/%s-%s.png", settings->directory, stem, qb_picture_names[picture]);
    struct qb_raster parts[2];

    for (int i = 0; i < count; i++) {
        unsigned source = picture == QB_PICTURE_DESKTOP ? QB_CAPTURE_SCREEN : picture;

        parts[i] = frame_image(frame, count == 2 ? (unsigned)(QB_CAPTURE_LEFT + i) : source);
        if (settings->alpha && parts[i].format == QB_RASTER_RGBX8) {
            parts[i].format = QB_RASTER_RGBA8;
        }
        if (!qb_rect_empty(frame->crop) && !crop(&parts[i], frame->crop)) {
            results_error(results, "cannot save %s: the area of --crop does not fit in its %dx%d pixels",
                          strrchr(path, '/') + 1, parts[i].width, parts[i].height);
            free(path);
            return false;
        }
    }
    bool saved = qb_png_save_tagged(path, parts, count, is_shot_name(stem) ? SHOT_TAG : NULL);

    if (saved) {
        results_add_picture(results, strrchr(path, '/') + 1, kind_of_stem(stem) != PICTURE_FRAME);
    } else {
        results_error(results, "cannot write %s: %s", path, strerror(errno));
    }
    free(path);
    return saved;
}

bool pictures_save(struct results *results, const struct qb_capture_settings *settings, const struct frame *frame,
                   unsigned pictures, const char *stem)
{
    bool saved = true;

    for (unsigned picture = 0; picture < QB_PICTURE_ALL; picture++) {
        if (pictures & 1U << picture) {
            saved &= save_picture(results, settings, frame, picture, stem);
        }
    }
    return saved;
}
