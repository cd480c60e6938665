#include "cli/monitor/settings.h"

#include "cli/request.h"

#include <strings.h>

#define FIELD(member) .offset = offsetof(struct request, monitor.member)

static bool check_names(struct qb_option_value *value)
{
    struct qb_text rest = value->text;
    struct qb_text first = {0};
    struct qb_text second = {0};

    qb_text_next(&rest, ',', &first);

    bool has_second = qb_text_next(&rest, ',', &second);
    bool is_repeated = first.length == second.length && strncasecmp(first.start, second.start, first.length) == 0;

    return (first.length > 0 && !rest.start && (!has_second || (second.length > 0 && !is_repeated))) ||
           qb_option_expect(value, "an output's name, or two different ones with a comma; quadbuf info lists them");
}

static bool parse_crop(struct qb_option_value *value)
{
    struct qb_areas areas = {0};
    struct qb_option area = {.kind = QB_OPTION_AREAS, .max = INT16_MAX};
    char reason[QB_REASON_SIZE];

    if (!qb_option_parse(&area, value->text.start, &areas, reason)) {
        return qb_option_expect(value, "an area WxH+X+Y such as 800x600+200+0, not empty and with numbers up to %d",
                                area.max);
    }
    *(struct qb_rect *)value->field = areas.rects[0];
    return true;
}

/* The index of each is its set of QB_FLIP_X and QB_FLIP_Y. */
static const char *const flip_names[] = {"none", "x", "y", "xy", NULL};

const struct qb_option monitor_options[] = {
    {"monitor", NULL, "NAME[,NAME]", "show the stereo window full screen on this output", FIELD(names),
     .kind = QB_OPTION_TEXT, .parse = check_names},
    {"crop", NULL, "WxH+X+Y", "show only this area of the window", FIELD(crop), .parse = parse_crop,
     .needs = "monitor"},
    {"whole-window", NULL, NULL, "also show the menus, panels and popups (X11)", FIELD(whole_window), .implied = "1",
     .needs = "monitor"},
    {"flip-left", NULL, "AXES", "mirror the left eye's picture", FIELD(flips[0]), .kind = QB_OPTION_CHOICE,
     .words = flip_names, .needs = "monitor"},
    {"flip-right", NULL, "AXES", "mirror the right eye's picture", FIELD(flips[1]), .kind = QB_OPTION_CHOICE,
     .words = flip_names, .needs = "monitor"},
    {"sync-line", NULL, NULL, "add the blue line to frame-sequential", FIELD(sync_line), .implied = "1",
     .needs = "monitor"},
    {0},
};
