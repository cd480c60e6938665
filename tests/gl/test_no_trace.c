/* The layer's own work leaves no error, message, name, state change or X event behind. */
#include "tests/gl/hostile_state.h"
#include "tests/support/x11.h"

#include <string.h>

enum { VARIANTS = 4, LOW_NAMES = 64 };

static const struct qb_config everything = {EVERY_BUFFER};

/* Each takes another route through the layer. */
static void use_variant(int variant)
{
    struct qb_config config = everything;

    require_context("variant %d", variant);
    config.accum = variant == 1;
    config.color = variant == 2 ? QB_COLOR_RGB10_A2 : config.color;
    config.aux_count = variant == 0 ? 4 : 0;
    if (variant == 3) {
        use_multisample_window(config, API_COMPAT);
    } else {
        use_window(config, API_COMPAT);
    }
}

/* Makes the layer allocate, copy, resolve and present, without drawing anything. */
static void make_the_layer_work(void)
{
    GLenum before = (GLenum)get_integer(GL_READ_BUFFER);

    swap();
    resize(DEFAULT_WIDTH + 9, DEFAULT_HEIGHT + 5);
    glReadBuffer(GL_FRONT_RIGHT);
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 0, 0, 0, 0, 0); /* empty: softpipe would count the pixels in a query */
    glReadBuffer(before);
    glFinish();
    make_current(another_context((struct context_spec){.api = API_COMPAT}), current.drawable);
    draw_rect(RECT(DEFAULT_WIDTH, 0, 4, 4), 0.5, RED);
    make_current(current.context, current.drawable);
    resize(DEFAULT_WIDTH, DEFAULT_HEIGHT);
    swap();
}

static void draw_everywhere(void)
{
    paint_buffers(&current.drawable->spec.config);
    clear_depth_stencil(0.5, 9);
    glDrawBuffer(GL_FRONT_AND_BACK);
    draw_rect(RECT(0, 0, 0, 0), 0.5, RED);
    glDrawBuffer(GL_BACK);
    if (current.drawable->spec.config.accum) {
        glAccum(GL_LOAD, 1);
    }
}

static void expect_drawing_kept(void)
{
    EXPECT_UNTOUCHED(buffers_of(&current.drawable->spec.config) & ~(unsigned)(FL | FR));
    EXPECT_PAINTED_IN(GL_FRONT_RIGHT, buffer_colors[QB_BACK_RIGHT]);
    EXPECT_DEPTH(WHOLE, 0.5);
    EXPECT_STENCIL(WHOLE, 9);
    EXPECT_SHOWN(current.drawable, PATCH, anaglyph(buffer_colors[QB_BACK_LEFT], buffer_colors[QB_BACK_RIGHT]));
}

START_TEST(the_programs_state_neither_changes_nor_interferes)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        use_variant(variant);
        draw_everywhere();
        set_hostile_state();

        struct snapshot before = take_snapshot();
        make_the_layer_work();
        EXPECT_NO_ERROR();
        expect_snapshot(&before);
        clear_hostile_state();
        expect_drawing_kept();
    }
}
END_TEST

START_TEST(queries_and_open_lists_see_nothing)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        GLuint queries[3], count = 1;

        use_variant(variant);
        draw_everywhere();
        glGenQueries(3, queries);
        glBeginQuery(GL_SAMPLES_PASSED, queries[0]);
        glBeginQuery(GL_PRIMITIVES_GENERATED, queries[1]);
        make_the_layer_work();
        expect_drawing_kept();
        glEndQuery(GL_SAMPLES_PASSED);
        glEndQuery(GL_PRIMITIVES_GENERATED);
        for (int i = 0; i < 2; i++) {
            glGetQueryObjectuiv(queries[i], GL_QUERY_RESULT, &count);
            EXPECT_EQUAL(count, 0);
        }

        draw_everywhere();
        glBeginConditionalRender(queries[0], GL_QUERY_WAIT); /* no sample passed, so the program draws nothing */
        make_the_layer_work();
        clear_to(WHITE);
        EXPECT_PAINTED(buffer_colors[QB_BACK_LEFT]);
        EXPECT_OK(glEndConditionalRender());
        expect_drawing_kept(); /* afterwards: zink 22.3 reads any framebuffer's depth as 0 under a false condition */

        draw_everywhere();
        glNewList(1, GL_COMPILE);
        swap();
        resize(DEFAULT_WIDTH + 1, DEFAULT_HEIGHT);
        EXPECT_PAINTED(buffer_colors[QB_BACK_LEFT]);
        EXPECT_DEPTH(WHOLE, 0.5);
        glEndList();
        expect_drawing_kept();
        paint(GREEN);

        struct snapshot before = take_snapshot();
        glCallList(1);
        expect_snapshot(&before);
        EXPECT_PAINTED(GREEN);
    }
}
END_TEST

