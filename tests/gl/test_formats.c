/* Colour and depth formats other than RGBA8 with 24 and 8 bits. */
#include "tests/gl/readers.h"

enum { HALF_GRAY = 0x808080, ENCODED_HALF_GRAY = 0xbcbcbc };

static GLint back_attachment(GLenum pname)
{
    GLint value = 0;

    EXPECT_OK(glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, is_es() ? GL_BACK : GL_BACK_LEFT, pname, &value));
    return value;
}

static struct color read_floats(GLenum name)
{
    struct color color;

    glReadBuffer(name);
    EXPECT_OK(glReadPixels(PATCH.x, PATCH.y, 1, 1, GL_RGBA, GL_FLOAT, color.rgba));
    return color;
}

/* What is stored is read and shown as it is, also after copies between the buffers. */
static void expect_gray_everywhere(uint32_t gray)
{
    GLubyte stored[4];

    EXPECT_COLOR_NEAR(PATCH, gray);
    glReadPixels(PATCH.x, PATCH.y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, stored);
    swap();
    EXPECT_SHOWN(current.drawable, PATCH, color_of(stored));
    resize(current.drawable->spec.width + 1, DEFAULT_HEIGHT);
    clear_rect(BESIDE_PATCH, RED);
    EXPECT_COLOR(PATCH, color_of(stored));
    if (!is_es()) {
        EXPECT_COLOR_IN(GL_FRONT_RIGHT, PATCH, color_of(stored));
    }
}

START_TEST(desktop_gl_encodes_srgb_only_when_enabled)
{
    for (int i = 0; i <= X11_WINDOW_TARGET_COUNT; i++) {
        struct qb_config config = {STEREO_DOUBLE, .encoding = QB_ENCODING_SRGB};

        require_context("%s", i < X11_WINDOW_TARGET_COUNT ? targets[i].name : "multisample");
        if (i < X11_WINDOW_TARGET_COUNT) {
            ck_assert(use_target(&targets[i], config, API_COMPAT));
        } else {
            use_multisample_window(config, API_COMPAT);
        }
        EXPECT_EQUAL(back_attachment(GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING), GL_SRGB);
        EXPECT_STATE(GL_FRAMEBUFFER_SRGB_CAPABLE_EXT, GL_TRUE);
        draw_rect(PATCH, 0.5, HALF_GRAY);
        expect_gray_everywhere(HALF_GRAY);
        glEnable(GL_FRAMEBUFFER_SRGB);
        draw_rect(PATCH, 0.5, HALF_GRAY);
        expect_gray_everywhere(ENCODED_HALF_GRAY);
        clear_to(HALF_GRAY);
        expect_gray_everywhere(ENCODED_HALF_GRAY);
    }
}
END_TEST

START_TEST(es_encodes_srgb_only_on_an_srgb_surface)
{
    for (int i = 0; i < 3; i++) {
        bool srgb = i == 2;

        require_context("row %d", i);
        use_target(&targets[i > 0], CONFIG(MONO_DOUBLE, .encoding = srgb ? QB_ENCODING_SRGB : QB_ENCODING_LINEAR),
                   API_ES3);
        EXPECT_EQUAL(back_attachment(GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING), srgb ? GL_SRGB : GL_LINEAR);
        use_shader(NULL);
        shade_rect(PATCH, 0.5, HALF_GRAY);
        expect_gray_everywhere(srgb ? ENCODED_HALF_GRAY : HALF_GRAY);
    }
}
END_TEST

START_TEST(a_config_without_alpha_acts_as_opaque)
{
    use_window(CONFIG(.color = QB_COLOR_RGB8, .double_buffered = true), API_COMPAT);
    EXPECT_NEAR(read_floats(GL_BACK).rgba[3], 1, 0);
    glClearColor(0, 0, 0, 0);
    glClear(GL_COLOR_BUFFER_BIT);
    glEnable(GL_BLEND);
    glBlendFunc(GL_DST_ALPHA, GL_ZERO);
    draw_rect(PATCH, 0.5, 0x102030);
    EXPECT_COLOR(PATCH, 0x102030);
    swap();
    EXPECT_NEAR(read_floats(GL_FRONT).rgba[3], 1, 0);
}
END_TEST

/* Deep colour keeps its precision in every buffer, through swaps and resizes. */
static void check_deep_color(struct color color, double tolerance, uint32_t shown)
{
    static const GLenum names[] = {GL_BACK_LEFT, GL_BACK_RIGHT, GL_FRONT_LEFT, GL_FRONT_RIGHT};

    paint_buffers(&current.drawable->spec.config);
    glReadBuffer(GL_BACK_RIGHT);
    expect_readers_see(buffer_colors[QB_BACK_RIGHT], false);
    glClearBufferfv(GL_COLOR, 0, color.rgba);
    swap();
    EXPECT_SHOWN(current.drawable, WHOLE, shown);
    resize(DEFAULT_WIDTH + 1, DEFAULT_HEIGHT + 1);
    clear_rect(BESIDE_PATCH, RED);
    for (size_t i = 0; i < 4 * QB_COUNT(names); i++) {
        EXPECT_NEAR(read_floats(names[i / 4]).rgba[i % 4], color.rgba[i % 4], tolerance);
    }
}

