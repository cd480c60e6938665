#include "egl/context.h" /* FORWARD */
