#include "core/swapchain/swapchain.h" /* FORWARD */
