#include "core/swapchain/slot.h"

#include "core/base/clock.h"

/* How long a replacement waits for callers that need the connection's lock, which the replacing thread may hold. */
enum { PATIENCE_SECONDS = 1 };

static void adopt(struct qb_slot *slot, struct qb_presenter *presenter)
{
    slot->presenter = presenter;
    if (presenter) {
        presenter->lock = &slot->lock;
    }
}

void qb_slot_init(struct qb_slot *slot, struct qb_presenter *presenter)
{
    *slot = (struct qb_slot){.lock = PTHREAD_MUTEX_INITIALIZER, .left = PTHREAD_COND_INITIALIZER};
    adopt(slot, presenter);
}

static bool locks_connection(const struct qb_presenter *presenter, enum qb_slot_access access)
{
    return access == QB_SLOT_SEND && presenter->ops->lock_connection;
}

struct qb_presenter *qb_slot_enter(struct qb_slot *slot, enum qb_slot_access access)
{
    for (;;) {
        pthread_mutex_lock(&slot->lock);
        struct qb_presenter *presenter = slot->presenter;

        if (!presenter) {
            return NULL;
        }
        presenter->callers++;
        if (locks_connection(presenter, access)) {
            presenter->callers_blocked++;
            pthread_mutex_unlock(&slot->lock);
            presenter->ops->lock_connection(presenter);
            pthread_mutex_lock(&slot->lock);
            presenter->callers_blocked--;
        }
        if (presenter == slot->presenter) {
            return presenter;
        }
        qb_slot_leave(slot, presenter, access);
    }
}

void qb_slot_leave(struct qb_slot *slot, struct qb_presenter *presenter, enum qb_slot_access access)
{
    bool is_last = false;

    if (presenter) {
        if (locks_connection(presenter, access)) {
            presenter->ops->unlock_connection(presenter);
        }
        is_last = --presenter->callers == 0 && presenter->orphaned;
        pthread_cond_broadcast(&slot->left);
    }
    pthread_mutex_unlock(&slot->lock);
    if (is_last) {
        qb_presenter_destroy(presenter);
    }
}

struct qb_presenter *qb_slot_replace(struct qb_slot *slot, struct qb_presenter *presenter)
{
    struct qb_presenter *old = slot->presenter;
    struct timespec limit = {.tv_sec = (time_t)(qb_milliseconds() / 1000 + 1 + PATIENCE_SECONDS)};

    adopt(slot, presenter);
    if (!old) {
        return NULL;
    }
    while (old->callers > 0 && pthread_cond_clockwait(&slot->left, &slot->lock, CLOCK_MONOTONIC, &limit) == 0) {
    }
    while (old->callers > old->callers_blocked) {
        pthread_cond_wait(&slot->left, &slot->lock);
    }
    old->orphaned = old->callers > 0;
    return old->orphaned ? NULL : old;
}
