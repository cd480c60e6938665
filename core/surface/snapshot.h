#include "core/surface/readback.h" /* FORWARD */
