/* Checks of the flat pictures that tests/programs/actor draws. */
#pragma once

/* The picture has this size, and the colour 0xRRGGBB outside the area that blinks. */
void check_flat(const char *path, int width, int height, int color);
