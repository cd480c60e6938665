/* EGL tokens for the stereo and aux buffers of quadbuf. SPDX-License-Identifier: MIT */
#ifndef EGLEXT_QUADBUF_H
#define EGLEXT_QUADBUF_H

#include <EGL/egl.h>
#include <EGL/eglext.h> /* EGL_MULTIVIEW_VIEW_COUNT_EXT */

#ifndef EGL_QUADBUF_aux_buffers
#define EGL_QUADBUF_aux_buffers 1
/* An attribute of window and pbuffer surfaces: how many aux buffers they have, from 0 to 4. */
#define EGL_AUX_BUFFERS_QUADBUF 0x0C00
#endif

#endif
