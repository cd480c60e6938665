#include "core/capture/roster.h"

#include "core/base/clock.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* A process that is stopped must not hold up the questions to others. */
enum { QUERY_PATIENCE = 2000 };

void qb_roster_init(struct qb_roster *roster, const char *title)
{
    *roster = (struct qb_roster){title, .lock = PTHREAD_MUTEX_INITIALIZER};
}

void qb_roster_finish(struct qb_roster *roster)
{
    QB_MAP_FOR_EACH (link, &roster->links) {
        close((int)link->value - 1);
    }
    qb_map_finish(&roster->links);
    qb_map_finish(&roster->places);
    free(roster->entries);
}

static uint32_t find_ended_process(const struct qb_roster *roster)
{
    QB_MAP_FOR_EACH (link, &roster->links) {
        if (poll(&(struct pollfd){.fd = (int)link->value - 1}, 1, 0) > 0) {
            return (uint32_t)link->key;
        }
    }
    return 0;
}

static void drop_ended_processes(struct qb_roster *roster)
{
    for (uint32_t process; (process = find_ended_process(roster));) {
        close((int)qb_map_get(&roster->links, process) - 1);
        qb_map_remove(&roster->links, process);
        for (size_t i = 0; i < roster->count; i++) {
            if (roster->entries[i].key >> 32 == process) {
                roster->entries[i].state.visibility = QB_VISIBILITY_GONE;
            }
        }
    }
}

uint32_t qb_roster_link(struct qb_roster *roster, int connection)
{
    pthread_mutex_lock(&roster->lock);
    drop_ended_processes(roster);

    int link = fcntl(connection, F_DUPFD_CLOEXEC, 0);
    uint32_t process = ++roster->last_process;
    if (link >= 0 && !qb_map_set(&roster->links, process, (uint64_t)link + 1)) {
        close(link);
        link = -1;
    }
    pthread_mutex_unlock(&roster->lock);
    return link >= 0 ? process : 0;
}

static struct qb_roster_entry *find_entry(const struct qb_roster *roster, uint64_t key)
{
    size_t place = key ? (size_t)qb_map_get(&roster->places, key) : 0;

    return place ? &roster->entries[place - 1] : NULL;
}

static struct qb_roster_entry *add_entry(struct qb_roster *roster, uint64_t key)
{
    struct qb_roster_entry *entries = reallocarray(roster->entries, roster->count + 1, sizeof(*entries));

    if (!entries) {
        return NULL;
    }
    roster->entries = entries;
    if (!qb_map_set(&roster->places, key, roster->count + 1)) {
        return NULL;
    }
    entries[roster->count] = (struct qb_roster_entry){.key = key};
    return &entries[roster->count++];
}

static bool has_title(const struct qb_roster *roster, const struct qb_roster_entry *entry)
{
    return !roster->title || strcasestr(entry->state.title, roster->title);
}

bool qb_roster_is_shown(const struct qb_roster *roster, const struct qb_roster_entry *entry)
{
    return entry->state.visibility == QB_VISIBILITY_SHOWN && has_title(roster, entry);
}

/* A window may draw its first frames before it is mapped, so a hidden one stands in until a visible one comes. */
static int rank_of(const struct qb_roster_entry *entry)
{
    return entry->was_shown ? 2 : entry->target != QB_CAPTURE_OFFSCREEN;
}

/* Of two equal windows the first stays main, unless it is gone: programs make their window anew. */
static bool displaces(struct qb_roster *roster, const struct qb_roster_entry *entry, const struct qb_roster_entry *main)
{
    if (rank_of(entry) != rank_of(main)) {
        return rank_of(entry) > rank_of(main);
    }
    if (entry->area != main->area) {
        return entry->area > main->area;
    }
    drop_ended_processes(roster);
    return main->state.visibility == QB_VISIBILITY_GONE && entry->state.visibility != QB_VISIBILITY_GONE;
}

static void note_state(struct qb_roster *roster, struct qb_roster_entry *entry, const struct qb_window_state *state)
{
    size_t place = (size_t)(entry - roster->entries) + 1;

    if (state->visibility == QB_VISIBILITY_GONE) {
        entry->state.visibility = QB_VISIBILITY_GONE;
    } else if (state->visibility != QB_VISIBILITY_UNKNOWN && entry->state.visibility != QB_VISIBILITY_GONE) {
        entry->state = *state;
        entry->state.title[QB_TITLE_SIZE - 1] = '\0';
    }
    entry->was_shown |= qb_roster_is_shown(roster, entry);
    if (place != roster->main_place && has_title(roster, entry) &&
        (!roster->main_place || displaces(roster, entry, &roster->entries[roster->main_place - 1]))) {
        roster->main_place = place;
    }
}

