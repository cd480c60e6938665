/* Queries describe the config, or the program's own framebuffer object, and never what lies underneath. */
#include "tests/gl/harness.h"

#define EXPECT_IN_EVERY_TYPE(pname, expected) expect_in_every_type(HERE, #pname, pname, (GLint)(expected))

enum { UNWRITTEN = 77 };

static void expect_in_every_type(struct place place, const char *what, GLenum pname, GLint expected)
{
    GLboolean boolean[2] = {UNWRITTEN, UNWRITTEN};
    GLint integer[2] = {UNWRITTEN, UNWRITTEN};
    GLint64 wide[2] = {UNWRITTEN, UNWRITTEN};
    GLfloat single[2] = {UNWRITTEN, UNWRITTEN};
    GLdouble precise[2] = {UNWRITTEN, UNWRITTEN};

    glGetBooleanv(pname, boolean);
    glGetIntegerv(pname, integer);
    glGetFloatv(pname, single);
    expect_error(place, what, GL_NO_ERROR);
    expect_equal(place, what, integer[0], expected);
    expect_equal(place, what, boolean[0], expected != 0);
    expect_near(place, what, single[0], expected, 0);
    if (current.context->api != API_ES1) {
        glGetInteger64v(pname, wide);
        expect_equal(place, what, wide[0], expected);
    }
    if (!is_es()) {
        glGetDoublev(pname, precise);
        expect_near(place, what, precise[0], expected, 0);
    }
    expect_equal(place, "a second value", boolean[1] + integer[1] + wide[1] + (int)single[1] + (int)precise[1],
                 (int64_t)5 * UNWRITTEN);
}

static const struct qb_config configs[] = {
    {.color = QB_COLOR_RGB8},
    {MONO_DOUBLE, .depth_bits = 16},
    {STEREO_SINGLE, .aux_count = 3},
    {EVERY_BUFFER},
    {.color = QB_COLOR_RGB8, .double_buffered = true, DEPTH_STENCIL, .accum = true},
    {MONO_DOUBLE, .stencil_bits = 8},
};

static void expect_config(const struct qb_config *config)
{
    enum test_api api = current.context->api;

    EXPECT_IN_EVERY_TYPE(GL_SAMPLES, config->samples);
    EXPECT_IN_EVERY_TYPE(GL_SAMPLE_BUFFERS, config->samples > 0);
    if (api != API_CORE) {
        EXPECT_IN_EVERY_TYPE(GL_RED_BITS, 8);
        EXPECT_IN_EVERY_TYPE(GL_GREEN_BITS, 8);
        EXPECT_IN_EVERY_TYPE(GL_BLUE_BITS, 8);
        EXPECT_IN_EVERY_TYPE(GL_ALPHA_BITS, config->color == QB_COLOR_RGBA8 ? 8 : 0);
        EXPECT_IN_EVERY_TYPE(GL_DEPTH_BITS, config->depth_bits);
        EXPECT_IN_EVERY_TYPE(GL_STENCIL_BITS, config->stencil_bits);
    }
    if (api == API_COMPAT) {
        EXPECT_IN_EVERY_TYPE(GL_AUX_BUFFERS, config->aux_count);
        EXPECT_IN_EVERY_TYPE(GL_ACCUM_RED_BITS, config->accum ? 16 : 0);
        EXPECT_IN_EVERY_TYPE(GL_ACCUM_GREEN_BITS, config->accum ? 16 : 0);
        EXPECT_IN_EVERY_TYPE(GL_ACCUM_BLUE_BITS, config->accum ? 16 : 0);
        EXPECT_IN_EVERY_TYPE(GL_RGBA_MODE, GL_TRUE);
    }
    if (is_es()) {
        EXPECT_ERROR(GL_INVALID_ENUM, get_integer(GL_STEREO));
        EXPECT_ERROR(GL_INVALID_ENUM, get_integer(GL_DOUBLEBUFFER));
        EXPECT_ERROR(GL_INVALID_ENUM, get_integer(GL_AUX_BUFFERS));
        EXPECT_ERROR(GL_INVALID_ENUM, get_integer(GL_ACCUM_RED_BITS));
    } else {
        EXPECT_IN_EVERY_TYPE(GL_DOUBLEBUFFER, config->double_buffered);
        EXPECT_IN_EVERY_TYPE(GL_STEREO, config->stereo);
    }
}