START_TEST(a_pending_error_survives)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        GLubyte pixel[4];

        use_variant(variant);
        glLineWidth(-1);
        draw_everywhere();
        make_the_layer_work();
        glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        EXPECT_EQUAL(color_of(pixel), buffer_colors[QB_BACK_LEFT]);
        EXPECT_EQUAL(glGetError(), GL_INVALID_VALUE);
        expect_drawing_kept();

        glLineWidth(-1); /* the first error is reported first, whoever raised it */
        glReadBuffer(GL_TEXTURE_2D);
        EXPECT_EQUAL(glGetError(), GL_INVALID_VALUE);
        glGetError();
        glReadBuffer(GL_TEXTURE_2D);
        glLineWidth(-1);
        EXPECT_EQUAL(glGetError(), GL_INVALID_ENUM);
    }
}
END_TEST

struct messages {
    int count;
    GLenum type;
    char last[200];
};

static void GLAPIENTRY note_message(GLenum source, GLenum type, GLuint id, GLenum severity, GLsizei length,
                                    const GLchar *text, const void *data)
{
    struct messages *messages = (struct messages *)data;

    (void)id;
    (void)severity;
    (void)length;
    if (source == GL_DEBUG_SOURCE_API) { /* a driver may report on the shaders that it compiles for the program */
        messages->count++;
        messages->type = type;
        strncpy(messages->last, text, sizeof(messages->last) - 1);
    }
}

START_TEST(only_the_programs_mistakes_give_debug_messages)
{
    static struct messages messages;

    for (int variant = 0; variant < VARIANTS; variant++) {
        use_variant(variant);
        messages = (struct messages){0};
        glEnable(GL_DEBUG_OUTPUT);
        glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
        glDebugMessageControl(GL_DONT_CARE, GL_DONT_CARE, GL_DONT_CARE, 0, NULL, GL_TRUE);
        glDebugMessageCallback(note_message, &messages);
        draw_everywhere();
        make_the_layer_work();
        expect_drawing_kept();
        REQUIRE(messages.count == 0, "a debug message came: %s", messages.last);

        EXPECT_ERROR(GL_INVALID_OPERATION, glReadBuffer(GL_COLOR_ATTACHMENT0));
        EXPECT_EQUAL(messages.count, 1);
        EXPECT_EQUAL(messages.type, GL_DEBUG_TYPE_ERROR);
        REQUIRE(strstr(messages.last, "glReadBuffer"), "the message blames another call: %s", messages.last);
    }
}
END_TEST

/* An X error would end the test through Xlib's own handler. */
START_TEST(no_x_event_arrives)
{
    for (int i = 0; i < 2; i++) {
        use_target(&targets[i], everything, API_COMPAT);
        draw_everywhere();
        make_the_layer_work();
        XSync(x11_display(), False);
        EXPECT_EQUAL(x11_pending_events(x11_display()), 0);
    }
}
END_TEST

static const struct kind {
    const char *name;
    void (*generate)(GLsizei, GLuint *);
    GLboolean (*exists)(GLuint);
    void (*delete)(GLsizei, const GLuint *);
} kinds[] = {
    {"framebuffer", glGenFramebuffers, glIsFramebuffer, glDeleteFramebuffers},
    {"framebuffer (EXT)", glGenFramebuffersEXT, glIsFramebufferEXT, glDeleteFramebuffersEXT},
    {"renderbuffer", glGenRenderbuffers, glIsRenderbuffer, glDeleteRenderbuffers},
    {"renderbuffer (EXT)", glGenRenderbuffersEXT, glIsRenderbufferEXT, glDeleteRenderbuffersEXT},
    {"texture", glGenTextures, glIsTexture, glDeleteTextures},
    {"buffer", glGenBuffers, glIsBuffer, glDeleteBuffers},
    {"vertex array", glGenVertexArrays, glIsVertexArray, glDeleteVertexArrays},
    {"query", glGenQueries, glIsQuery, glDeleteQueries},
};

/* Where a driver or a layer is likely to keep names. */
static GLuint likely_name(int index)
{
    static const GLuint bases[] = {1, 0x40000000, 0x7fff0000, 0x80000000 - LOW_NAMES / 2, 0U - LOW_NAMES};

    return index < LOW_NAMES * (int)QB_COUNT(bases) ? bases[index / LOW_NAMES] + (GLuint)(index % LOW_NAMES) : 0;
}

