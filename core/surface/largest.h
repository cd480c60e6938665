#include "core/surface/lifetime.h" /* FORWARD */
