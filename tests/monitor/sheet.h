/* The picture that an output should show, and the wait for it. All are pictures that the last function frees. */
#pragma once

#include "core/pixels/compose.h"
#include "tests/cli/pattern.h"
#include "tests/monitor/desk.h"

enum { BLACK = 0, BLUE = 0x0000ff, WHITE = 0xffffff };

struct picture sheet_of(int width, int height, uint32_t color);

/* One eye of one of the painter's frames. */
struct picture sheet_eye(int eye, int frame, int width, int height);

void sheet_fill(struct picture *sheet, struct qb_rect area, uint32_t color);

/* Puts `part` with its corner there, as far as it fits, mirrored as QB_FLIP_* say. It frees `part`. */
void sheet_paste(struct picture *sheet, struct picture part, int x, int y, unsigned flips);

/* What the kernels make of two eyes, which are freed. The suite `pixels` checks those against the formulas. */
struct picture sheet_composed(struct picture left, struct picture right, struct qb_stereo stereo, int width,
                              int height);

/* Waits until the root shows exactly that with its corner there. */
void await_sheet(int x, int y, struct picture sheet);

/* Waits until the program's own window, which has that size and stays from now on, shows the left eye of that frame. */
void await_own_window(int frame, int width, int height);
