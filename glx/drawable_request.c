#include "glx/drawable_request.h"

static int value_in(const int *attributes, int attribute, int otherwise)
{
    int value = otherwise;

    for (const int *at = attributes; at && at[0] != None; at += 2) {
        value = at[0] == attribute ? at[1] : value;
    }
    return value;
}

int glx_pbuffer_request_init(struct glx_pbuffer_request *request, const int *attributes)
{
    *request = (struct glx_pbuffer_request){
        .width = value_in(attributes, GLX_PBUFFER_WIDTH, 0),
        .height = value_in(attributes, GLX_PBUFFER_HEIGHT, 0),
        .largest = value_in(attributes, GLX_LARGEST_PBUFFER, False) != False,
    };
    return request->width < 0 || request->height < 0 ? BadValue : Success;
}

int glx_texture_request_init(struct glx_texture_request *request, const int *attributes)
{
    int format = value_in(attributes, GLX_TEXTURE_FORMAT_EXT, GLX_TEXTURE_FORMAT_NONE_EXT);
    int target = value_in(attributes, GLX_TEXTURE_TARGET_EXT, GLX_TEXTURE_2D_EXT);

    *request = (struct glx_texture_request){format, target, value_in(attributes, GLX_MIPMAP_TEXTURE_EXT, False)};
    if (format != GLX_TEXTURE_FORMAT_NONE_EXT && format != GLX_TEXTURE_FORMAT_RGB_EXT &&
        format != GLX_TEXTURE_FORMAT_RGBA_EXT) {
        return BadValue;
    }
    if (target == GLX_TEXTURE_1D_EXT) {
        return BadMatch;
    }
    return target == GLX_TEXTURE_2D_EXT || target == GLX_TEXTURE_RECTANGLE_EXT ? Success : BadValue;
}
