/* glDrawBuffers and its indexed form (GL 4.6 section 17.4.1, ES 3.2 section 15.2.1, EXT_multiview_draw_buffers). */
#include "tests/gl/harness.h"
#include "tests/support/child.h"
#include "tests/support/files.h"

#include <stdlib.h>

enum { OK = GL_NO_ERROR, OP = GL_INVALID_OPERATION, ENUM = GL_INVALID_ENUM, VALUE = GL_INVALID_VALUE, MAX_NAMES = 4 };

/* On a stereo, double-buffered window with two aux buffers. */
static const struct list_rule {
    GLsizei count;
    GLenum names[MAX_NAMES];
    GLenum compat, core, es;
    unsigned written;
} list_rules[] = {
    {-1, {GL_NONE}, VALUE, VALUE, VALUE, 0},
    {0, {GL_NONE}, OK, OK, OP, 0},
    {1, {GL_NONE}, OK, OK, OK, 0},
    {1, {GL_FRONT}, ENUM, ENUM, ENUM, 0},
    {1, {GL_LEFT}, ENUM, ENUM, ENUM, 0},
    {1, {GL_RIGHT}, ENUM, ENUM, ENUM, 0},
    {1, {GL_FRONT_AND_BACK}, ENUM, ENUM, ENUM, 0},
    {1, {GL_FRONT_LEFT}, OK, OK, ENUM, FL},
    {1, {GL_BACK_RIGHT}, OK, OK, ENUM, BR},
    {1, {GL_AUX1}, OK, ENUM, ENUM, AUX(1)},
    {1, {GL_AUX2}, OP, ENUM, ENUM, 0},
    {1, {GL_COLOR_ATTACHMENT0}, OP, OP, OP, 0},
    {1, {GL_COLOR_ATTACHMENT31}, OP, OP, OP, 0},
    {1, {GL_TEXTURE_2D}, ENUM, ENUM, ENUM, 0},
    {2, {GL_NONE, GL_NONE}, OK, OK, OP, 0},
    /* For the rest ES may name either fault. */
    {2, {GL_BACK_LEFT, GL_BACK_LEFT}, OP, OP, 0, 0},
    {2, {GL_BACK_LEFT, GL_TEXTURE_2D}, ENUM, ENUM, 0, 0},
    {3, {GL_NONE, GL_FRONT_RIGHT, GL_NONE}, OK, OK, 0, FR},
    {3, {GL_AUX1, GL_BACK_LEFT, GL_AUX0}, OK, ENUM, 0, AUX(0) | AUX(1) | BL},
    {4, {GL_BACK_RIGHT, GL_FRONT_LEFT, GL_BACK_LEFT, GL_FRONT_RIGHT}, OK, OK, 0, FL | FR | BL | BR},
};

static void named_draw_buffers(GLsizei count, const GLenum *names)
{
    glNamedFramebufferDrawBuffers(0, count, names);
}

static void framebuffer_draw_buffers_ext(GLsizei count, const GLenum *names)
{
    glFramebufferDrawBuffersEXT(0, count, names);
}

static void check_list(const struct list_rule *rule, PFNGLDRAWBUFFERSPROC select)
{
    enum test_api api = current.context->api;
    struct qb_config visible = {STEREO_DOUBLE, .aux_count = api == API_COMPAT ? 2 : 0};
    GLenum error = api == API_COMPAT ? rule->compat : rule->core;
    unsigned written = error ? FL : rule->written;

    glDrawBuffer(GL_FRONT_LEFT);
    paint_buffers(&visible);
    EXPECT_ERROR(error, select(rule->count, rule->names));
    for (int slot = 0; slot < MAX_NAMES; slot++) {
        GLenum kept = slot == 0 ? GL_FRONT_LEFT : GL_NONE;

        EXPECT_STATE(GL_DRAW_BUFFER0 + (GLenum)slot, error ? kept : rule->names[slot]);
    }
    paint(WHITE);
    EXPECT_UNTOUCHED(buffers_of(&visible) & ~written);
    FOR_EACH_BUFFER (buffer, written) {
        EXPECT_PAINTED_IN(buffer_names[buffer], WHITE);
    }
}

START_TEST(lists_follow_the_table)
{
    static const struct {
        PFNGLDRAWBUFFERSPROC select;
        enum test_api api;
    } forms[] = {{glDrawBuffers, API_COMPAT},    {glDrawBuffers, API_CORE},
                 {glDrawBuffersARB, API_COMPAT}, {glDrawBuffersATI, API_COMPAT},
                 {named_draw_buffers, API_CORE}, {framebuffer_draw_buffers_ext, API_COMPAT}};
    const GLenum nothing[64] = {GL_NONE};

    for (size_t form = 0; form < QB_COUNT(forms); form++) {
        use_window(CONFIG(STEREO_DOUBLE, .aux_count = 2), forms[form].api);
        for (size_t i = 0; i < QB_COUNT(list_rules); i++) {
            require_context("form %zu, row %zu", form, i);
            check_list(&list_rules[i], forms[form].select);
        }
        EXPECT_ERROR(VALUE, forms[form].select(get_integer(GL_MAX_DRAW_BUFFERS) + 1, nothing));
    }
}
END_TEST

