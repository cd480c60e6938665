/* glXUseXFont (GLX 1.4 section 3.3.11): the server draws the glyphs, and each becomes a list with one glBitmap. */
#pragma once

#include "glx/glx.h"

void glx_use_x_font(Font font, int first, int count, int list_base);
