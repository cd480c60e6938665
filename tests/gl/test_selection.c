/* The selection table: every name, on every kind of config, platform and API. */
#include "tests/gl/readers.h"

#include <stdio.h>

/* An outcome is a set of buffers or one of these. */
enum { OP = -GL_INVALID_OPERATION, ENUM = -GL_INVALID_ENUM };

#define ALWAYS(outcome)                                                                                                \
    {                                                                                                                  \
        outcome, outcome, outcome, outcome                                                                             \
    }

/* GL 4.6 tables 17.4 and 17.5, ES 3.2 section 16.1.1. Columns: mono single, mono double, stereo single and double. */
static const struct rule {
    GLenum name;
    int read[4], draw[4], es_read[4];
} rules[] = {
    {GL_FRONT, ALWAYS(FL), {FL, FL, FL | FR, FL | FR}, ALWAYS(FL)}, /* in ES, by GL_NV_read_buffer_front */
    {GL_BACK, {OP, BL, OP, BL}, {OP, BL, OP, BL | BR}, {FL, BL, FL, BL}},
    {GL_LEFT, ALWAYS(FL), {FL, FL | BL, FL, FL | BL}, ALWAYS(ENUM)},
    {GL_RIGHT, {OP, OP, FR, FR}, {OP, OP, FR, FR | BR}, ALWAYS(ENUM)},
    {GL_BACK_LEFT, {OP, BL, OP, BL}, {OP, BL, OP, BL}, ALWAYS(ENUM)},
    {GL_FRONT_AND_BACK, ALWAYS(FL), {FL, FL | BL, FL | FR, FL | FR | BL | BR}, ALWAYS(ENUM)},
    {GL_BACK_RIGHT, {OP, OP, OP, BR}, {OP, OP, OP, BR}, ALWAYS(ENUM)},
    {GL_FRONT_RIGHT, {OP, OP, FR, FR}, {OP, OP, FR, FR}, ALWAYS(ENUM)},
    {GL_NONE, ALWAYS(0), ALWAYS(0), ALWAYS(0)},
    {GL_FRONT_LEFT, ALWAYS(FL), ALWAYS(FL), ALWAYS(ENUM)},
    {GL_AUX0, ALWAYS(AUX(0)), ALWAYS(AUX(0)), ALWAYS(ENUM)},
    {GL_AUX1, ALWAYS(AUX(1)), ALWAYS(AUX(1)), ALWAYS(ENUM)},
    {GL_AUX2, ALWAYS(AUX(2)), ALWAYS(AUX(2)), ALWAYS(ENUM)},
    {GL_AUX3, ALWAYS(AUX(3)), ALWAYS(AUX(3)), ALWAYS(ENUM)},
    {GL_COLOR_ATTACHMENT0, ALWAYS(OP), ALWAYS(OP), ALWAYS(OP)},
    {GL_COLOR_ATTACHMENT3, ALWAYS(OP), ALWAYS(OP), ALWAYS(OP)},
    {GL_COLOR_ATTACHMENT31, ALWAYS(OP), ALWAYS(OP), ALWAYS(OP)},
    {GL_AUX3 + 1, ALWAYS(ENUM), ALWAYS(ENUM), ALWAYS(ENUM)},
    {GL_DEPTH_ATTACHMENT, ALWAYS(ENUM), ALWAYS(ENUM), ALWAYS(ENUM)},
    {GL_COLOR, ALWAYS(ENUM), ALWAYS(ENUM), ALWAYS(ENUM)},
    {0xffffffff, ALWAYS(ENUM), ALWAYS(ENUM), ALWAYS(ENUM)},
};

static const struct qb_config configs[] = {
    {MONO_SINGLE},
    {.color = QB_COLOR_RGB8, .double_buffered = true, .aux_count = 1},
    {STEREO_SINGLE, .aux_count = 3},
    {EVERY_BUFFER},
};

/* A new context costs llvmpipe a tenth of a second in shaders, so not every API meets every config. */
static const unsigned configs_of_api[] = {
    [API_COMPAT] = 0xf, [API_CORE] = 0x9, [API_ES1] = 0x1, [API_ES2] = 0x4, [API_ES3] = 0xf};

static const struct qb_config *config(void)
{
    return &current.drawable->spec.config;
}

static bool on_egl_pbuffer(void)
{
    return current.platform->egl && current.drawable->spec.kind == DRAWABLE_PBUFFER;
}

static int outcome_of(const int columns[4])
{
    /* The one buffer of an EGL pbuffer answers to the names of the back buffer too. */
    int outcome = columns[2 * config()->stereo + (config()->double_buffered || on_egl_pbuffer())];

    if (outcome >= AUX(0)) {
        return current.context->api == API_CORE ? ENUM : (unsigned)outcome & buffers_of(config()) ? outcome : OP;
    }
    if (outcome > 0 && on_egl_pbuffer()) {
        return (outcome & (FL | FR)) | (outcome & BL ? FL : 0) | (outcome & BR ? FR : 0);
    }
    return outcome;
}

