#include "core/surface/resize.h" /* FORWARD */