START_TEST(the_layers_objects_cannot_be_seen_or_deleted)
{
    for (int variant = 0; variant < VARIANTS; variant++) {
        use_variant(variant);
        draw_everywhere();
        make_the_layer_work();
        for (GLuint name, i = 0; (name = likely_name((int)i)); i++) {
            for (const struct kind *kind = kinds; kind < kinds + QB_COUNT(kinds); kind++) {
                REQUIRE(!kind->exists(name), "%s 0x%x exists", kind->name, name);
                kind->delete (1, &name);
            }
            REQUIRE(!glIsProgram(name) && !glIsShader(name) && !glIsList(name), "0x%x is a program or list", name);
            EXPECT_ERROR(GL_INVALID_VALUE, glObjectLabel(GL_FRAMEBUFFER, name, -1, "mine"));
            EXPECT_ERROR(GL_INVALID_VALUE, glObjectLabel(GL_RENDERBUFFER, name, -1, "mine"));
            EXPECT_ERROR(GL_INVALID_OPERATION, glNamedFramebufferTexture(name, GL_COLOR_ATTACHMENT0, 0, 0));
            EXPECT_ERROR(GL_INVALID_OPERATION, glNamedFramebufferDrawBuffer(name, GL_NONE));
            EXPECT_ERROR(GL_INVALID_OPERATION, glNamedRenderbufferStorage(name, GL_RGBA8, 1, 1));
        }
        expect_drawing_kept();
    }
}
END_TEST

static void bind_own_objects(GLuint name)
{
    GLint value = 0;

    glBindFramebufferEXT(GL_FRAMEBUFFER, name);
    glBindRenderbufferEXT(GL_RENDERBUFFER, name);
    glRenderbufferStorageEXT(GL_RENDERBUFFER, GL_RGBA8, 1, 1);
    glFramebufferRenderbufferEXT(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, name);
    clear_to(name & WHITE);
    glGetFramebufferAttachmentParameterivEXT(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0,
                                             GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, &value);
    EXPECT_EQUAL((GLuint)value, name);
    EXPECT_STATE(GL_FRAMEBUFFER_BINDING, (GLint)name);
    EXPECT_STATE(GL_RENDERBUFFER_BINDING, (GLint)name);
    glBindFramebufferEXT(GL_FRAMEBUFFER, 0);
    glBindTexture(GL_TEXTURE_1D, name);
    EXPECT_NO_ERROR();
}

START_TEST(the_program_may_pick_any_name)
{
    for (int variant = 0; variant < VARIANTS; variant += 3) {
        use_variant(variant);
        draw_everywhere();
        make_the_layer_work();
        for (GLuint name, i = 0; (name = likely_name((int)i)); i += i < LOW_NAMES ? 1 : 5) {
            require_context("variant %d, name 0x%x", variant, name);
            bind_own_objects(name);
        }
        expect_drawing_kept();
        make_the_layer_work();
        for (GLuint name = 1; name <= LOW_NAMES; name++) {
            glBindFramebufferEXT(GL_FRAMEBUFFER, name);
            EXPECT_COLOR(RECT(0, 0, 1, 1), name);
        }

        GLuint fresh[2];
        glGenFramebuffers(1, &fresh[0]);
        glGenRenderbuffers(1, &fresh[1]);
        REQUIRE(!glIsFramebuffer(fresh[0]) && !glIsRenderbuffer(fresh[1]), "a name in use was given out");
    }
}
END_TEST

START_TEST(share_groups_stay_separate)
{
    use_window(everything, API_COMPAT);

    struct test_context *stranger = another_context((struct context_spec){.api = API_COMPAT});
    struct test_context *friend = another_context((struct context_spec){.api = API_COMPAT, .share = current.context});
    GLuint renderbuffer;

    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 5, 5);
    glBindTexture(GL_TEXTURE_1D, 1);
    glNewList(1, GL_COMPILE);
    glReadBuffer(GL_AUX1);
    glEndList();
    draw_everywhere();

    make_current(stranger, current.drawable);
    glCallList(1);
    EXPECT_STATE(GL_READ_BUFFER, GL_BACK);
    REQUIRE(!glIsRenderbuffer(renderbuffer) && !glIsTexture(1) && !glIsList(1), "an unshared object is visible");

    make_current(friend, current.drawable);
    glCallList(1);
    EXPECT_PAINTED(buffer_colors[QB_AUX0 + 1]);
    REQUIRE(glIsRenderbuffer(renderbuffer) && glIsTexture(1), "a shared object is missing");
    for (GLuint name = 1; name <= LOW_NAMES; name++) { /* among them, the driver's names for the first context's */
        glDeleteFramebuffers(1, &name);
        bind_own_objects(name);
    }
    make_current(current.context, current.drawable);
    swap();
    expect_drawing_kept();
}
END_TEST

TEST_CASE(no_trace)
{
    close_after_each(tests);
    tcase_add_test(tests, the_programs_state_neither_changes_nor_interferes);
    tcase_add_test(tests, queries_and_open_lists_see_nothing);
    tcase_add_test(tests, a_pending_error_survives);
    tcase_add_test(tests, only_the_programs_mistakes_give_debug_messages);
    tcase_add_test(tests, no_x_event_arrives);
    tcase_add_test(tests, the_layers_objects_cannot_be_seen_or_deleted);
    tcase_add_test(tests, the_program_may_pick_any_name);
    tcase_add_test(tests, share_groups_stay_separate);
}