/* The buffers that the API can name. */
static struct qb_config reachable(void)
{
    struct qb_config visible = *config();

    visible.aux_count = current.context->api == API_COMPAT ? visible.aux_count : 0;
    return visible;
}

/* Selects the name, checks the error and the state, and tells whether it was accepted. */
static bool try_name(void (*select)(GLenum), GLenum pname, GLenum name, int outcome)
{
    GLint before = get_integer(pname);

    EXPECT_ERROR(outcome < 0 ? (GLenum)-outcome : GL_NO_ERROR, select(name));
    EXPECT_STATE(pname, outcome < 0 ? before : (GLint)name);
    return outcome >= 0;
}

static void expect_reads_from(int set)
{
    if (set) {
        expect_readers_see(buffer_colors[__builtin_ctz((unsigned)set)], false);
    } else {
        expect_readers_fail(GL_INVALID_OPERATION);
    }
}

static void check_read_names(const char *where, void (*select)(GLenum))
{
    int selected = config()->double_buffered ? BL : FL;

    for (const struct rule *rule = rules; rule < rules + QB_COUNT(rules); rule++) {
        int outcome = outcome_of(is_es() ? rule->es_read : rule->read);

        require_context("%s, reading 0x%x", where, rule->name);
        if (try_name(select, GL_READ_BUFFER, rule->name, outcome)) {
            selected = outcome;
            expect_reads_from(selected);
        } else if (selected) {
            EXPECT_PAINTED(buffer_colors[__builtin_ctz((unsigned)selected)]);
        }
    }
}

static void check_draw_names(const char *where)
{
    struct qb_config visible = reachable();

    for (const struct rule *rule = rules; rule < rules + QB_COUNT(rules); rule++) {
        int outcome = outcome_of(rule->draw);

        require_context("%s, drawing to 0x%x", where, rule->name);
        glDrawBuffer(GL_FRONT_LEFT);
        paint_buffers(&visible);

        unsigned written = try_name(glDrawBuffer, GL_DRAW_BUFFER, rule->name, outcome) ? (unsigned)outcome : FL;
        clear_rect(PATCH, WHITE);
        EXPECT_UNTOUCHED(buffers_of(&visible) & ~written);
        FOR_EACH_BUFFER (buffer, written) {
            EXPECT_COLOR_IN(buffer_names[buffer], PATCH, WHITE);
            EXPECT_COLOR_IN(buffer_names[buffer], BESIDE_PATCH, buffer_colors[buffer]);
        }
    }
}

static void check_desktop(const char *where)
{
    struct qb_config visible = reachable();

    if (!on_egl_pbuffer()) {
        EXPECT_STATE(GL_READ_BUFFER, config()->double_buffered ? GL_BACK : GL_FRONT);
        EXPECT_STATE(GL_DRAW_BUFFER, config()->double_buffered ? GL_BACK : GL_FRONT);
    }
    paint_buffers(&visible);
    expect_readers_see(buffer_colors[config()->double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT], true);
    check_read_names(where, glReadBuffer);
    check_draw_names(where);
}

static void paint_views(enum qb_buffer left)
{
    for (GLint view = config()->stereo; view >= 0; view--) {
        EXPECT_OK(glDrawBuffersIndexedEXT(1, &(GLenum){GL_MULTIVIEW_EXT}, &view));
        paint(buffer_colors[left + (unsigned)view]);
    }
}

static void check_es(const char *where)
{
    enum qb_buffer drawn = config()->double_buffered ? QB_BACK_LEFT : QB_FRONT_LEFT;

    REQUIRE(has_extension("GL_NV_read_buffer") && has_extension("GL_NV_read_buffer_front") &&
                has_extension("GL_EXT_multiview_draw_buffers"),
            "an extension for reading is missing");
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    EXPECT_STATE(GL_DRAW_BUFFER0, GL_BACK);
    EXPECT_STATE(GL_MAX_MULTIVIEW_BUFFERS_EXT, 1 + config()->stereo);
    paint_views(QB_FRONT_LEFT);
    if (config()->double_buffered) {
        swap();
        paint_views(QB_BACK_LEFT);
    }
    expect_readers_see(buffer_colors[drawn], true);
    check_read_names(where, glReadBufferNV);

    require_context("%s, reading views", where);
    for (int view = 0; view <= config()->stereo; view++) {
        EXPECT_OK(glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, view));
        expect_readers_see(buffer_colors[drawn + (unsigned)view], false);
    }
    EXPECT_ERROR(GL_INVALID_OPERATION, glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, 1 + config()->stereo));
    EXPECT_PAINTED(buffer_colors[drawn + config()->stereo]);
}