struct qb_roster_entry qb_roster_note(struct qb_roster *roster, const struct qb_offer *offer)
{
    uint64_t key = qb_roster_key(offer);
    struct qb_roster_entry main = {0};

    pthread_mutex_lock(&roster->lock);
    struct qb_roster_entry *entry = find_entry(roster, key);
    if (entry && offer->kind == QB_OFFER_END) {
        entry->state.visibility = QB_VISIBILITY_GONE;
    } else if (key && offer->kind != QB_OFFER_END && (entry || (entry = add_entry(roster, key)))) {
        entry->number = offer->window;
        entry->target = (enum qb_capture_target)offer->target;
        entry->area = (int64_t)offer->width * offer->height;
        entry->frames = offer->frame;
        entry->presented_at = qb_milliseconds();
        note_state(roster, entry, &offer->state);
        if (entry - roster->entries + 1 == (ptrdiff_t)roster->main_place) {
            main = *entry;
        }
    }
    pthread_mutex_unlock(&roster->lock);
    return main;
}

struct qb_roster_view qb_roster_view(struct qb_roster *roster)
{
    struct qb_roster_view view = {0};

    pthread_mutex_lock(&roster->lock);
    drop_ended_processes(roster);
    view.entries = roster->count ? calloc(roster->count, sizeof(*view.entries)) : NULL;
    if (view.entries) {
        view.count = roster->count;
        memcpy(view.entries, roster->entries, view.count * sizeof(*view.entries));
        view.main = roster->main_place ? &view.entries[roster->main_place - 1] : NULL;
    }
    pthread_mutex_unlock(&roster->lock);
    return view;
}

/* Answers that came too late for earlier queries are skipped. */
static bool exchange(int link, const struct qb_query *query, struct qb_answer *answer)
{
    bool open = send(link, query, sizeof(*query), MSG_DONTWAIT | MSG_NOSIGNAL) == sizeof(*query);

    do {
        open = open && poll(&(struct pollfd){link, POLLIN, 0}, 1, QUERY_PATIENCE) > 0 &&
               qb_message_receive(link, answer, sizeof(*answer), NULL);
    } while (open && answer->tag != query->tag);
    return open;
}

void qb_roster_query(struct qb_roster *roster, uint64_t key, bool repeat)
{
    struct qb_answer answer;

    pthread_mutex_lock(&roster->lock);
    struct qb_query query = {++roster->last_tag, (uint32_t)key, repeat};
    int link = fcntl((int)qb_map_get(&roster->links, key >> 32) - 1, F_DUPFD_CLOEXEC, 0);
    pthread_mutex_unlock(&roster->lock);

    if (link < 0) {
        return;
    }
    if (exchange(link, &query, &answer)) {
        pthread_mutex_lock(&roster->lock);
        note_state(roster, find_entry(roster, key), &answer.state);
        pthread_mutex_unlock(&roster->lock);
    }
    close(link);
}

/* 0 if there is no such link, or if its process is in a namespace that we cannot see into. */
static pid_t peer_of(const struct qb_roster *roster, uint64_t process)
{
    int link = process ? (int)qb_map_get(&roster->links, process) - 1 : -1;
    struct ucred peer;
    socklen_t size = sizeof(peer);

    return link >= 0 && getsockopt(link, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 ? peer.pid : 0;
}

pid_t qb_roster_process_of(struct qb_roster *roster, uint64_t key)
{
    pthread_mutex_lock(&roster->lock);
    pid_t pid = peer_of(roster, key >> 32);
    pthread_mutex_unlock(&roster->lock);
    return pid;
}

size_t qb_roster_processes(struct qb_roster *roster, pid_t *pids, size_t room)
{
    size_t count = 0;

    pthread_mutex_lock(&roster->lock);
    drop_ended_processes(roster);
    QB_MAP_FOR_EACH (link, &roster->links) {
        pid_t pid = peer_of(roster, link->key);

        if (count < room && pid > 1) {
            pids[count++] = pid;
        }
    }
    pthread_mutex_unlock(&roster->lock);
    return count;
}
