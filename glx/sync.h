/*
 * GLX_OML_sync_control and GLX_SGI_video_sync. Only a window that has buffers has counters. An OML call that fails sets
 * its outputs to 0.
 */
#pragma once

#include "glx/glx.h"

#include <stdint.h>

Bool glx_get_sync_values(Display *x_display, GLXDrawable id, int64_t *ust, int64_t *msc, int64_t *sbc);
Bool glx_get_msc_rate(Display *x_display, GLXDrawable id, int32_t *numerator, int32_t *denominator);
int64_t glx_swap_buffers_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder);
Bool glx_wait_for_msc(Display *x_display, GLXDrawable id, int64_t target, int64_t divisor, int64_t remainder,
                      int64_t *ust, int64_t *msc, int64_t *sbc);
Bool glx_wait_for_sbc(Display *x_display, GLXDrawable id, int64_t target, int64_t *ust, int64_t *msc, int64_t *sbc);

int glx_get_video_sync(unsigned *count);
int glx_wait_video_sync(int divisor, int remainder, unsigned *count);
