#include "glx/texture.h"

#include "core/context/texture.h"
#include "glx/context.h"
#include "glx/drawable_surface.h"
#include "glx/error.h"

/* The extension numbers the colour buffers in the same order as the core. */
static int check(const struct glx_drawable *drawable, int buffer)
{
    if (drawable->kind != QB_SURFACE_PIXMAP) {
        return GLX_ERROR(GLXBadPixmap);
    }
    if (drawable->texture.format == GLX_TEXTURE_FORMAT_NONE_EXT) {
        return BadMatch;
    }
    if (buffer < GLX_FRONT_LEFT_EXT || buffer >= GLX_FRONT_LEFT_EXT + QB_BUFFER_COUNT) {
        return BadValue;
    }
    const struct glx_config *config = drawable->config;

    return qb_config_buffers(&config->buffers) & 1U << (buffer - GLX_FRONT_LEFT_EXT) ? Success : BadValue;
}

static int load(struct glx_drawable *drawable, struct glx_display *display, int buffer)
{
    GLenum target = drawable->texture.target == GLX_TEXTURE_2D_EXT ? GL_TEXTURE_2D : GL_TEXTURE_RECTANGLE;
    GLenum format = drawable->texture.format == GLX_TEXTURE_FORMAT_RGB_EXT ? GL_RGB : GL_RGBA;

    glx_drawable_prepare(drawable, display, NULL);
    EGLint result =
        qb_context_load_texture(drawable->surface, (enum qb_buffer)(buffer - GLX_FRONT_LEFT_EXT), target, format, true);

    return result == EGL_BAD_NATIVE_WINDOW ? Success : glx_error_from_egl(result);
}

static void bind_or_release(Display *x_display, GLXDrawable id, int buffer, bool bind)
{
    struct glx_display *display = glx_display_get(x_display);
    struct glx_drawable *drawable = display ? glx_drawable_look_up(display, id) : NULL;
    int error = drawable ? check(drawable, buffer) : GLX_ERROR(GLXBadPixmap);

    if (error == Success && bind && glx_current()->context) {
        error = load(drawable, display, buffer);
    }
    glx_drawable_unref(drawable);
    glx_report(x_display, error, X_GLXVendorPrivate, id);
}

void glx_bind_tex_image(Display *x_display, GLXDrawable id, int buffer, const int *attributes)
{
    (void)attributes;
    bind_or_release(x_display, id, buffer, true);
}

void glx_release_tex_image(Display *x_display, GLXDrawable id, int buffer)
{
    bind_or_release(x_display, id, buffer, false);
}
