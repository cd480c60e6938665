/* The scene that the examples share. It needs OpenGL 2.1 and a depth buffer, and knows no window system. */
#pragma once

#include <stdbool.h>

struct scene {
    unsigned program, shapes;
};

/* In the current context. False, after a line on standard error, if it cannot be made. */
bool scene_init(struct scene *scene);
void scene_finish(struct scene *scene);

/*
 * Draws one frame, which depends on its number and size alone, into whichever of these the drawable has: each eye
 * into its back buffer (or its front buffer, when single buffered), and a different view of the scene into each
 * aux buffer. It neither swaps nor flushes.
 */
void scene_draw(const struct scene *scene, int frame, int width, int height);

/* After a swap: writes a caption straight into the front buffers, and flushes. */
void scene_draw_caption(int width, int height);
