/* eglInitialize and eglTerminate. */
#pragma once

/* A native display is about to close: its windows and pixmaps show nothing more. Contexts and pbuffers live on. */
void egl_display_disconnect_native(void *native);
