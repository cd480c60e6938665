/* The PNG files of one frame. A set of pictures has bit i for qb_picture_names[i]. */
#pragma once

#include "core/capture/ledger.h"
#include "core/capture/picture_name.h"
#include "core/capture/protocol.h"
#include "core/png/raster.h"

/* A frame that has been handed over. */
struct qb_received_frame {
    struct qb_offer offer;
    unsigned sources;
    uint8_t *data;
};

/* The pictures among `wanted` that the offer can give. If one that is named cannot be, `lack` says so; else it is
 * empty. */
unsigned qb_pictures_choose(unsigned wanted, const struct qb_offer *offer, char lack[QB_REASON_SIZE]);

/* The sources that they are made from. */
unsigned qb_pictures_sources(unsigned pictures);

/* Saves them as "STEM-NAME.png". A failure is a fault in the ledger, and gives false. */
bool qb_pictures_save(struct qb_ledger *ledger, const struct qb_received_frame *frame, unsigned pictures,
                      const char *stem);

/* One of the frame's sources, without alpha. */
struct qb_raster qb_received_image(const struct qb_received_frame *frame, unsigned source);
