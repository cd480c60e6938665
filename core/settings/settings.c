#include "core/settings/settings.h"

#include "core/settings/message.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#define FIELD(member) .offset = offsetof(struct qb_settings, member)

static const char *const storage_names[] = {"auto", "portable", NULL};
static const char *const present_names[] = {"auto", "dmabuf", "shm", NULL};

const struct qb_option qb_layer_options[] = {
    {"stereo", "QUADBUF_STEREO", "MODE", "how to show two eyes (default red-cyan)", FIELD(stereo),
     .kind = QB_OPTION_CHOICE, .words = qb_stereo_names},
    {"swap-eyes", "QUADBUF_SWAP_EYES", NULL, "show the left eye as the right, and the right as the left",
     FIELD(swap_eyes), .implied = "1"},
    {"shift", "QUADBUF_SHIFT", "X[,Y]", "move the right eye that many pixels right and down", FIELD(shift),
     .kind = QB_OPTION_OFFSET, .max = QB_MAX_SHIFT},
    {"line-filter", "QUADBUF_LINE_FILTER", NULL, "keep thin lines in rows, columns and checkerboard",
     FIELD(line_filter), .implied = "1"},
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

const struct qb_settings qb_default_settings = {.device = -1, .seed = -1, .capture = {QB_CAPTURE_DEFAULTS}};

static void make_absolute(const char **path)
{
    char *absolute = *path ? qb_path_absolute(*path) : NULL;

    if (absolute) {
        free((char *)*path);
        *path = absolute;
    }
}

static void read_variables(const struct qb_option *table, struct qb_settings *settings)
{
    for (const struct qb_option *option = table; option->name; option++) {
        const char *text = qb_option_from_environment(option);
        char reason[QB_REASON_SIZE];

        if (text && !qb_option_parse(option, text, settings, reason)) {
            qb_error("ignoring %s: %s", option->variable, reason);
        } else if (option->kind == QB_OPTION_PATH) {
            make_absolute(qb_option_field(option, settings));
        }
    }
}

void qb_settings_init(struct qb_settings *settings)
{
    *settings = qb_default_settings;
    read_variables(qb_layer_options, settings);
    read_variables(qb_repeat_options, settings);
    read_variables(qb_capture_options, settings);
    settings->deterministic |= settings->seed >= 0;
}

void qb_settings_finish(struct qb_settings *settings)
{
    qb_options_finish(qb_layer_options, settings);
    qb_options_finish(qb_capture_options, settings);
}

static struct qb_settings process_settings;

/* What a window uses of a struct qb_stereo. It is one word, so that no lock is held when another thread forks. */
struct window_stereo {
    int16_t shift_x, shift_y;
    uint16_t mode;
    bool swap_eyes, line_filter;
};

static _Atomic uint64_t process_stereo;

_Static_assert(sizeof(struct window_stereo) == sizeof(process_stereo), "it is copied whole");

static void store_stereo(struct qb_stereo stereo)
{
    if ((unsigned)stereo.mode >= QB_STEREO_MODE_COUNT || qb_stereo_needs_monitor(stereo.mode)) {
        stereo = (struct qb_stereo){.mode = QB_STEREO_LEFT};
    }
    const struct window_stereo packed = {(int16_t)stereo.shift.x, (int16_t)stereo.shift.y, (uint16_t)stereo.mode,
                                         stereo.swap_eyes, stereo.line_filter};
    uint64_t word;

    memcpy(&word, &packed, sizeof(word));
    process_stereo = word;
}

static void read_process_settings(void)
{
    qb_notify(QB_NOTIFY_USED);
    qb_settings_init(&process_settings);
    if (qb_stereo_needs_monitor(process_settings.stereo) && !secure_getenv(QB_RUN_VARIABLE)) {
        qb_info("showing the left eye, as QUADBUF_STEREO=%s needs quadbuf run --monitor",
                qb_stereo_names[process_settings.stereo]);
    }
    store_stereo(qb_stereo_of(&process_settings));
}

const struct qb_settings *qb_settings_get(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, read_process_settings);
    return &process_settings;
}

struct qb_stereo qb_settings_stereo(void)
{
    struct window_stereo packed;

    qb_settings_get();
    memcpy(&packed, &(uint64_t){process_stereo}, sizeof(packed));
    return (struct qb_stereo){.mode = (enum qb_stereo_mode)packed.mode,
                              .swap_eyes = packed.swap_eyes,
                              .shift = {packed.shift_x, packed.shift_y},
                              .line_filter = packed.line_filter};
}

void qb_settings_set_stereo(const struct qb_stereo *stereo)
{
    qb_settings_get();
    store_stereo(*stereo);
}
