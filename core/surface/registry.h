#include "core/surface/surface.h" /* FORWARD */
