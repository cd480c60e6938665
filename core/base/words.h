/* FORWARD */
#include "core/base/util.h"