/* All that ES 1 can do, since it has no way to select. */
static void check_initial_buffer(void)
{
    paint(buffer_colors[0]);
    expect_readers_see(buffer_colors[0], true);
}

static void check_target(const struct target *target, enum test_api api)
{
    int checked = 0;

    for (size_t i = 0; i < QB_COUNT(configs); i++) {
        char where[100];

        snprintf(where, sizeof(where), "%s, %s, config %zu", target->name, api_names[api], i);
        require_context("%s", where);
        if (!(configs_of_api[api] >> i & 1) || !use_target(target, configs[i], api)) {
            continue;
        }
        if (api == API_ES1) {
            check_initial_buffer();
        } else if (is_es()) {
            check_es(where);
        } else {
            check_desktop(where);
        }
        checked++;
    }
    ck_assert_msg(checked > 0 || !configs_of_api[api], "%s has no config for %s", target->name, api_names[api]);
}

static bool takes_every_api(const struct target *target)
{
    return target->kind == DRAWABLE_WINDOW || target->platform->egl;
}

START_TEST(every_name_selects_its_buffers)
{
    for (enum test_api api = API_COMPAT; api <= (takes_every_api(&targets[_i]) ? API_ES3 : API_COMPAT); api++) {
        if (api != API_ES1) {
            check_target(&targets[_i], api);
        }
    }
}
END_TEST

START_TEST(es_1_uses_the_initial_buffer)
{
    need_api(API_ES1);
    for (const struct target *target = targets; target < targets + TARGET_COUNT; target++) {
        if (takes_every_api(target)) {
            check_target(target, API_ES1);
        }
    }
}
END_TEST

START_TEST(every_name_selects_its_multisample_buffers)
{
    use_multisample_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    check_desktop("multisample, compatibility");
    use_multisample_window(CONFIG(STEREO_SINGLE, DEPTH_STENCIL), API_CORE);
    check_desktop("multisample, core");
    use_multisample_window(CONFIG(STEREO_DOUBLE, DEPTH_STENCIL), API_ES3);
    check_es("multisample, ES 3");
}
END_TEST

static void named_read_buffer(GLenum name)
{
    glNamedFramebufferReadBuffer(0, name);
}

static void framebuffer_read_buffer_ext(GLenum name)
{
    glFramebufferReadBufferEXT(0, name);
}

START_TEST(named_forms_follow_the_table)
{
    void (*const forms[])(GLenum) = {named_read_buffer, framebuffer_read_buffer_ext};

    for (size_t i = 0; i < QB_COUNT(forms); i++) {
        use_window(CONFIG(STEREO_DOUBLE, .aux_count = 2), API_COMPAT);
        paint_buffers(config());
        check_read_names(i ? "glFramebufferReadBufferEXT" : "glNamedFramebufferReadBuffer", forms[i]);
    }
}
END_TEST

START_TEST(a_framebuffer_object_takes_only_attachments)
{
    static const enum test_api apis[] = {API_COMPAT, API_CORE, API_ES3};

    for (size_t i = 0; i < QB_COUNT(apis); i++) {
        use_window(CONFIG(EVERY_BUFFER), apis[i]);
        create_framebuffer(GL_RGBA8, 0, 0);
        EXPECT_STATE(GL_READ_BUFFER, GL_COLOR_ATTACHMENT0);
        EXPECT_STATE(GL_DRAW_BUFFER0, GL_COLOR_ATTACHMENT0);
        for (const struct rule *rule = rules; rule < rules + QB_COUNT(rules); rule++) {
            bool legal =
                rule->name == GL_NONE || rule->name == GL_COLOR_ATTACHMENT0 || rule->name == GL_COLOR_ATTACHMENT3;
            bool unknown = outcome_of(is_es() ? rule->es_read : rule->read) == ENUM;
            int outcome = legal ? 0 : unknown ? ENUM : OP;

            require_context("%s, 0x%x", api_names[apis[i]], rule->name);
            if (!is_es()) {
                try_name(glDrawBuffer, GL_DRAW_BUFFER, rule->name, outcome);
            }
            try_name(glReadBuffer, GL_READ_BUFFER, rule->name, is_es() && rule->name == GL_FRONT ? ENUM : outcome);
        }
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
        EXPECT_STATE(GL_DRAW_BUFFER0, GL_BACK);
    }
}
END_TEST

TEST_CASE(selection)
{
    close_after_each(tests);
    tcase_add_loop_test(tests, every_name_selects_its_buffers, 0, TARGET_COUNT);
    tcase_add_test(tests, every_name_selects_its_multisample_buffers);
    tcase_add_test(tests, es_1_uses_the_initial_buffer);
    tcase_add_test(tests, named_forms_follow_the_table);
    tcase_add_test(tests, a_framebuffer_object_takes_only_attachments);
}
