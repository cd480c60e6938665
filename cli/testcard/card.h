/* The test card. docs/stereo.md says how to read it. */
#pragma once

/* Draws both back buffers of the current drawable. */
void card_draw(int width, int height);
