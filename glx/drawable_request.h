/* The attribute lists of glXCreatePbuffer and glXCreatePixmap. */
#pragma once

#include "glx/config.h"

struct glx_pbuffer_request {
    int width, height;
    bool largest;
};

/* GLX_EXT_texture_from_pixmap. */
struct glx_texture_request {
    int format, target;
    bool mipmaps;
};

/* Both give an error, or Success. Unknown attributes are ignored, as X servers do. */
int glx_pbuffer_request_init(struct glx_pbuffer_request *request, const int *attributes);
int glx_texture_request_init(struct glx_texture_request *request, const int *attributes);
