/* --clean-home */
#pragma once

#include <stdbool.h>

/* Gives this process's children an empty home in the run's folder, and a fixed time zone and locale. Reports why not.
 */
bool home_select(const char *directory);
