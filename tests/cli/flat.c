#include "tests/cli/flat.h"

#include "tests/cli/shell.h"

#include <stdlib.h>

void check_flat(const char *path, int width, int height, int color)
{
    struct qb_raster image = read_picture(path);

    REQUIRE(image.width == width && image.height == height, "%s is %dx%d", path, image.width, image.height);
    for (int i = 0; i < width * height; i++) {
        int x = i % width;
        int y = i / width;
        int actual = picture_channel(&image, x, y, 0) << 16 | picture_channel(&image, x, y, 1) << 8 |
                     picture_channel(&image, x, y, 2);

        REQUIRE(actual == color || (x >= 5 && x < 9 && y >= 6 && y < 9), "%s has %06x at %d,%d", path, actual, x, y);
    }
    free(image.data);
}
