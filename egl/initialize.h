/* eglInitialize and eglTerminate. */
#pragma once

/* Terminates every display of a native display that is about to close. */
void egl_display_terminate_native(void *native);
