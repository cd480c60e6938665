/* The extension strings. */
#pragma once

#include <stdbool.h>

/* libEGL keeps only the client extensions that it knows, and adds the platform extensions unread. */
extern const char egl_client_extensions[], egl_platform_extensions[];

/* These three need the driver. */
const char *egl_display_extensions(bool with_pixmap_images);
const char *egl_device_extensions(void);
bool egl_has_extension(const char *name);