static const enum test_api every_api[] = {API_COMPAT, API_CORE, API_ES1, API_ES3};

START_TEST(state_describes_the_config_or_the_bound_object)
{
    enum test_api api = every_api[_i];

    need_api(api);
    for (const struct qb_config *config = configs; config < configs + QB_COUNT(configs); config++) {
        require_context("config %td, %s", config - configs, api_names[api]);
        use_window(*config, api);
        expect_config(config);
        EXPECT_IN_EVERY_TYPE(GL_FRAMEBUFFER_BINDING, 0);
        EXPECT_IN_EVERY_TYPE(GL_RENDERBUFFER_BINDING, 0);
        if (api != API_ES1) {
            EXPECT_IN_EVERY_TYPE(GL_READ_FRAMEBUFFER_BINDING, 0);
            glDrawBuffers(1, &(GLenum){GL_NONE}); /* the sizes are the drawable's, whatever is selected */
            expect_config(config);
        }
        create_framebuffer(GL_RGBA8, GL_DEPTH_COMPONENT16, 0);
        expect_config(&CONFIG(MONO_SINGLE, .depth_bits = 16));
    }
}
END_TEST

START_TEST(state_describes_a_multisample_config)
{
    use_multisample_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    expect_config(&current.drawable->spec.config);
}
END_TEST

START_TEST(es_1_gets_fixed_point_answers)
{
    GLint value = -1;

    need_api(API_ES1);
    use_window(CONFIG(MONO_DOUBLE, .depth_bits = 16), API_ES1);
    EXPECT_OK(glGetFixedv(GL_FRAMEBUFFER_BINDING, &value));
    EXPECT_EQUAL(value, 0);
    EXPECT_OK(glGetFixedv(GL_DEPTH_BITS, &value));
    EXPECT_EQUAL(value, 16 << 16);
}
END_TEST

START_TEST(selections_read_back_as_given_in_every_type)
{
    static const GLenum names[] = {GL_NONE, GL_BACK, GL_FRONT_AND_BACK, GL_RIGHT, GL_AUX3};

    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    paint_buffers(&current.drawable->spec.config);
    for (size_t i = 0; i < QB_COUNT(names); i++) {
        glDrawBuffers(2, (GLenum[]){GL_AUX0, GL_AUX1});
        EXPECT_IN_EVERY_TYPE(GL_DRAW_BUFFER1, GL_AUX1);
        glDrawBuffer(names[i]);
        glReadBuffer(names[i]);
        draw_rect(PATCH, 0.5, RED);
        EXPECT_IN_EVERY_TYPE(GL_DRAW_BUFFER, names[i]);
        EXPECT_IN_EVERY_TYPE(GL_DRAW_BUFFER0, names[i]);
        EXPECT_IN_EVERY_TYPE(GL_READ_BUFFER, names[i]);
        for (GLint slot = 1; slot < get_integer(GL_MAX_DRAW_BUFFERS); slot++) {
            EXPECT_IN_EVERY_TYPE(GL_DRAW_BUFFER0 + (GLenum)slot, GL_NONE);
        }
    }
}
END_TEST

START_TEST(the_preferred_read_format_works)
{
    static const enum test_api apis[] = {API_CORE, API_ES3};

    for (size_t i = 0; i < 2 * QB_COUNT(apis); i++) {
        GLubyte pixel[16] = {0};

        use_window(configs[i / 2], apis[i % 2]);
        clear_to(0x404040);
        EXPECT_OK(glReadPixels(0, 0, 1, 1, (GLenum)get_integer(GL_IMPLEMENTATION_COLOR_READ_FORMAT),
                               (GLenum)get_integer(GL_IMPLEMENTATION_COLOR_READ_TYPE), pixel));
        EXPECT_EQUAL(color_of(pixel), 0x404040);
        glReadBuffer(GL_NONE);
        EXPECT_ERROR(GL_INVALID_OPERATION, get_integer(GL_IMPLEMENTATION_COLOR_READ_FORMAT));
    }
}
END_TEST