START_TEST(es_lists_take_only_back_or_none)
{
    const PFNGLDRAWBUFFERSPROC forms[] = {glDrawBuffers, glDrawBuffersEXT, glDrawBuffersNV};

    use_window(CONFIG(MONO_SINGLE), API_ES3);
    for (size_t form = 0; form < QB_COUNT(forms); form++) {
        for (const struct list_rule *rule = list_rules; rule->es || rule->names[0] == GL_NONE; rule++) {
            require_context("form %zu, row %td", form, rule - list_rules);
            EXPECT_OK(forms[form](1, &(GLenum){GL_BACK}));
            paint(RED);
            EXPECT_ERROR(rule->es, forms[form](rule->count, rule->names));
            EXPECT_STATE(GL_DRAW_BUFFER0, rule->es ? GL_BACK : GL_NONE);
            paint(GREEN);
            EXPECT_PAINTED(rule->es ? GREEN : RED);
        }
    }
    EXPECT_ERROR(ENUM, glReadBuffer(GL_FRONT)); /* only glReadBufferNV takes it */
}
END_TEST

START_TEST(back_in_a_list_is_one_buffer_from_version_4_5)
{
    use_window(CONFIG(STEREO_DOUBLE), API_CORE);
    if (get_integer(GL_MAJOR_VERSION) * 10 + get_integer(GL_MINOR_VERSION) < 40) {
        EXPECT_ERROR(ENUM, glDrawBuffers(1, &(GLenum){GL_BACK}));
        skip("the driver's OpenGL is older than 4.0, and refuses the name as it should");
    }
    paint_buffers(&current.drawable->spec.config);
    EXPECT_ERROR(OP, glDrawBuffers(2, (GLenum[]){GL_BACK, GL_FRONT_LEFT}));
    EXPECT_OK(glDrawBuffers(1, &(GLenum){GL_BACK}));
    paint(RED);
    EXPECT_PAINTED_IN(GL_BACK_LEFT, RED);
    EXPECT_UNTOUCHED(FL | FR | BR);

    use_window(CONFIG(MONO_SINGLE), API_CORE);
    EXPECT_ERROR(OP, glDrawBuffers(1, &(GLenum){GL_BACK_LEFT}));
    EXPECT_ERROR(OP, glDrawBuffers(1, &(GLenum){GL_FRONT_RIGHT}));
    EXPECT_OK(glDrawBuffers(1, &(GLenum){GL_BACK}));
    paint(RED);
    EXPECT_PAINTED(RED);
}
END_TEST

START_TEST(each_slot_has_its_own_output_mask_and_clear)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    glDrawBuffer(GL_FRONT_AND_BACK);
    clear_to(BLACK); /* buffers that were equal must part */
    glDrawBuffers(4, (GLenum[]){GL_BACK_RIGHT, GL_NONE, GL_AUX2, GL_BACK_LEFT});
    use_shader("void main() { gl_FragData[0] = color; gl_FragData[2] = color.gbra; gl_FragData[3] = color.brga; }");
    glColorMaski(3, GL_TRUE, GL_FALSE, GL_TRUE, GL_TRUE);
    shade_rect(WHOLE, 0.5, 0x102030);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, WHOLE, 0x102030);
    EXPECT_COLOR_IN(GL_AUX2, WHOLE, 0x203010);
    EXPECT_COLOR_IN(GL_BACK_LEFT, WHOLE, 0x300020);
    EXPECT_COLOR_IN(GL_FRONT_LEFT, WHOLE, BLACK);

    glClearBufferfv(GL_COLOR, 2, color_floats(GREEN).rgba);
    glClearBufferfv(GL_COLOR, 1, color_floats(RED).rgba);
    EXPECT_COLOR_IN(GL_AUX2, WHOLE, GREEN);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, WHOLE, 0x102030);
    EXPECT_COLOR_IN(GL_BACK_LEFT, WHOLE, 0x300020);
}
END_TEST

static void expect_slot(GLuint slot, GLenum location, GLint index)
{
    GLint pair[2] = {-1, -1};

    EXPECT_OK(glGetIntegeri_vEXT(GL_DRAW_BUFFER, slot, pair));
    EXPECT_EQUAL(pair[0], location);
    EXPECT_EQUAL(pair[1], index);
}

