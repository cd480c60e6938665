#pragma once

#include "cli/check/target.h"

extern const struct check_target check_glx;
