/* Which API a driver's context has, and what the layer may use in it. */
#pragma once

#include "core/buffers/select.h"

struct qb_capabilities {
    bool separate_read_draw; /* has separate read and draw framebuffers, and blits: all but ES 1 and bare ES 2 */
    bool selects;            /* has glReadBuffer and glDrawBuffers, if only through extensions */
    bool flip, map;          /* can use flipped and mapped images */
    bool debug_output, no_error, pack_buffers, read_bgra, program_interface, query_buffers, buffer_storage;
    bool flush_on_release;
    GLenum pack_invert; /* the name of that parameter, or 0 */
};

/* Asks the driver's current context, unless `rules` has been filled in before. */
void qb_capabilities_query(struct qb_capabilities *caps, struct qb_rules *rules);
