/*
 * What the command and quadbuf-monitor say to each other, over a socket pair on which neither waits.
 *
 * Pictures are numbered from 1, and use two buffers in turn. The monitor keeps the last one, to draw it again. The
 * command fills the other buffer, but only once the status says that the last picture has been taken.
 */
#pragma once

#include "cli/monitor/settings.h"
#include "core/capture/protocol.h"
#include "core/driver/dmabuf.h"
#include "core/pixels/compose.h"

enum { MONITOR_SOCKET = 3, OUTPUT_NAME_SIZE = 64 };

/* How the eyes are to be shown. */
struct monitor_view {
    struct qb_stereo stereo;
    struct qb_rect crop; /* empty for none */
    bool whole_window, sync_line;
};

struct monitor_picture {
    uint64_t number;
    struct qb_extent size;
    unsigned sources;    /* the left eye, and the right one unless it is mono */
    uint32_t x11_window; /* or 0 */
    bool is_in_dmabufs;
};

enum monitor_order_kind {
    ORDER_VIEW,    /* always the first */
    ORDER_MEMORY,  /* with a descriptor: new memory for the picture's buffer, laid out as qb_source_offset says */
    ORDER_DMABUF,  /* with a descriptor: one eye of the picture */
    ORDER_PICTURE, /* the picture is complete */
    ORDER_BLACK,
};

struct monitor_order {
    enum monitor_order_kind kind;
    struct monitor_view view;
    struct monitor_picture picture;
    int eye;
    struct qb_dmabuf_layout layout;
};

struct output_status {
    char name[OUTPUT_NAME_SIZE];
    struct qb_extent size; /* 0 by 0 while it is unplugged */
    bool has_counter;
};

/* Sent once the outputs are black, which lets the program start, and then whenever it changes. */
struct monitor_status {
    uint64_t taken; /* the number of a picture */
    bool takes_dmabufs;
    int output_count;
    struct output_status outputs[MAX_OUTPUTS];
};

/* Whether these outputs can show that mode. If not, `reason` is one line. */
bool monitor_can_show(const struct monitor_status *status, enum qb_stereo_mode mode, char reason[QB_REASON_SIZE]);