/* The four ways to ask about an attachment of framebuffer 0. */
static GLint attachment(int form, GLenum name, GLenum pname)
{
    GLint value = UNWRITTEN;

    if (form < 2) {
        (form ? glGetFramebufferAttachmentParameterivEXT : glGetFramebufferAttachmentParameteriv)(GL_FRAMEBUFFER, name,
                                                                                                  pname, &value);
    } else {
        (form == 2 ? glGetNamedFramebufferAttachmentParameteriv
                   : glGetNamedFramebufferAttachmentParameterivEXT)(0, name, pname, &value);
    }
    return value;
}

static void expect_attachment(int form, GLenum name, GLenum size_pname, int size)
{
    EXPECT_EQUAL(attachment(form, name, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE),
                 size ? GL_FRAMEBUFFER_DEFAULT : GL_NONE);
    if (!size) {
        EXPECT_ERROR(GL_INVALID_OPERATION, attachment(form, name, size_pname));
        return;
    }
    EXPECT_EQUAL(attachment(form, name, size_pname), size);
    if (name != GL_STENCIL) {
        EXPECT_EQUAL(attachment(form, name, GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE), GL_UNSIGNED_NORMALIZED);
    }
    EXPECT_ERROR(GL_INVALID_ENUM, attachment(form, name, GL_FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL));
    EXPECT_ERROR(GL_INVALID_ENUM, attachment(form, name, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME));
}

static void expect_ancillary_attachments(int form, const struct qb_config *config)
{
    expect_attachment(form, GL_DEPTH, GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE, config->depth_bits);
    expect_attachment(form, GL_STENCIL, GL_FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE, config->stencil_bits);
    EXPECT_ERROR(GL_INVALID_ENUM, attachment(form, GL_COLOR_ATTACHMENT0, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE));
    EXPECT_ERROR(GL_INVALID_ENUM, attachment(form, GL_DEPTH_ATTACHMENT, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE));
}

/* GL 4.6 section 9.2.3 */
START_TEST(attachments_are_the_buffers_of_the_config)
{
    for (const struct qb_config *config = configs; config < configs + QB_COUNT(configs); config++) {
        use_window(*config, API_COMPAT);
        for (int form = 0; form < 4; form++) {
            if (form == 2) {
                create_framebuffer(GL_RGBA4, 0, 0); /* the named forms do not look at the binding */
            }
            for (int buffer = 0; buffer < QB_BUFFER_COUNT; buffer++) {
                require_context("config %td, form %d, buffer %d", config - configs, form, buffer);
                expect_attachment(form, buffer_names[buffer], GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE,
                                  buffers_of(config) >> buffer & 1 ? 8 : 0);
            }
            EXPECT_EQUAL(attachment(form, GL_FRONT_LEFT, GL_FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE),
                         config->color == QB_COLOR_RGBA8 ? 8 : 0);
            EXPECT_EQUAL(attachment(form, GL_FRONT_LEFT, GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE), 0);
            expect_ancillary_attachments(form, config);
        }

        require_context("config %td, ES 3", config - configs);
        use_window(*config, API_ES3);
        expect_attachment(0, GL_BACK, GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE, 8);
        expect_ancillary_attachments(0, config);
        EXPECT_ERROR(GL_INVALID_ENUM, attachment(0, GL_FRONT_LEFT, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE));
    }
}
END_TEST

static GLint parameter(void (*get)(GLuint, GLenum, GLint *), GLuint target_or_name, GLenum pname)
{
    GLint value = UNWRITTEN;

    get(target_or_name, pname, &value);
    return value;
}

