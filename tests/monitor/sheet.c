#include "tests/monitor/sheet.h"

#include "core/base/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct picture sheet_of(int width, int height, uint32_t color)
{
    struct picture sheet = {width, height, require_memory((size_t)width * (size_t)height, sizeof(uint32_t))};

    sheet_fill(&sheet, (struct qb_rect){0, 0, width, height}, color);
    return sheet;
}

struct picture sheet_eye(int eye, int frame, int width, int height)
{
    struct picture sheet = sheet_of(width, height, BLACK);

    for (int i = 0; i < width * height; i++) {
        for (int channel = 0; channel < 3; channel++) {
            sheet.pixels[i] = sheet.pixels[i] << 8 | pattern_at(eye ? QB_CAPTURE_RIGHT : QB_CAPTURE_LEFT, frame,
                                                                i % width, i / width, channel);
        }
    }
    return sheet;
}

void sheet_fill(struct picture *sheet, struct qb_rect area, uint32_t color)
{
    area = qb_rect_clip(area, (struct qb_rect){0, 0, sheet->width, sheet->height});
    for (int i = 0; i < area.width * area.height; i++) {
        sheet->pixels[(area.y + i / area.width) * sheet->width + area.x + i % area.width] = color;
    }
}

void sheet_paste(struct picture *sheet, struct picture part, int x, int y, unsigned flips)
{
    for (int row = 0; row < part.height; row++) {
        for (int column = 0; column < part.width; column++) {
            sheet_fill(sheet, (struct qb_rect){x + column, y + row, 1, 1},
                       picture_at(&part, flips & QB_FLIP_X ? part.width - 1 - column : column,
                                  flips & QB_FLIP_Y ? part.height - 1 - row : row));
        }
    }
    free(part.pixels);
}

static struct qb_pixels pixels_of(struct picture picture)
{
    return (struct qb_pixels){(uint8_t *)picture.pixels, (ptrdiff_t)picture.width * 4, picture.width, picture.height,
                              QB_LAYOUT_BGRX8};
}

struct picture sheet_composed(struct picture left, struct picture right, struct qb_stereo stereo, int width, int height)
{
    struct picture sheet = sheet_of(width, height, BLACK);
    struct qb_pixels views[] = {pixels_of(sheet), pixels_of(left), pixels_of(right)};

    qb_compose(&views[0], &views[1], &views[2], &stereo, (struct qb_rect){0, 0, width, height});
    free(left.pixels);
    free(right.pixels);
    return sheet;
}

/* Describes the first pixel that is wrong. */
static bool is_shown(int x, int y, struct picture sheet, char *fault, size_t size)
{
    XImage *image =
        XGetImage(desk.display, desk.root, x, y, (unsigned)sheet.width, (unsigned)sheet.height, AllPlanes, ZPixmap);
    const uint32_t *shown = (const uint32_t *)image->data;
    int at = 0;

    while (at < sheet.width * sheet.height && ((shown[at] ^ sheet.pixels[at]) & WHITE) == 0) {
        at++;
    }
    bool is_right = at == sheet.width * sheet.height;

    if (!is_right) {
        snprintf(fault, size, "%06x, not %06x, at %d,%d of the area at %d,%d", sheet.pixels[at] & WHITE,
                 shown[at] & WHITE, at % sheet.width, at / sheet.width, x, y);
    }
    XDestroyImage(image);
    return is_right;
}

void await_sheet(int x, int y, struct picture sheet)
{
    char fault[128];

    for (int64_t since = qb_milliseconds(); !is_shown(x, y, sheet, fault, sizeof(fault));) {
        keep_waiting(since, fault);
    }
    free(sheet.pixels);
}

void await_own_window(int frame, int width, int height)
{
    struct picture sheet = sheet_eye(0, frame, width, height);
    Window window = desk_await_window(width, height);
    bool is_right = false;

    for (int64_t since = qb_milliseconds(); !is_right; keep_waiting(since, "the left eye in the program's window")) {
        struct picture shown = x11_picture(desk.display, window);

        is_right = memcmp(shown.pixels, sheet.pixels, (size_t)width * (size_t)height * sizeof(uint32_t)) == 0;
        free(shown.pixels);
    }
    free(sheet.pixels);
}
