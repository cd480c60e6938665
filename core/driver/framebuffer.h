/* FORWARD */
#include "core/driver/storage.h"
