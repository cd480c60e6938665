/* The vendor, version and extension strings. The layer is both the client and the server that they speak of. */
#pragma once

#include "glx/glx.h"

const char *glx_query_extensions_string(Display *x_display, int screen);
const char *glx_get_client_string(Display *x_display, int name);
const char *glx_query_server_string(Display *x_display, int screen, int name);
