/* FORWARD */
#include "core/driver/renderer.h"
#define qb_mapped_obstacle qb_mapped_fallback_reason
