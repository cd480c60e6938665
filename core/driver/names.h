/*
 * Keeps the layer's GL objects out of the program's sight. They have names that the driver generated; when a program
 * picks one of those for itself, it gets a stand-in, and its name is translated from then on. Any thread may call.
 */
#pragma once

#include "core/base/khronos.h"
#include "core/base/map.h"

#include <pthread.h>

/* A name that the driver knows no object by, so that it refuses or ignores the call as it should. It is hidden. */
#define QB_NO_SUCH_NAME 0xFFFFFFF0U

struct qb_names {
    pthread_mutex_t lock;
    void (*generate)(GLsizei count, GLuint *names);
    GLuint (*choose)(struct qb_names *names); /* in place of `generate`; called with the lock held */
    struct qb_map hidden;                     /* driver name -> ours, or the program's name that it stands in for */
    struct qb_map stand_ins;                  /* program's name -> driver name */
};

void qb_names_init(struct qb_names *names, void (*generate)(GLsizei count, GLuint *names));
void qb_names_finish(struct qb_names *names);

/* A new hidden name from the current context, or 0. Forget it after deleting its object. */
GLuint qb_names_generate(struct qb_names *names);
void qb_names_forget(struct qb_names *names, GLuint driver_name);

/* Forgets a hidden name, deletes its object and stores 0. Accepts 0. */
void qb_names_delete(struct qb_names *names, void (*destroy)(GLsizei count, const GLuint *names), GLuint *name);

/* The driver's name for the program's. With `create`, for calls that make an object out of an unused name. */
GLuint qb_names_to_driver(struct qb_names *names, GLuint name, bool create);
GLuint qb_names_to_program(struct qb_names *names, GLuint driver_name);

/* The program deletes `name`: gives the driver's name to delete, and drops a stand-in. */
GLuint qb_names_release(struct qb_names *names, GLuint name);

/* Takes the object that the program calls `name` for the layer, and gives the name a new stand-in; or 0. */
GLuint qb_names_take_over(struct qb_names *names, GLuint name);

/* Whether the program already uses `name` through a stand-in, so that it must not be generated for it again. */
bool qb_names_is_taken(struct qb_names *names, GLuint name);
