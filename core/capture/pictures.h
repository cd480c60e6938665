/* The PNG files of one frame. A set of pictures has bit i for qb_picture_names[i]. */
#pragma once

#include "core/capture/ledger.h"
#include "core/capture/protocol.h"
#include "core/png/raster.h"

/* A frame that has been handed over. */
struct qb_received_frame {
    struct qb_offer offer;
    unsigned sources;
    uint8_t *data;
};

/* The pictures to make of an offered frame. Asking for a buffer that it lacks is a fault. */
unsigned qb_pictures_choose(struct qb_ledger *ledger, const struct qb_offer *offer);

/* The sources that they are made from. */
unsigned qb_pictures_sources(unsigned pictures);

void qb_pictures_save(struct qb_ledger *ledger, const struct qb_received_frame *frame, unsigned pictures);

/* One of the frame's sources, without alpha. */
struct qb_raster qb_received_image(const struct qb_received_frame *frame, unsigned source);

/* Whether a file has a name that qb_pictures_save could have given it. */
bool qb_is_picture_name(const char *name);
