/* What `quadbuf shot` and the launcher say to each other, over one SOCK_SEQPACKET connection. */
#pragma once

#include "core/capture/picture_name.h"
#include "core/settings/option.h"

/* Holds the launcher's address. */
#define SHOT_VARIABLE "QUADBUF_INTERNAL_SHOT"

struct shot_request {
    int32_t settle; /* milliseconds, or 0 */
    uint32_t pictures;
    char name[QB_STEM_SIZE];
};

struct shot_reply {
    uint8_t saved;
    char reason[QB_REASON_SIZE]; /* empty if the launcher has printed it */
};
