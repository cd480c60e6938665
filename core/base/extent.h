/* FORWARD */
#include "core/base/rect.h"