START_TEST(ten_bit_configs_keep_ten_bits)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i],
                   CONFIG(.color = QB_COLOR_RGB10_A2, .double_buffered = true, .stereo = true, DEPTH_STENCIL),
                   API_COMPAT);
        EXPECT_STATE(GL_RED_BITS, 10);
        EXPECT_STATE(GL_ALPHA_BITS, 2);
        EXPECT_EQUAL(back_attachment(GL_FRAMEBUFFER_ATTACHMENT_GREEN_SIZE), 10);
        check_deep_color((struct color){{1.0F / 1023, 513.0F / 1023, 1022.0F / 1023, 1}}, 1e-5, 0x0080ff);
    }
}
END_TEST

START_TEST(half_float_configs_keep_values_out_of_range)
{
    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        use_target(&targets[i],
                   CONFIG(.color = QB_COLOR_RGBA16F, .double_buffered = true, .stereo = true, DEPTH_STENCIL),
                   API_COMPAT);
        EXPECT_STATE(GL_RED_BITS, 16);
        EXPECT_STATE(GL_RGBA_FLOAT_MODE_ARB, GL_TRUE);
        EXPECT_EQUAL(back_attachment(GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE), GL_FLOAT);
        check_deep_color((struct color){{-2.5F, 0.25F, 300, 1}}, 0, 0x0040ff);
        glClampColor(GL_CLAMP_READ_COLOR, GL_TRUE);
        EXPECT_NEAR(read_floats(GL_BACK).rgba[2], 1, 0);
    }
}
END_TEST

START_TEST(depth_and_stencil_exist_only_if_the_config_says_so)
{
    for (int i = 0; i < 4; i++) {
        struct qb_config config = {MONO_DOUBLE, .depth_bits = i & 1 ? 16 : 0, .stencil_bits = i & 2 ? 8 : 0};
        GLuint value = 0;

        require_context("depth %d, stencil %d", config.depth_bits, config.stencil_bits);
        use_window(config, API_COMPAT);
        clear_depth_stencil(0.25, 1);
        glEnable(GL_DEPTH_TEST);
        draw_rect(PATCH, 0.5, RED); /* a test without its buffer passes */
        glDisable(GL_DEPTH_TEST);
        glEnable(GL_STENCIL_TEST);
        glStencilFunc(GL_NEVER, 0, 255);
        draw_rect(BESIDE_PATCH, 0.5, RED);
        EXPECT_COLOR(PATCH, config.depth_bits ? BLACK : RED);
        EXPECT_COLOR(BESIDE_PATCH, config.stencil_bits ? BLACK : RED);
        EXPECT_ERROR(config.depth_bits ? GL_NO_ERROR : GL_INVALID_OPERATION,
                     glReadPixels(0, 0, 1, 1, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT, &value));
        EXPECT_ERROR(config.stencil_bits ? GL_NO_ERROR : GL_INVALID_OPERATION,
                     glReadPixels(0, 0, 1, 1, GL_STENCIL_INDEX, GL_UNSIGNED_BYTE, &value));
        EXPECT_ERROR(i == 3 ? GL_NO_ERROR : GL_INVALID_OPERATION,
                     glReadPixels(0, 0, 1, 1, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8, &value));
    }
}
END_TEST

/* Both depths are the same in 24 bits. */
static void check_depth32(GLint expected_type)
{
    const double farther = 0x1.0p-20 + 0x1.0p-27, nearer = 0x1.0p-20;
    GLfloat depth = 0;
    GLint type = 0;

    EXPECT_STATE(GL_DEPTH_BITS, 32);
    glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, GL_DEPTH, GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, &type);
    ck_assert_int_eq(type, expected_type);
    glClearDepth(farther);
    glClear(GL_DEPTH_BUFFER_BIT);
    swap();
    resize(DEFAULT_WIDTH + 1, DEFAULT_HEIGHT);
    EXPECT_OK(glReadPixels(PATCH.x, PATCH.y, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT, &depth));
    EXPECT_NEAR(depth, farther, 0x1.0p-30);
    glEnable(GL_DEPTH_TEST);
    glDepthRange(nearer, nearer);
    draw_rect(PATCH, 0.5, GREEN);
    glDepthRange(farther, farther);
    draw_rect(PATCH, 0.5, RED);
    EXPECT_COLOR_IN(GL_BACK_RIGHT, PATCH, GREEN);
}

START_TEST(depth_has_32_bits_on_request_where_the_driver_has_them)
{
    struct drawable_spec spec = {.config = {STEREO_DOUBLE, .depth_bits = 32}};
    GLint type = has_fixed_point_depth32() ? GL_UNSIGNED_NORMALIZED : GL_FLOAT;

    for (int i = 0; i < WINDOW_TARGET_COUNT; i++) {
        require_context("%s", targets[i].name);
        if (has_depth32()) {
            use_drawable(targets[i].platform, spec, API_COMPAT);
            check_depth32(type);
        } else {
            REQUIRE(!targets[i].platform->create_drawable(&spec), "there is a config that cannot work");
        }
    }
}
END_TEST

TEST_CASE(formats)
{
    close_after_each(tests);
    tcase_add_test(tests, desktop_gl_encodes_srgb_only_when_enabled);
    tcase_add_test(tests, es_encodes_srgb_only_on_an_srgb_surface);
    tcase_add_test(tests, a_config_without_alpha_acts_as_opaque);
    tcase_add_test(tests, ten_bit_configs_keep_ten_bits);
    tcase_add_test(tests, half_float_configs_keep_values_out_of_range);
    tcase_add_test(tests, depth_has_32_bits_on_request_where_the_driver_has_them);
    tcase_add_test(tests, depth_and_stencil_exist_only_if_the_config_says_so);
}
