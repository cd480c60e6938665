#include "core/capture/handover.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* Each worker's memory stays mapped, since faulting its pages in would cost more than encoding the frame. */
static uint8_t *map_memory(uint32_t worker, int shared, const struct stat *status)
{
    static struct mapping {
        uint8_t *_Atomic data;
        _Atomic size_t size;
        _Atomic ino_t inode;
    } mappings[QB_CAPTURE_MAX_WORKERS];
    struct mapping *mapping = &mappings[worker];

    if (!mapping->data || mapping->inode != status->st_ino || mapping->size != (size_t)status->st_size) {
        uint8_t *old = atomic_exchange(&mapping->data, NULL);

        if (old) {
            munmap(old, mapping->size);
        }
        mapping->size = (size_t)status->st_size;
        mapping->inode = status->st_ino;

        void *data = mmap(NULL, mapping->size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, shared, 0);
        mapping->data = data == MAP_FAILED ? NULL : data;
    }
    return mapping->data;
}

static bool fill(uint8_t *memory, const struct qb_offer *offer, unsigned sources, const struct qb_capture_frame *frame)
{
    bool filled = memory;

    for (unsigned source = 0; filled && source < QB_CAPTURE_SOURCE_COUNT; source++) {
        if (sources & 1U << source) {
            struct qb_source_layout layout = qb_source_layout_of(offer, sources, source);

            filled = frame->read(frame->data, (enum qb_capture_source)source, memory + layout.offset, layout.stride);
        }
    }
    return filled;
}

static bool refuse(void)
{
    errno = EPROTO;
    return false;
}

/* `shared` is -1 also when the program has no descriptor left, which the collector reports. */
static bool fulfil(int connection, const struct qb_offer *offer, const struct qb_capture_frame *frame,
                   const struct qb_order *order, int shared)
{
    size_t needed = qb_source_layout_of(offer, order->sources, QB_CAPTURE_SOURCE_COUNT).offset;
    struct stat status;

    if (!frame || order->sources & ~offer->sources || order->worker >= QB_CAPTURE_MAX_WORKERS ||
        (shared >= 0 && (fstat(shared, &status) != 0 || (uint64_t)status.st_size < needed))) {
        return refuse();
    }
    uint8_t filled = shared >= 0 && fill(map_memory(order->worker, shared, &status), offer, order->sources, frame);

    return qb_message_send(connection, &filled, sizeof(filled), -1);
}

bool qb_hand_over(int connection, const struct qb_offer *offer, const struct qb_capture_frame *frame,
                  struct qb_order *order)
{
    struct qb_order received;
    int shared = -1;
    bool valid = qb_message_send(connection, offer, sizeof(*offer), -1) &&
                 qb_message_receive(connection, &received, sizeof(received), &shared);

    if (valid && received.sources) {
        valid = fulfil(connection, offer, frame, &received, shared) &&
                qb_message_receive(connection, &received, sizeof(received), NULL) && (!received.sources || refuse());
    }
    if (shared >= 0) {
        close(shared);
    }
    if (valid) {
        *order = received;
    }
    return valid;
}
