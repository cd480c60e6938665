/* FORWARD */
#include "core/settings/option.h"
