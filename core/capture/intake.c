#include "core/capture/intake.h"

#include "core/settings/ranges.h"
#include "core/settings/window_choice.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

/* One offer being served. */
struct delivery {
    struct qb_intake *intake;
    int connection;
    struct qb_shm *memory;
    struct qb_received_frame frame;
    struct qb_order order;
    bool counts;  /* it is a frame of a chosen window */
    bool as_main; /* and `main_frames` is held for it */
};

bool qb_intake_init(struct qb_intake *intake, const struct qb_capture_settings *settings, bool shares_folder)
{
    *intake = (struct qb_intake){.main_lock = PTHREAD_MUTEX_INITIALIZER, .main_frames = PTHREAD_RWLOCK_INITIALIZER};
    qb_ledger_init(&intake->ledger, settings, shares_folder);
    intake->ledger.lists_frames = qb_window_choice_is_main(settings->windows);
    qb_recorder_init(&intake->recorder, &intake->ledger);
    qb_roster_init(&intake->roster, qb_window_choice_title(settings->windows));
    intake->stop = eventfd(0, EFD_CLOEXEC);
    return intake->stop >= 0;
}

void qb_intake_finish(struct qb_intake *intake)
{
    close(intake->stop);
    qb_roster_finish(&intake->roster);
    qb_ledger_finish(&intake->ledger);
}

/* It gives up if the collector ends first. */
static bool receive(const struct delivery *delivery, void *message, size_t size)
{
    struct pollfd watched[] = {{delivery->connection, POLLIN, 0}, {delivery->intake->stop, POLLIN, 0}};

    while (poll(watched, QB_COUNT(watched), -1) < 0 && errno == EINTR) {
    }
    return watched[0].revents && qb_message_receive(delivery->connection, message, size, NULL);
}

static void send_closing_order(struct delivery *delivery)
{
    delivery->order.sources = 0;
    qb_message_send(delivery->connection, &delivery->order, sizeof(delivery->order), -1);
}

static bool is_valid(const struct qb_offer *offer)
{
    if (offer->version != QB_CAPTURE_VERSION || offer->kind > QB_OFFER_LINK || offer->target > QB_CAPTURE_WAYLAND) {
        return false;
    }
    return offer->kind == QB_OFFER_END || offer->kind == QB_OFFER_LINK ||
           ((offer->frame > 0 || offer->kind != QB_OFFER_FRAME) && offer->width > 0 && offer->height > 0 &&
            offer->width <= QB_CAPTURE_MAX_SIDE && offer->height <= QB_CAPTURE_MAX_SIDE &&
            offer->sources >> QB_CAPTURE_SOURCE_COUNT == 0 && offer->sources & 1U << QB_CAPTURE_SCREEN);
}

static void note_lack_of_memory(const struct delivery *delivery)
{
    const struct qb_offer *offer = &delivery->frame.offer;

    qb_ledger_note_fault(&delivery->intake->ledger,
                         "cannot save frame %" PRIu64 " of window %u: no shared memory for its %dx%d pixels; "
                         "check the limits on memory, open files and file size",
                         offer->frame, offer->window, offer->width, offer->height);
}

static bool make_room(struct delivery *delivery)
{
    size_t size = qb_source_layout_of(&delivery->frame.offer, delivery->frame.sources, QB_CAPTURE_SOURCE_COUNT).offset;

    if (delivery->memory->size < size) {
        qb_shm_finish(delivery->memory);
        if (!qb_shm_init(delivery->memory, "quadbuf-capture", size)) {
            return false;
        }
    }
    delivery->frame.data = delivery->memory->data;
    return true;
}

/* False if the program died meanwhile: then the frame never came. */
static bool fetch(struct delivery *delivery, bool *filled)
{
    uint8_t answer = 0;

    delivery->order.sources = delivery->frame.sources;
    if (delivery->frame.sources && make_room(delivery) &&
        (!qb_message_send(delivery->connection, &delivery->order, sizeof(delivery->order), delivery->memory->fd) ||
         !receive(delivery, &answer, sizeof(answer)))) {
        return false;
    }
    if (delivery->frame.sources && !answer) {
        note_lack_of_memory(delivery);
    }
    *filled = answer;
    return true;
}

static unsigned choose_pictures(const struct delivery *delivery)
{
    struct qb_ledger *ledger = &delivery->intake->ledger;
    char lack[QB_REASON_SIZE];

    if (!delivery->counts || !ledger->settings->directory || delivery->intake->skips_frames ||
        !qb_ranges_contain(ledger->settings->frames, delivery->frame.offer.frame)) {
        return 0;
    }
    unsigned pictures = qb_pictures_choose(ledger->settings->buffers, &delivery->frame.offer, lack);
    if (lack[0] && delivery->as_main) {
        qb_ledger_note_main_fault(ledger, lack);
    } else if (lack[0]) {
        qb_ledger_note_fault(ledger, "%s", lack);
    }
    return pictures;
}

