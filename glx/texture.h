/* GLX_EXT_texture_from_pixmap. Binding copies the pixmap, so releasing has nothing to undo. */
#pragma once

#include "glx/glx.h"

void glx_bind_tex_image(Display *x_display, GLXDrawable id, int buffer, const int *attributes);
void glx_release_tex_image(Display *x_display, GLXDrawable id, int buffer);
