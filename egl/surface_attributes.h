#include "egl/surface.h" /* FORWARD */
