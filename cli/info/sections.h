/* The parts of the report that go through libglvnd, as a program would. False if the layer did not answer. */
#pragma once

#include <stdbool.h>

bool print_glx_section(void);
bool print_egl_section(void);
