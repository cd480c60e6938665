/* FORWARD */
#include "core/base/host.h"
