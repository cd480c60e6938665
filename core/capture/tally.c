#include "core/capture/tally.h"

#include "core/settings/message.h"

#include <inttypes.h>

void qb_tally_say(const struct qb_tally *tally, const struct qb_capture_settings *settings)
{
    char line[QB_MESSAGE_SIZE] = "";

    if (settings->directory) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " picture%s in %s%s", tally->pictures,
                       qb_plural(tally->pictures), settings->directory, settings->video ? " and" : "");
    }
    if (settings->video && tally->videos == 0) {
        qb_text_append(line, sizeof(line), " no video");
    } else if (settings->video) {
        qb_text_append(line, sizeof(line), " %" PRIu64 " frame%s in %s", tally->video_frames,
                       qb_plural(tally->video_frames), settings->video);
    }
    if (tally->videos > 1) {
        qb_text_append(line, sizeof(line), " and %d more video%s beside it", tally->videos - 1,
                       qb_plural((uint64_t)tally->videos - 1));
    }
    if (line[0]) {
        qb_say("saved%s%s", line, tally->complete ? "" : ", which is not all that was asked for");
    }
}