/* A frame is noted before the program can go on to the next, so that frames are noted in order. */
static void collect(struct delivery *delivery, unsigned observed)
{
    struct qb_intake *intake = delivery->intake;
    struct qb_received_frame *frame = &delivery->frame;
    unsigned pictures = choose_pictures(delivery);
    struct qb_turn turn =
        delivery->counts ? qb_recorder_reserve(&intake->recorder, frame->offer.window) : (struct qb_turn){0};
    bool filled = false;

    frame->sources = qb_pictures_sources(pictures) | observed | (turn.recording ? 1U << QB_CAPTURE_SCREEN : 0);
    if (fetch(delivery, &filled)) {
        if (filled && observed) {
            intake->observer.take(intake->observer.data, frame);
        }
        if (delivery->counts) {
            qb_ledger_note_frame(&intake->ledger, frame->offer.window, frame->offer.frame);
        }
        send_closing_order(delivery);
    }
    if (!filled) {
        qb_recorder_add(&intake->recorder, turn, NULL);
        return;
    }
    struct qb_raster screen = qb_received_image(frame, QB_CAPTURE_SCREEN);
    char stem[QB_STEM_SIZE];

    qb_recorder_add(&intake->recorder, turn, &screen);
    qb_picture_stem(stem, delivery->as_main ? 0 : frame->offer.window, frame->offer.frame);
    qb_pictures_save(&intake->ledger, frame, pictures, stem);
}

/* When another window becomes the main one, all that was saved of the last goes. Gives whether it has been shown. */
static bool follow_main(struct delivery *delivery)
{
    struct qb_intake *intake = delivery->intake;
    const struct qb_offer *offer = &delivery->frame.offer;

    pthread_mutex_lock(&intake->main_lock);
    struct qb_roster_entry main = qb_roster_note(&intake->roster, offer);
    delivery->as_main = delivery->counts = delivery->counts && main.key;
    if (delivery->as_main && main.key != intake->main_key) {
        pthread_rwlock_wrlock(&intake->main_frames);
        qb_recorder_discard(&intake->recorder);
        qb_ledger_change_main(&intake->ledger, offer->window, offer->frame);
        intake->main_key = main.key;
        pthread_rwlock_unlock(&intake->main_frames);
    }
    if (delivery->as_main) {
        pthread_rwlock_rdlock(&intake->main_frames);
    }
    pthread_mutex_unlock(&intake->main_lock);
    return main.was_shown;
}

/* A repeat is no news to the roster, and is asked only of a chosen window. */
static void serve_picture(struct delivery *delivery)
{
    struct qb_intake *intake = delivery->intake;
    const struct qb_capture_settings *settings = intake->ledger.settings;
    const struct qb_offer *offer = &delivery->frame.offer;
    const char *numbers = qb_window_choice_numbers(settings->windows);
    bool is_repeat = offer->kind == QB_OFFER_REPEAT;
    bool is_frame = offer->kind == QB_OFFER_FRAME;
    bool may_end = is_frame;

    if (intake->closed || (numbers && !is_repeat && !qb_ranges_contain(numbers, offer->window))) {
        send_closing_order(delivery);
        return;
    }
    delivery->counts = is_frame && (settings->stop_after == 0 || offer->frame <= (uint64_t)settings->stop_after);
    if (!is_repeat && qb_window_choice_is_main(settings->windows)) {
        may_end &= follow_main(delivery);
    } else if (!is_repeat) {
        qb_roster_note(&intake->roster, offer);
    }
    delivery->order.last = may_end && settings->exit_after > 0 && offer->frame >= (uint64_t)settings->exit_after;

    bool observed = intake->observer.take && qb_roster_key(offer);
    collect(delivery, observed ? intake->observer.wanted_sources(intake->observer.data) & offer->sources : 0);
    if (delivery->as_main) {
        pthread_rwlock_unlock(&intake->main_frames);
    }
}

void qb_intake_serve(struct qb_intake *intake, int connection, uint32_t worker, struct qb_shm *memory)
{
    struct delivery delivery = {intake, connection, memory, .order.worker = worker};
    struct qb_offer *offer = &delivery.frame.offer;
    bool valid = receive(&delivery, offer, sizeof(*offer)) && is_valid(offer);

    if (valid && offer->kind == QB_OFFER_LINK &&
        (delivery.order.window = qb_roster_link(&intake->roster, connection))) {
        send_closing_order(&delivery);
        return;
    }
    if (valid && offer->kind == QB_OFFER_END) {
        qb_roster_note(&intake->roster, offer);
        send_closing_order(&delivery);
    } else if (valid && offer->kind != QB_OFFER_LINK) {
        if (offer->window == 0 && offer->kind == QB_OFFER_FRAME) {
            offer->window = qb_ledger_new_window(&intake->ledger);
        }
        delivery.order.window = offer->window;
        serve_picture(&delivery);
    }
    /* A forked child may hold a copy of the descriptor. */
    shutdown(connection, SHUT_RDWR);
}
