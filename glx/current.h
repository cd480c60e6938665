/* What each thread has current. */
#pragma once

struct glx_context;
struct glx_drawable;

/* Each member holds a reference, and may be NULL. */
struct glx_current {
    struct glx_context *context;
    struct glx_drawable *draw, *read;
};

/* The calling thread's. Only glx/make_current.c changes it. */
struct glx_current *glx_current(void);
