#include "cli/compare/options.h"

#include "cli/request.h"
#include "cli/support.h"

#include <limits.h>

#define FIELD(member) .offset = offsetof(struct request, member)

enum { WHOLE_SHARE = 100 * SHARE_PER_PERCENT };

/* `text` lacks the percent sign. */
static bool read_share(struct qb_text text, uint64_t *share)
{
    struct qb_text whole;

    if (!qb_text_next(&text, '.', &whole) || !qb_text_number(whole, share) || *share > 100) {
        return false;
    }
    *share *= SHARE_PER_PERCENT;
    for (size_t i = 0, unit = SHARE_PER_PERCENT / 10; text.start && i < text.length; i++, unit /= 10) {
        if (unit == 0 || text.start[i] < '0' || text.start[i] > '9') {
            return false;
        }
        *share += unit * (size_t)(text.start[i] - '0');
    }
    return *share <= WHOLE_SHARE;
}

static bool parse_pixel_limit(struct qb_option_value *value)
{
    struct qb_text text = value->text;
    bool is_share = text.length > 0 && text.start[text.length - 1] == '%';
    uint64_t amount;

    if (is_share ? !read_share((struct qb_text){text.start, text.length - 1}, &amount)
                 : !qb_text_number(text, &amount) || amount > INT_MAX) {
        return qb_option_expect(value, "a number from 0 to %d, or a share from 0.000001%% to 100%%", INT_MAX);
    }
    *(struct pixel_limit *)value->field = (struct pixel_limit){(int)amount, is_share};
    return true;
}

const struct qb_option expect_options[] = {
    {"expect", NULL, "DIR", "capture, and compare with the pictures in DIR", FIELD(expect), .kind = QB_OPTION_PATH},
    {"update", "QUADBUF_UPDATE", NULL, "rewrite the expected pictures instead", FIELD(update), .implied = "1",
     .needs = "expect"},
    {"partial", NULL, NULL, "leave out those that this run does not make", FIELD(partial), .implied = "1",
     .needs = "expect"},
    {0},
};

const struct qb_option comparison_rule_options[] = {
    {"tolerance", NULL, "N", "let each channel differ by up to N of 255 (default 0)", FIELD(comparison.rules.tolerance),
     .kind = QB_OPTION_NUMBER, .max = 255, .needs = "expect,check"},
    {"max-pixels", NULL, "N", "let up to N pixels, or N% of them, differ (default 0)",
     FIELD(comparison.rules.max_pixels), .kind = QB_OPTION_NUMBER, .parse = parse_pixel_limit, .needs = "expect,check"},
    {"antialiasing", NULL, NULL, "let pixels on smoothed edges differ", FIELD(comparison.rules.antialiasing),
     .implied = "1", .needs = "expect,check"},
    {"ignore", NULL, "WxH+X+Y", "leave out this area; may be repeated", FIELD(comparison.rules.ignored),
     .kind = QB_OPTION_AREAS, .max = 65536, .needs = "expect,capture,settle,check"},
    {0},
};

const struct qb_option comparison_result_options[] = {
    {"output", NULL, "PATH", "write pictures that mark the differences", FIELD(comparison.output),
     .kind = QB_OPTION_PATH, .needs = "expect"},
    {"report", NULL, "FILE", "write an HTML page of the differences", FIELD(comparison.report), .kind = QB_OPTION_PATH,
     .needs = "expect"},
    {"junit", NULL, "FILE", "write the result as JUnit XML", FIELD(comparison.junit), .kind = QB_OPTION_PATH,
     .needs = "expect"},
    {0},
};

struct comparison_rules comparison_rules_of_shot(const struct request *request)
{
    struct comparison_rules rules = request->comparison.rules;

    if (!request_given(request, "tolerance")) {
        rules.tolerance = -1;
    }
    if (!request_given(request, "max-pixels")) {
        rules.max_pixels.amount = -1;
    }
    return rules;
}

bool comparison_rules_inherit(struct comparison_rules *shot, const struct comparison_rules *run)
{
    struct qb_areas *areas = &shot->ignored;

    if (areas->count < 0 || areas->count > QB_MAX_AREAS - run->ignored.count) {
        return false;
    }
    shot->tolerance = shot->tolerance < 0 ? run->tolerance : qb_min(shot->tolerance, UINT8_MAX);
    shot->max_pixels = shot->max_pixels.amount < 0 ? run->max_pixels : shot->max_pixels;
    shot->antialiasing |= run->antialiasing;
    for (int i = 0; i < run->ignored.count; i++) {
        areas->rects[areas->count++] = run->ignored.rects[i];
    }
    for (int i = 0; i < areas->count; i++) {
        areas->rects[i].x -= shot->crop_x;
        areas->rects[i].y -= shot->crop_y;
    }
    return true;
}

uint64_t pixel_limit_of(struct pixel_limit limit, uint64_t pixels)
{
    return limit.is_share ? pixels * (uint64_t)limit.amount / WHOLE_SHARE : (uint64_t)limit.amount;
}

char *comparison_rules_describe(const struct comparison_rules *rules)
{
    struct pixel_limit limit = rules->max_pixels;
    char areas[QB_MAX_AREAS * 32] = "";

    for (int i = 0; i < rules->ignored.count; i++) {
        struct qb_rect area = rules->ignored.rects[i];

        qb_text_append(areas, sizeof(areas), "%s%dx%d%+d%+d%s", i == 0 ? " Ignored, and shown hatched: " : ", ",
                       area.width, area.height, area.x, area.y, i == rules->ignored.count - 1 ? "." : "");
    }
    return formatted("Tolerance: %d. Pixels allowed to differ: %.10g%s%s.%s", rules->tolerance,
                     (double)limit.amount / (limit.is_share ? SHARE_PER_PERCENT : 1), limit.is_share ? "%" : "",
                     rules->antialiasing ? ", and those on smoothed edges" : "", areas);
}
