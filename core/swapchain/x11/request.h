#include "core/swapchain/x11/connection.h" /* FORWARD */
