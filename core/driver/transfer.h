/* FORWARD */
#include "core/driver/image.h"
