/* Doubly linked lists of structs that have the members `next` and `link`, which points to what points to the item. */
#pragma once

#define QB_LIST_PREPEND(head, item)                                                                                    \
    do {                                                                                                               \
        (item)->next = *(head);                                                                                        \
        (item)->link = (head);                                                                                         \
        if (*(head)) {                                                                                                 \
            (*(head))->link = &(item)->next;                                                                           \
        }                                                                                                              \
        *(head) = (item);                                                                                              \
    } while (0)

#define QB_LIST_REMOVE(item)                                                                                           \
    do {                                                                                                               \
        *(item)->link = (item)->next;                                                                                  \
        if ((item)->next) {                                                                                            \
            (item)->next->link = (item)->link;                                                                         \
        }                                                                                                              \
    } while (0)
