/* The commands and options that set a display up, and the call by which `quadbuf stereo` changes a run. */
#pragma once

#include "cli/request.h"

#define STEREO_CALL "stereo"

enum stereo_edit { EDIT_KEEP, EDIT_SET, EDIT_RELATIVE };

/* The call's data: what to do with each setting. A relative swap exchanges the eyes, and a relative shift is added. */
struct stereo_change {
    struct {
        uint8_t mode, swap_eyes, shift, line_filter; /* each an enum stereo_edit */
    } edits;
    uint32_t mode;
    struct qb_offset shift;
    uint8_t swap_eyes, line_filter;
};

/* The reply's data: how things are after the change. */
struct stereo_state {
    char options[128]; /* as `quadbuf run` takes them */
    char program[128];
};

extern const struct qb_option stereo_options[], profile_options[];

int command_stereo(const struct request *request);
int command_testcard(const struct request *request);
