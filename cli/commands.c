/* The commands with their options, and the help that is made from those tables. */
#include "cli/commands.h"

#include "cli/capture/choice.h"
#include "cli/stereo/stereo.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#define FIELD(member) .offset = offsetof(struct request, member)

static const char *const server_names[] = {[SERVER_X11] = "x11", [SERVER_WAYLAND] = "wayland", NULL};

static const struct qb_option display_options[] = {
    {"headless", NULL, "SERVERS", "use a private Xvfb or Weston (default x11)", FIELD(headless), .kind = QB_OPTION_SET,
     .words = server_names, .implied = "x11"},
    {"size", NULL, "WxH", "the private screen's size (default 1920x1080)", FIELD(size), .kind = QB_OPTION_SIZE,
     .min = 1, .max = 16384, .needs = "headless"},
    {"scale", NULL, "N", "make it a HiDPI screen; the default size grows with it", FIELD(scale),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = 4, .needs = "headless"},
    {"wm", NULL, NULL, "give the private X server a window manager (Openbox)", FIELD(wm), .implied = "1",
     .needs = "headless"},
    {0},
};

static const struct qb_option test_options[] = {
    {"timeout", NULL, "SECONDS", "end a stuck program with status 124", FIELD(timeout), .kind = QB_OPTION_SECONDS},
    {"clean-home", NULL, NULL, "use an empty HOME, and a fixed time zone and locale", FIELD(clean_home),
     .implied = "1"},
    {"allow-crash", NULL, NULL, "pass even if a process that has drawn dies of a fault", FIELD(allow_crash),
     .implied = "1"},
    {"paused", NULL, NULL, "hold each program at its first frame, for quadbuf step", FIELD(paused), .implied = "1"},
    {"settle", NULL, "SECONDS", "save the picture once it has been still that long, and end",
     FIELD(settings.capture.settle), .kind = QB_OPTION_SECONDS},
    {"stop-after", NULL, "N", "end the whole run once frame N is saved", FIELD(settings.capture.stop_after),
     .kind = QB_OPTION_NUMBER, .min = 1, .max = INT_MAX},
    {0},
};

static const struct qb_option shot_options[] = {
    {"settle", NULL, "SECONDS", "first wait until the picture has been still that long", FIELD(settings.capture.settle),
     .kind = QB_OPTION_SECONDS},
    {"buffers", NULL, "LIST", "which buffers (default screen)", FIELD(settings.capture.buffers), .kind = QB_OPTION_SET,
     .words = qb_picture_names},
    {"crop", NULL, "WxH+X+Y", "save only this area", FIELD(crop), .kind = QB_OPTION_AREAS, .max = 65536},
    {"check", NULL, NULL, "compare it now, again until it matches, and give that as the status", FIELD(checks),
     .implied = "1"},
    {"within", NULL, "SECONDS", "how long --check keeps trying (default 5)", FIELD(within), .kind = QB_OPTION_SECONDS,
     .needs = "check"},
    {0},
};

static const char *const syntax_names[] = {[SYNTAX_SH] = "sh", [SYNTAX_FISH] = "fish", [SYNTAX_PLAIN] = "plain", NULL};

static const struct qb_option env_options[] = {
    {"syntax", NULL, "KIND", "for which shell, or bare NAME=value (default sh)", FIELD(syntax),
     .kind = QB_OPTION_CHOICE, .words = syntax_names},
    {0},
};

#define GROUPS(...) ((const struct option_group[]){__VA_ARGS__, {0}})

static const struct option_group run_groups[] = {
    {"Display", display_options},
    {"Profile", profile_options},
    {"Layer", qb_layer_options},
    {"Stereo monitor", monitor_options},
    {"Repeating", qb_repeat_options},
    {"Capture", qb_capture_options},
    {"Testing", test_options},
    {"Expected pictures", expect_options},
    {"Comparison", comparison_rule_options},
    {"Results", comparison_result_options},
    {0},
};

