#include "cli/check/pattern.h"

#include "core/base/khronos.h"
#include "core/base/rect.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BACKGROUND, CLEARED, DRAWN, PART_COUNT };

/* y counts from the bottom. */
static const struct qb_rect parts[PART_COUNT] = {{0, 0, CHECK_WIDTH, CHECK_HEIGHT}, {3, 5, 41, 23}, {77, 40, 70, 47}};

static uint8_t channel_of(int number, int part, int channel)
{
    return (uint8_t)(23 + 29 * number + 83 * part + 101 * channel);
}

void check_pattern_draw(int number)
{
    for (int part = 0; part < PART_COUNT; part++) {
        const struct qb_rect *area = &parts[part];
        GLfloat color[4] = {0, 0, 0, 1};

        for (int channel = 0; channel < 3; channel++) {
            color[channel] = (GLfloat)channel_of(number, part, channel) / 255;
        }
        if (part == DRAWN) {
            glViewport(area->x, area->y, area->width, area->height);
            glColor4fv(color);
            glRecti(-1, -1, 1, 1);
            glViewport(0, 0, CHECK_WIDTH, CHECK_HEIGHT);
        } else {
            glScissor(area->x, area->y, area->width, area->height);
            (part == CLEARED ? glEnable : glDisable)(GL_SCISSOR_TEST);
            glClearColor(color[0], color[1], color[2], color[3]);
            glClear(GL_COLOR_BUFFER_BIT);
            glDisable(GL_SCISSOR_TEST);
        }
    }
}

void check_pattern_get(int number, struct check_picture *picture)
{
    for (int part = 0; part < PART_COUNT; part++) {
        const struct qb_rect area = qb_rect_flip(parts[part], CHECK_HEIGHT);
        const uint8_t color[4] = {channel_of(number, part, 0), channel_of(number, part, 1), channel_of(number, part, 2),
                                  255};

        for (int i = 0; i < area.width * area.height; i++) {
            memcpy(picture->rgba[area.y + i / area.width][area.x + i % area.width], color, sizeof(color));
        }
    }
}

void check_picture_read(struct check_picture *picture)
{
    static uint8_t rows[CHECK_HEIGHT][CHECK_WIDTH][4];

    memset(rows, 0, sizeof(rows));
    glReadPixels(0, 0, CHECK_WIDTH, CHECK_HEIGHT, GL_RGBA, GL_UNSIGNED_BYTE, rows);
    for (int y = 0; y < CHECK_HEIGHT; y++) {
        memcpy(picture->rgba[y], rows[CHECK_HEIGHT - 1 - y], sizeof(rows[0]));
    }
    picture->tolerance = 0;
}

bool check_pictures_differ(const struct check_picture *found, const struct check_picture *wanted, char *words,
                           size_t size)
{
    for (int i = 0; i < CHECK_WIDTH * CHECK_HEIGHT; i++) {
        int x = i % CHECK_WIDTH, y = i / CHECK_WIDTH;
        const uint8_t *a = found->rgba[y][x], *b = wanted->rgba[y][x];

        if (qb_max(abs(a[0] - b[0]), qb_max(abs(a[1] - b[1]), abs(a[2] - b[2]))) > 1 + found->tolerance) {
            snprintf(words, size, "%02x%02x%02x at %d,%d instead of %02x%02x%02x", a[0], a[1], a[2], x, y, b[0], b[1],
                     b[2]);
            return true;
        }
    }
    return false;
}
