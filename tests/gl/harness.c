#include "tests/gl/harness.h"

#include "tests/support/egl.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_EXTRAS = 16 };

const struct target targets[] = {
    {"GLX window", &glx_platform, DRAWABLE_WINDOW},
    {"EGL X11 window", &egl_x11_platform, DRAWABLE_WINDOW},
    {"EGL Wayland window", &egl_wayland_platform, DRAWABLE_WINDOW},
    {"EGL pbuffer", &egl_surfaceless_platform, DRAWABLE_PBUFFER},
    {"GLX pbuffer", &glx_platform, DRAWABLE_PBUFFER},
    {"GLX pixmap", &glx_platform, DRAWABLE_PIXMAP},
};
_Static_assert(QB_COUNT(targets) == TARGET_COUNT, "every target is tested");

const char *const api_names[] = {
    [API_COMPAT] = "compatibility", [API_CORE] = "core", [API_ES1] = "ES 1", [API_ES2] = "ES 2", [API_ES3] = "ES 3"};

struct fixture current;

static struct {
    struct test_drawable *drawables[MAX_EXTRAS];
    struct test_context *contexts[MAX_EXTRAS];
    int drawable_count, context_count;
} extras;

/* Starting the driver costs more than most tests do, so they share one process. CK_FORK=yes isolates them. */
__attribute__((constructor)) static void share_one_process(void)
{
    suite_share_process();
}

static void close_current(void)
{
    if (!current.drawable) {
        return;
    }
    fixture_close(&current);
    while (extras.context_count) {
        current.platform->destroy_context(extras.contexts[--extras.context_count]);
    }
    while (extras.drawable_count) {
        current.platform->destroy_drawable(extras.drawables[--extras.drawable_count]);
    }
    current = (struct fixture){0};
}

void close_after_each(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, close_current);
}

void use_drawable(const struct platform *platform, struct drawable_spec spec, enum test_api api)
{
    close_current();
    current = fixture_open(platform, &spec, api);
}

void skip(const char *reason)
{
    close_current();
    SKIP("%s", reason);
}

void use_window(struct qb_config config, enum test_api api)
{
    use_drawable(&glx_platform, (struct drawable_spec){.config = config}, api);
}

bool use_target(const struct target *target, struct qb_config config, enum test_api api)
{
    bool optional = target->kind == DRAWABLE_PIXMAP
                        ? buffers_of(&config) != FL
                        : target->kind == DRAWABLE_PBUFFER && target->platform->egl && config.double_buffered;

    close_current();
    bool opened = fixture_try_open(&current, target->platform,
                                   &(struct drawable_spec){.kind = target->kind, .config = config}, api);
    REQUIRE(opened || optional, "%s has no such config", target->name);
    return opened;
}

void use_multisample_window(struct qb_config config, enum test_api api)
{
    close_current();
    config.samples = 4;
    if (fixture_try_open(&current, &glx_platform, &(struct drawable_spec){.config = config}, api)) {
        return;
    }
    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    REQUIRE(get_integer(GL_MAX_SAMPLES) < 4 || strstr((const char *)glGetString(GL_RENDERER), "softpipe"),
            "the driver can multisample, but there is no such config");
    skip("the driver cannot multisample");
}

bool has_fixed_point_depth32(void)
{
    GLuint names[2];
    GLint bits = 0, type = 0;

    use_window(CONFIG(MONO_DOUBLE), API_COMPAT);
    glGenRenderbuffers(1, &names[0]);
    glBindRenderbuffer(GL_RENDERBUFFER, names[0]);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT32, 1, 1);
    glGenFramebuffers(1, &names[1]);
    glBindFramebuffer(GL_FRAMEBUFFER, names[1]);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, names[0]);
    glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE,
                                          &bits);
    glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE,
                                          &type);
    close_current();
    return bits == 32 && type == GL_UNSIGNED_NORMALIZED;
}

bool has_depth32(void)
{
    struct drawable_spec spec = {.config = CONFIG(MONO_DOUBLE, .depth_bits = 32)};
    bool required = has_fixed_point_depth32();
    bool offered = fixture_try_open(&current, &glx_platform, &spec, API_COMPAT);

    REQUIRE(offered || !required, "the driver has 32 bits of depth, but there is no such config");
    close_current();
    return offered;
}

struct test_drawable *another_drawable(struct drawable_spec spec)
{
    struct test_drawable *drawable = current.platform->create_drawable(&spec);

    REQUIRE(drawable && extras.drawable_count < MAX_EXTRAS, "cannot make another drawable");
    return extras.drawables[extras.drawable_count++] = drawable;
}

struct test_context *another_context(struct context_spec spec)
{
    REQUIRE(extras.context_count < MAX_EXTRAS, "too many contexts");

    struct test_context *context = current.platform->create_context(current.drawable, &spec);
    return extras.contexts[extras.context_count++] = context;
}

void make_current(struct test_context *context, struct test_drawable *drawable)
{
    current.platform->make_current(context, drawable, drawable);
}

void swap(void)
{
    current.platform->swap(current.drawable);
}

void resize(int width, int height)
{
    current.platform->resize(current.drawable, width, height);
}

void need_api(enum test_api api)
{
    if (api == API_ES1 && !egl_has_es1()) {
        skip("the driver was built without OpenGL ES 1");
    }
}

void need_extension(const char *name)
{
    if (!has_extension(name)) {
        close_current();
        SKIP("the driver lacks %s", name);
    }
}

bool has_extension(const char *name)
{
    if (current.context->api != API_CORE) {
        return qb_has_word((const char *)glGetString(GL_EXTENSIONS), name);
    }
    for (GLint i = get_integer(GL_NUM_EXTENSIONS); i-- > 0;) {
        if (strcmp((const char *)glGetStringi(GL_EXTENSIONS, (GLuint)i), name) == 0) {
            return true;
        }
    }
    return false;
}

int random_between(uint64_t *state, int low, int high)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX generator */
    return low + (int)((*state >> 33) % (uint64_t)(high - low + 1));
}
