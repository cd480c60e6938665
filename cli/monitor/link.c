#include "cli/monitor/link.h"

#include <stdio.h>

/* HDMI 1.4's 720p and 1080p. */
static bool is_packed_size(struct qb_extent size)
{
    return qb_extent_equal(size, (struct qb_extent){1280, 1470}) ||
           qb_extent_equal(size, (struct qb_extent){1920, 2205});
}

bool monitor_can_show(const struct monitor_status *status, enum qb_stereo_mode mode, char reason[QB_REASON_SIZE])
{
    enum qb_stereo_signal signal = qb_stereo_rules[mode].signal;

    reason[0] = '\0';
    if (signal == QB_SIGNAL_TWO_OUTPUTS && status->output_count < 2) {
        snprintf(reason, QB_REASON_SIZE, "%s needs two outputs: --monitor LEFT,RIGHT", qb_stereo_names[mode]);
    }
    for (const struct output_status *output = status->outputs; output < status->outputs + status->output_count;
         output++) {
        if (output->size.width > 0 && signal == QB_SIGNAL_PACKED && !is_packed_size(output->size)) {
            snprintf(reason, QB_REASON_SIZE, "%s needs an output of 1280x1470 or 1920x2205, and %s is %dx%d",
                     qb_stereo_names[mode], output->name, output->size.width, output->size.height);
        } else if (output->size.width > 0 && signal == QB_SIGNAL_IN_TURN && !output->has_counter) {
            snprintf(reason, QB_REASON_SIZE,
                     "%s needs a refresh counter, and %s has none: that takes a local X server with Present (not "
                     "Xwayland), or a compositor that counts refreshes in wp_presentation",
                     qb_stereo_names[mode], output->name);
        }
    }
    return !reason[0];
}