const struct command commands[] = {
    {"run", "[--] PROGRAM [ARGUMENTS]", "run a program on the layer", command_run, .groups = run_groups,
     .min_operands = 1, .max_operands = INT_MAX, .runs_program = true},
    {"shot", "NAME", "inside a run, save the main window as NAME-screen.png", command_shot,
     .groups = GROUPS({"Shot", shot_options}, {"Comparison", comparison_rule_options}, {"Window", window_options}),
     .min_operands = 1, .max_operands = 1},
    {"step", "[N]", "inside a paused run, let the program show N more frames", command_step,
     .groups = GROUPS({"Window", window_options}), .max_operands = 1},
    {"resume", "", "inside a paused run, let the program run", command_resume,
     .groups = GROUPS({"Window", window_options})},
    {"input", "ACTION [ARGUMENTS]", "inside a headless run, send keys, clicks or a new size", command_input,
     .groups = GROUPS({"Window", window_options}), .max_operands = INT_MAX, .runs_program = true,
     .details = "Actions:\n"
                "  key, keydown, keyup KEY...          X keysym names, or chords such as ctrl+s\n"
                "  type TEXT                           any Unicode\n"
                "  move X Y                            from the top left of the window's picture\n"
                "  click, mousedown, mouseup [BUTTON]  left, middle, right, back or forward\n"
                "  scroll DX DY                        notches to the right and down\n"
                "  resize WxH"},
    {"stereo", "[MODE]", "change how a running program shows its eyes", command_stereo,
     .groups = GROUPS({"Stereo", stereo_options}), .max_operands = 1},
    {"testcard", "", "show a picture for setting up a stereo display", command_testcard, .groups = run_groups},
    {"diff", "EXPECTED ACTUAL", "compare two pictures, or two folders of them", command_diff,
     .groups = GROUPS({"Comparison", comparison_rule_options}, {"Results", comparison_result_options}),
     .min_operands = 2, .max_operands = 2},
    {"info", "", "describe the driver, the storage and the configs", command_info,
     .groups = GROUPS({"Display", display_options}, {"Layer", qb_layer_options})},
    {"check", "", "test every buffer and present path on this display", command_check,
     .groups = GROUPS({"Display", display_options}, {"Layer", qb_layer_options})},
    {"env", "", "print the variables that put a whole shell on the layer", command_env,
     .groups = GROUPS({"Output", env_options}, {"Layer", qb_layer_options}, {"Repeating", qb_repeat_options},
                      {"Capture", qb_capture_options})},
    {0},
};

/* ---- Help ---- */

enum { HELP_COLUMN = 24, PAGE_WIDTH = 80 };

static void print_words(const char *const *words)
{
    size_t column = PAGE_WIDTH;

    for (; *words; words++) {
        if (column + strlen(*words) + 2 > PAGE_WIDTH) {
            printf("\n%*s", HELP_COLUMN + 1, "");
            column = HELP_COLUMN + 1;
        }
        column += (size_t)printf(" %s%s", *words, words[1] ? "," : "");
    }
}

static void print_option(const struct qb_option *option)
{
    int length = printf("  --%s", option->name);

    if (option->value) {
        length += option->implied ? printf("[=%s]", option->value) : printf(" %s", option->value);
    }
    printf("%*s%s", qb_max(HELP_COLUMN - length, 1), "", option->help);
    if (option->words) {
        putchar(':');
        print_words(option->words);
    }
    putchar('\n');
}

static void print_overview(void)
{
    puts("Usage: quadbuf COMMAND [OPTIONS] ...\n"
         "Gives OpenGL programs front, back, left, right and aux buffers.\n\nCommands:");
    for (const struct command *command = commands; command->name; command++) {
        printf("  %-10s%s\n", command->name, command->summary);
    }
    puts("\nExamples:\n"
         "  quadbuf run --stereo side-by-side -- glxgears -stereo\n"
         "  quadbuf run --headless --capture out --frames 5 --exit-after 5 -- glxgears\n"
         "  quadbuf run --headless --expect golden --settle 2 --windows main -- ./app\n"
         "  quadbuf diff expected out --report report.html\n\n"
         "quadbuf COMMAND --help lists a command's options. quadbuf --version prints the\nversion.");
}

void print_help(const struct command *command)
{
    if (!command) {
        print_overview();
        return;
    }
    printf("Usage: quadbuf %s [OPTIONS]%s%s\n  %s\n", command->name, command->operands[0] ? " " : "", command->operands,
           command->summary);
    if (command->details) {
        printf("\n%s\n", command->details);
    }
    for (const struct option_group *group = command->groups; group->title; group++) {
        printf("\n%s%s:\n", group->title, group->options->variable ? " (each is also a QUADBUF_* variable)" : "");
        for (const struct qb_option *option = group->options; option->name; option++) {
            print_option(option);
        }
    }
}