START_TEST(framebuffer_parameters_describe_the_config)
{
    use_window(CONFIG(EVERY_BUFFER), API_COMPAT);
    glDrawBuffer(GL_RIGHT);
    glReadBuffer(GL_AUX2);
    EXPECT_EQUAL(parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_DOUBLEBUFFER), GL_TRUE);
    EXPECT_EQUAL(parameter(glGetFramebufferParameteriv, GL_READ_FRAMEBUFFER, GL_STEREO), GL_TRUE);
    EXPECT_EQUAL(parameter(glGetFramebufferParameteriv, GL_DRAW_FRAMEBUFFER, GL_SAMPLES), 0);
    EXPECT_ERROR(GL_INVALID_OPERATION,
                 parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_WIDTH));
    EXPECT_ERROR(GL_INVALID_ENUM, parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_TEXTURE_2D));
    EXPECT_ERROR(GL_INVALID_ENUM, parameter(glGetFramebufferParameteriv, GL_TEXTURE_2D, GL_STEREO));
    if (has_extension("GL_MESA_framebuffer_flip_y")) {
        EXPECT_ERROR(GL_INVALID_OPERATION,
                     parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA));
    }

    GLuint framebuffer = create_framebuffer(GL_RGBA8, 0, 0);
    EXPECT_EQUAL(parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_STEREO), GL_FALSE);
    EXPECT_EQUAL(parameter(glGetNamedFramebufferParameteriv, framebuffer, GL_DOUBLEBUFFER), GL_FALSE);
    EXPECT_EQUAL(parameter(glGetNamedFramebufferParameteriv, 0, GL_DOUBLEBUFFER), GL_TRUE);
    EXPECT_EQUAL(parameter(glGetNamedFramebufferParameterivEXT, 0, GL_STEREO), GL_TRUE);
    EXPECT_EQUAL(parameter(glGetFramebufferParameterivEXT, 0, GL_DRAW_BUFFER), GL_RIGHT);
    EXPECT_EQUAL(parameter(glGetFramebufferParameterivEXT, 0, GL_DRAW_BUFFER1), GL_NONE);
    EXPECT_EQUAL(parameter(glGetFramebufferParameterivEXT, 0, GL_READ_BUFFER), GL_AUX2);
    EXPECT_EQUAL(parameter(glGetFramebufferParameterivEXT, framebuffer, GL_READ_BUFFER), GL_COLOR_ATTACHMENT0);
    EXPECT_NO_ERROR();

    use_window(CONFIG(STEREO_DOUBLE), API_ES3);
    EXPECT_ERROR(GL_INVALID_OPERATION,
                 parameter(glGetFramebufferParameteriv, GL_FRAMEBUFFER, GL_FRAMEBUFFER_DEFAULT_WIDTH));
}
END_TEST

START_TEST(both_lists_of_extensions_agree)
{
    static const enum test_api apis[] = {API_COMPAT, API_ES3};

    for (size_t i = 0; i < QB_COUNT(apis); i++) {
        use_window(CONFIG(MONO_DOUBLE), apis[i]);

        const char *list = (const char *)glGetString(GL_EXTENSIONS);
        GLint count = 0;
        for (const char *at = list; *at; at++) {
            count += *at != ' ' && (at == list || at[-1] == ' ');
        }
        EXPECT_IN_EVERY_TYPE(GL_NUM_EXTENSIONS, count);
        for (GLint index = 0; index < count; index++) {
            const char *name = (const char *)glGetStringi(GL_EXTENSIONS, (GLuint)index);

            REQUIRE(name && qb_has_word(list, name), "extension %d is not in the string", index);
        }
        EXPECT_ERROR(GL_INVALID_VALUE, glGetStringi(GL_EXTENSIONS, (GLuint)count));
    }
    use_window(CONFIG(MONO_DOUBLE), API_CORE);
    EXPECT_ERROR(GL_INVALID_ENUM, glGetString(GL_EXTENSIONS));
}
END_TEST

TEST_CASE(queries)
{
    close_after_each(tests);
    tcase_add_table_test(tests, state_describes_the_config_or_the_bound_object, every_api);
    tcase_add_test(tests, state_describes_a_multisample_config);
    tcase_add_test(tests, es_1_gets_fixed_point_answers);
    tcase_add_test(tests, selections_read_back_as_given_in_every_type);
    tcase_add_test(tests, the_preferred_read_format_works);
    tcase_add_test(tests, attachments_are_the_buffers_of_the_config);
    tcase_add_test(tests, framebuffer_parameters_describe_the_config);
    tcase_add_test(tests, both_lists_of_extensions_agree);
}
