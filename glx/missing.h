/*
 * Functions of extensions that the layer lacks. libGLX gives a program a function for any name, which returns 0. For
 * these that would mean success, with the outputs unset.
 */
#pragma once

#include "core/base/khronos.h"

/* A function that returns failure; NULL for any other name. */
qb_function glx_missing_function(const char *name);
