#include "core/driver/names.h"

static const uint64_t OURS = UINT64_MAX;

void qb_names_init(struct qb_names *names, void (*generate)(GLsizei count, GLuint *names))
{
    *names = (struct qb_names){.lock = PTHREAD_MUTEX_INITIALIZER, .generate = generate};
}

void qb_names_finish(struct qb_names *names)
{
    qb_map_finish(&names->hidden);
    qb_map_finish(&names->stand_ins);
}

static GLuint hide_new(struct qb_names *names, uint64_t owner)
{
    GLuint name = names->choose ? names->choose(names) : 0;

    if (names->generate) {
        names->generate(1, &name);
    }
    return name && qb_map_set(&names->hidden, name, owner) ? name : 0;
}

GLuint qb_names_generate(struct qb_names *names)
{
    pthread_mutex_lock(&names->lock);
    GLuint name = hide_new(names, OURS);
    pthread_mutex_unlock(&names->lock);
    return name;
}

void qb_names_delete(struct qb_names *names, void (*destroy)(GLsizei count, const GLuint *names), GLuint *name)
{
    if (*name) {
        /* Forgotten first: once deleted, another thread may be given the name. */
        qb_names_forget(names, *name);
        destroy(1, name);
        *name = 0;
    }
}

void qb_names_forget(struct qb_names *names, GLuint driver_name)
{
    pthread_mutex_lock(&names->lock);
    qb_map_remove(&names->hidden, driver_name);
    pthread_mutex_unlock(&names->lock);
}

static GLuint translate(struct qb_names *names, GLuint name, bool create)
{
    GLuint stand_in = (GLuint)qb_map_get(&names->stand_ins, name);

    if (stand_in || (name != QB_NO_SUCH_NAME && !qb_map_get(&names->hidden, name))) {
        return stand_in ? stand_in : name;
    }
    stand_in = create ? hide_new(names, name) : 0;
    return stand_in && qb_map_set(&names->stand_ins, name, stand_in) ? stand_in : QB_NO_SUCH_NAME;
}

GLuint qb_names_to_driver(struct qb_names *names, GLuint name, bool create)
{
    pthread_mutex_lock(&names->lock);
    GLuint driver_name = translate(names, name, create);
    pthread_mutex_unlock(&names->lock);
    return driver_name;
}

GLuint qb_names_to_program(struct qb_names *names, GLuint driver_name)
{
    pthread_mutex_lock(&names->lock);
    uint64_t owner = qb_map_get(&names->hidden, driver_name);
    pthread_mutex_unlock(&names->lock);
    return owner == OURS ? 0 : owner ? (GLuint)owner : driver_name;
}

GLuint qb_names_release(struct qb_names *names, GLuint name)
{
    pthread_mutex_lock(&names->lock);
    GLuint driver_name = translate(names, name, false);
    qb_map_remove(&names->stand_ins, name);
    qb_map_remove(&names->hidden, driver_name);
    pthread_mutex_unlock(&names->lock);
    return driver_name;
}

GLuint qb_names_take_over(struct qb_names *names, GLuint name)
{
    pthread_mutex_lock(&names->lock);
    GLuint former = translate(names, name, false);
    GLuint stand_in = hide_new(names, name);
    bool done = stand_in && qb_map_set(&names->hidden, former, OURS) && qb_map_set(&names->stand_ins, name, stand_in);
    pthread_mutex_unlock(&names->lock);
    return done ? stand_in : 0;
}

bool qb_names_is_taken(struct qb_names *names, GLuint name)
{
    pthread_mutex_lock(&names->lock);
    bool taken = qb_map_get(&names->stand_ins, name) != 0;
    pthread_mutex_unlock(&names->lock);
    return taken;
}