START_TEST(es_draws_both_views_in_one_pass)
{
    const GLenum views[] = {GL_MULTIVIEW_EXT, GL_MULTIVIEW_EXT};
    GLint pair[2];

    use_drawable(&egl_x11_platform, (struct drawable_spec){.config = {STEREO_DOUBLE}}, API_ES3);
    expect_slot(0, GL_MULTIVIEW_EXT, 0);
    EXPECT_ERROR(OP, glDrawBuffersIndexedEXT(2, views, (GLint[]){0, 0}));
    EXPECT_ERROR(OP, glDrawBuffersIndexedEXT(2, views, (GLint[]){0, 2}));
    EXPECT_ERROR(OP, glDrawBuffersIndexedEXT(1, &(GLenum){GL_COLOR_ATTACHMENT_EXT}, &(GLint){0}));
    EXPECT_ERROR(ENUM, glDrawBuffersIndexedEXT(1, &(GLenum){GL_TEXTURE_2D}, &(GLint){0}));
    EXPECT_ERROR(VALUE, glDrawBuffersIndexedEXT(-1, views, (GLint[]){0, 1}));
    EXPECT_ERROR(VALUE, glGetIntegeri_vEXT(GL_DRAW_BUFFER, (GLuint)get_integer(GL_MAX_DRAW_BUFFERS), pair));
    EXPECT_ERROR(ENUM, glReadBufferIndexedEXT(GL_TEXTURE_2D, 0));
    EXPECT_ERROR(OP, glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, -1));
    EXPECT_ERROR(OP, glReadBufferIndexedEXT(GL_COLOR_ATTACHMENT_EXT, 0));
    expect_slot(0, GL_MULTIVIEW_EXT, 0);

    EXPECT_OK(glDrawBuffersIndexedEXT(2, views, (GLint[]){0, 1}));
    expect_slot(1, GL_MULTIVIEW_EXT, 1);
    use_shader("layout(location = 0) out vec4 eyes[2]; void main() { eyes[0] = color; eyes[1] = color.bgra; }");
    shade_rect(WHOLE, 0.5, 0x102030);
    EXPECT_COLOR(WHOLE, 0x102030);
    glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, 1);
    EXPECT_COLOR(WHOLE, 0x302010);
    swap();
    EXPECT_SHOWN(current.drawable, WHOLE, anaglyph(0x102030, 0x302010));

    create_framebuffer(GL_RGBA8, 0, 0);
    expect_slot(0, GL_COLOR_ATTACHMENT_EXT, 0);
    EXPECT_ERROR(OP, glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, 0));
    EXPECT_OK(glReadBufferIndexedEXT(GL_COLOR_ATTACHMENT_EXT, 1));
    EXPECT_STATE(GL_READ_BUFFER, GL_COLOR_ATTACHMENT1);
    EXPECT_OK(glDrawBuffersIndexedEXT(2, (GLenum[]){GL_NONE, GL_COLOR_ATTACHMENT_EXT}, (GLint[]){0, 1}));
    EXPECT_STATE(GL_DRAW_BUFFER1, GL_COLOR_ATTACHMENT1);
}
END_TEST

static void check_bare_es_2(void)
{
    GLint value;

    use_drawable(&egl_x11_platform, (struct drawable_spec){.config = {STEREO_DOUBLE, DEPTH_STENCIL}}, API_ES2);
    EXPECT_EQUAL(glGetString(GL_VERSION)[sizeof("OpenGL ES")], '2');
    for (GLint view = 0; view < 2; view++) {
        EXPECT_OK(glDrawBuffersIndexedEXT(1, &(GLenum){GL_MULTIVIEW_EXT}, &view));
        paint(buffer_colors[view]);
    }
    swap();
    clear_rect(PATCH, WHITE);
    glReadBufferIndexedEXT(GL_MULTIVIEW_EXT, 1);
    EXPECT_COLOR(PATCH, WHITE);
    EXPECT_COLOR(BESIDE_PATCH, buffer_colors[1]);
    glReadBufferNV(GL_FRONT);
    EXPECT_PAINTED(buffer_colors[0]);
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[0], buffer_colors[1]));
    EXPECT_ERROR(OP, glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, GL_BACK,
                                                           GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE, &value));
}

/* Mesa answers a request for ES 2 with ES 3, unless it is told otherwise before it starts: hence another process. */
START_TEST(a_driver_with_only_es_2_reads_each_view)
{
    if (getenv("MESA_GLES_VERSION_OVERRIDE")) {
        check_bare_es_2();
    } else {
        struct path self = build_path("tests/gl");
        struct child child = child_run(&(struct child_spec){
            .arguments = WORDS(self.text), .environment = WORDS("MESA_GLES_VERSION_OVERRIDE=2.0", "CK_RUN_CASE=es_2")});

        REQUIRE(child.status == 0, "status %d: %s%s", child.status, child.out, child.err);
        child_finish(&child);
    }
}
END_TEST

TEST_CASE(draw_buffers)
{
    close_after_each(tests);
    tcase_add_test(tests, lists_follow_the_table);
    tcase_add_test(tests, es_lists_take_only_back_or_none);
    tcase_add_test(tests, back_in_a_list_is_one_buffer_from_version_4_5);
    tcase_add_test(tests, each_slot_has_its_own_output_mask_and_clear);
    tcase_add_test(tests, es_draws_both_views_in_one_pass);
}

TEST_CASE(es_2)
{
    close_after_each(tests);
    tcase_add_test(tests, a_driver_with_only_es_2_reads_each_view);
}
