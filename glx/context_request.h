#include "glx/context.h" /* FORWARD */
