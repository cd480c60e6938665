#include "core/capture/pictures.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

enum { BOTH_EYES = 1 << QB_CAPTURE_LEFT | 1 << QB_CAPTURE_RIGHT, NAME_SIZE = QB_STEM_SIZE + 16 };

_Static_assert((int)QB_PICTURE_PAIR == (int)QB_CAPTURE_SOURCE_COUNT, "pictures begin with the sources");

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

unsigned qb_pictures_choose(unsigned wanted, const struct qb_offer *offer, char lack[QB_REASON_SIZE])
{
    unsigned possible = offer->sources | ((offer->sources & BOTH_EYES) == BOTH_EYES ? 1U << QB_PICTURE_PAIR : 0);
    unsigned lacking = wanted & ~possible & ~(1U << QB_PICTURE_ALL);
    char lacks[QB_REASON_SIZE / 4];
    char has[QB_REASON_SIZE / 4];

    lack[0] = '\0';
    if (lacking) {
        describe(lacking, " or ", lacks, sizeof(lacks));
        describe(possible, " and ", has, sizeof(has));
        snprintf(lack, QB_REASON_SIZE, "cannot save %s of window %u, which has only %s", lacks, offer->window, has);
    }
    return wanted & 1U << QB_PICTURE_ALL ? possible : wanted & possible;
}

unsigned qb_pictures_sources(unsigned pictures)
{
    return pictures & 1U << QB_PICTURE_PAIR ? (pictures ^ 1U << QB_PICTURE_PAIR) | BOTH_EYES : pictures;
}

struct qb_raster qb_received_image(const struct qb_received_frame *frame, unsigned source)
{
    struct qb_source_layout layout = qb_source_layout_of(&frame->offer, frame->sources, source);
    struct qb_raster image = {frame->data + layout.offset, layout.stride, frame->offer.width, frame->offer.height,
                              QB_RASTER_RGBX8};

    if (source == QB_CAPTURE_DEPTH || source == QB_CAPTURE_STENCIL) {
        image.format = source == QB_CAPTURE_DEPTH ? QB_RASTER_GREY16 : QB_RASTER_GREY8;
    }
    return image;
}

static bool save_picture(struct qb_ledger *ledger, const struct qb_received_frame *frame, unsigned picture,
                         const char *stem)
{
    int count = picture == QB_PICTURE_PAIR ? 2 : 1;
    struct qb_raster parts[2];
    char name[NAME_SIZE];
    char path[PATH_MAX + NAME_SIZE];

    for (int i = 0; i < count; i++) {
        parts[i] = qb_received_image(frame, count == 2 ? (unsigned)(QB_CAPTURE_LEFT + i) : picture);
        if (ledger->settings->alpha && parts[i].format == QB_RASTER_RGBX8) {
            parts[i].format = QB_RASTER_RGBA8;
        }
    }
    snprintf(name, sizeof(name), "%s-%s.png", stem, qb_picture_names[picture]);
    snprintf(path, sizeof(path), "%s/%s", ledger->settings->directory, name);
    if (!qb_png_save(path, parts, count)) {
        qb_ledger_note_fault(ledger, "cannot write %s: %s", path, strerror(errno));
        return false;
    }
    qb_ledger_note_picture(ledger, name);
    return true;
}

bool qb_pictures_save(struct qb_ledger *ledger, const struct qb_received_frame *frame, unsigned pictures,
                      const char *stem)
{
    bool saved = true;

    for (unsigned picture = 0; picture < QB_PICTURE_ALL; picture++) {
        if (pictures & 1U << picture) {
            saved &= save_picture(ledger, frame, picture, stem);
        }
    }
    return saved;
}
