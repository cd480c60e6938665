/*
 * The place of a swapchain's presenter. Any thread may call the presenter while another replaces it, and the program
 * may hold the connection's lock (XLockDisplay) in either. So that lock is always taken before the slot's.
 */
#pragma once

#include "core/swapchain/presenter.h"

struct qb_slot {
    pthread_mutex_t lock;           /* the swapchain's lock */
    pthread_cond_t left;            /* a caller has left a presenter */
    struct qb_presenter *presenter; /* or NULL */
};

enum qb_slot_access { QB_SLOT_LISTEN, QB_SLOT_SEND };

void qb_slot_init(struct qb_slot *slot, struct qb_presenter *presenter);

/*
 * Takes the slot's lock, and gives its presenter or NULL, which is to be passed to qb_slot_leave. To send, it takes
 * the connection's lock too, and no lock of ours may be held.
 */
struct qb_presenter *qb_slot_enter(struct qb_slot *slot, enum qb_slot_access access);
void qb_slot_leave(struct qb_slot *slot, struct qb_presenter *presenter, enum qb_slot_access access);

/*
 * With the slot's lock held: puts another presenter, or NULL, in, and waits for the old one's callers. Gives the one
 * that is to be destroyed after the unlock, or NULL.
 */
struct qb_presenter *qb_slot_replace(struct qb_slot *slot, struct qb_presenter *presenter);
