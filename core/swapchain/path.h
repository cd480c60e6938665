/* Which way frames take to the screen, for --log, `quadbuf info` and `quadbuf check`. */
#pragma once

struct qb_path {
    const char *name;     /* "DRI3", "linux-dmabuf" or "shm"; NULL before the first frame of a window */
    const char *obstacle; /* with "shm": why no dma-buf is used */
};

/* The path that a window of this process has taken last. Its strings last for good. */
struct qb_path qb_path_get(void);

/* A presenter calls this when it gets a window's first buffer, and when it falls back. */
void qb_path_note(const char *name, const char *obstacle);
