#include "core/settings/settings.h"

#include "core/settings/message.h"
#include "core/settings/notice.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

#define FIELD(member) .offset = offsetof(struct qb_settings, member)

static const char *const storage_names[] = {"auto", "portable", NULL};
static const char *const present_names[] = {"auto", "dmabuf", "shm", NULL};

const char *const qb_stereo_names[QB_STEREO_MODE_COUNT + 1] = {
    [QB_STEREO_RED_CYAN] = "red-cyan",
    [QB_STEREO_RED_CYAN_GRAY] = "red-cyan-gray",
    [QB_STEREO_RED_CYAN_DUBOIS] = "red-cyan-dubois",
    [QB_STEREO_GREEN_MAGENTA] = "green-magenta",
    [QB_STEREO_GREEN_MAGENTA_GRAY] = "green-magenta-gray",
    [QB_STEREO_GREEN_MAGENTA_DUBOIS] = "green-magenta-dubois",
    [QB_STEREO_AMBER_BLUE] = "amber-blue",
    [QB_STEREO_AMBER_BLUE_GRAY] = "amber-blue-gray",
    [QB_STEREO_AMBER_BLUE_DUBOIS] = "amber-blue-dubois",
    [QB_STEREO_SIDE_BY_SIDE] = "side-by-side",
    [QB_STEREO_TOP_BOTTOM] = "top-bottom",
    [QB_STEREO_ROWS] = "rows",
    [QB_STEREO_COLUMNS] = "columns",
    [QB_STEREO_CHECKERBOARD] = "checkerboard",
    [QB_STEREO_LEFT] = "left",
    [QB_STEREO_RIGHT] = "right",
};

const char *const qb_picture_names[] = {"screen", "left",  "right",   "aux0", "aux1", "aux2",
                                        "aux3",   "depth", "stencil", "pair", "all",  NULL};

const char *const qb_video_endings[] = {".y4m", ".mp4", ".mov", ".mkv", ".webm", ".avi", ".gif", NULL};

const struct qb_option qb_layer_options[] = {
    {"stereo", "QUADBUF_STEREO", "MODE", "how to show two eyes (default red-cyan)", FIELD(stereo),
     .kind = QB_OPTION_CHOICE, .words = qb_stereo_names},
    {"swap-eyes", "QUADBUF_SWAP_EYES", NULL, "show the left eye as the right, and the right as the left",
     FIELD(swap_eyes), .implied = "1"},
    {"force-stereo", "QUADBUF_FORCE_STEREO", NULL, "give two eyes to programs that do not ask for them",
     FIELD(force_stereo), .implied = "1"},
    {"aux", "QUADBUF_AUX", "N", "give every drawable at least N aux buffers (0 to 4)", FIELD(aux),
     .kind = QB_OPTION_NUMBER, .max = 4},
    {"log", "QUADBUF_LOG", NULL, "explain configs, buffers and refused selections", FIELD(log), .implied = "1"},
    {"storage", "QUADBUF_STORAGE", "KIND", "where buffers live (default auto)", FIELD(storage),
     .kind = QB_OPTION_CHOICE, .words = storage_names},
    {"present", "QUADBUF_PRESENT", "KIND", "how frames reach the server (default auto)", FIELD(present),
     .kind = QB_OPTION_CHOICE, .words = present_names},
    {"driver", "QUADBUF_DRIVER", "FILES", "the EGL vendor files or libraries to render with", FIELD(driver),
     .kind = QB_OPTION_PATHS},
    {"device", "QUADBUF_DEVICE", "N", "the driver's EGL device, counted from 0", FIELD(device),
     .kind = QB_OPTION_NUMBER, .max = 255},
    {0},
};

const struct qb_option qb_repeat_options[] = {
    {"deterministic", "QUADBUF_DETERMINISTIC", NULL, "give the program a virtual clock and fixed randomness",
     FIELD(deterministic), .implied = "1"},
    {"seed", "QUADBUF_SEED", "N", "the same, with this seed; both are unsafe for keys", FIELD(seed),
     .kind = QB_OPTION_WIDE},
    {0},
};

const struct qb_option qb_capture_options[] = {
    {"capture", "QUADBUF_CAPTURE", "DIR", "save frames in DIR as PNG files", FIELD(capture.directory),
     .kind = QB_OPTION_PATH},
    {"frames", "QUADBUF_FRAMES", "LIST", "which frames: 5, 1-100, 1-100:10, 50-, none (default all)",
     FIELD(capture.frames), .kind = QB_OPTION_RANGES},
    {"buffers", "QUADBUF_BUFFERS", "LIST", "which buffers (default screen)", FIELD(capture.buffers),
     .kind = QB_OPTION_SET, .words = qb_picture_names},
    {"windows", "QUADBUF_WINDOWS", "LIST", "which windows: 1, 2-3, main, title:TEXT (default all)",
     FIELD(capture.windows), .kind = QB_OPTION_WINDOWS},
    {"alpha", "QUADBUF_ALPHA", NULL, "keep the alpha channel in pictures", FIELD(capture.alpha), .implied = "1"},
    {"record", "QUADBUF_RECORD", "FILE", "write every frame to a video", FIELD(capture.video), .kind = QB_OPTION_PATH,
     .words = qb_video_endings},
    {"fps", "QUADBUF_FPS", "N", "frames a second of video and virtual time (default 60)", FIELD(capture.fps),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = 1000},
    {"exit-after", "QUADBUF_EXIT_AFTER", "N", "end the program with status 0 after frame N", FIELD(capture.exit_after),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = INT_MAX},
    {0},
};

const struct qb_settings qb_default_settings = {.device = -1, .seed = -1, .capture = {.buffers = 1, .fps = 60}};

static void read_variables(const struct qb_option *table, struct qb_settings *settings)
{
    for (const struct qb_option *option = table; option->name; option++) {
        const char *text = qb_option_from_environment(option);
        char reason[QB_REASON_SIZE];

        if (text && !qb_option_parse(option, text, settings, reason)) {
            qb_complain("ignoring %s: %s", option->variable, reason);
        }
    }
}

static void make_absolute(const char **path)
{
    char *absolute = *path ? qb_path_absolute(*path) : NULL;

    if (absolute) {
        free((char *)*path);
        *path = absolute;
    }
}

void qb_settings_init(struct qb_settings *settings)
{
    *settings = qb_default_settings;
    read_variables(qb_layer_options, settings);
    read_variables(qb_repeat_options, settings);
    read_variables(qb_capture_options, settings);
    settings->deterministic |= settings->seed >= 0;
    make_absolute(&settings->capture.directory);
    make_absolute(&settings->capture.video);
}

void qb_settings_finish(struct qb_settings *settings)
{
    qb_options_finish(qb_layer_options, settings);
    qb_options_finish(qb_capture_options, settings);
}

static struct qb_settings process_settings;

static void read_process_settings(void)
{
    qb_notice_send(QB_NOTICE_USED);
    qb_settings_init(&process_settings);
}

const struct qb_settings *qb_settings_get(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_process_settings);
    return &process_settings;
}
