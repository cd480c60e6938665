/* The program's half of the exchange in protocol.h. Nothing that the collector sends is used unchecked. */
#pragma once

#include "core/capture/protocol.h"

/*
 * Makes the offer, and copies out of `frame` what is ordered; `frame` is NULL for an offer with no picture.
 * On success `order` is the closing one. On failure it is unchanged, and errno is set.
 */
bool qb_hand_over(int connection, const struct qb_offer *offer, const struct qb_capture_frame *frame,
                  struct qb_order *order);
