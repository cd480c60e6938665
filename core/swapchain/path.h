#include "core/swapchain/presenter.h" /* FORWARD */
