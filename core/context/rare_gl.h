/* Calls a GL function of the driver by name, for paths that are too rare to deserve a place in `qb_gl`. */
#pragma once

#include "core/driver/driver.h"

#define QB_RARE_GL(name) ((__typeof__(gl##name) *)qb_driver_function("gl" #name))
