/* EGL_ANDROID_blob_cache. */
#pragma once

#include "egl/session.h"

/* Once this returns, the driver no longer calls the functions that the program gave for this session. */
void egl_blob_cache_end(const struct egl_session *session);
