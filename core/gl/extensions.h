/* FORWARD */
#include "core/gl/get.h"
