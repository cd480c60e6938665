#include "core/base/thread_exit.h"

#include <pthread.h>

/* The core, GLX and EGL have one each. */
enum { MAX_HOOKS = 4 };

struct thread_hooks {
    void (*functions[MAX_HOOKS])(void);
    int count;
};

static _Thread_local struct thread_hooks hooks;
static pthread_key_t key;
static bool has_key;

/* The list is emptied first: a later destructor of the program may bind a context, and so ask for the hooks again. */
static void run_hooks(void *unused)
{
    struct thread_hooks due = hooks;

    (void)unused;
    hooks.count = 0;
    for (int i = 0; i < due.count; i++) {
        due.functions[i]();
    }
}

/* Destructors run in the order of their keys, so a key made at load runs while the driver still has its thread state.
 */
__attribute__((constructor)) static void create_key(void)
{
    has_key = pthread_key_create(&key, run_hooks) == 0;
}

bool qb_at_thread_exit(void (*hook)(void))
{
    for (int i = 0; i < hooks.count; i++) {
        if (hooks.functions[i] == hook) {
            return true;
        }
    }
    if (!has_key || hooks.count == MAX_HOOKS || pthread_setspecific(key, &hooks) != 0) {
        return false;
    }
    hooks.functions[hooks.count++] = hook;
    return true;
}
