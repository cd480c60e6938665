#include "core/surface/present.h" /* FORWARD */
