/* FORWARD */
#include "core/context/context.h"
