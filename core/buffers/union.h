/* FORWARD */
#include "core/buffers/config.h"
