#include "cli/capture/windows.h"

#include "cli/input/desktop.h"
#include "cli/support.h"
#include "core/base/clock.h"
#include "core/base/util.h"
#include "core/settings/ranges.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* In milliseconds. A process that is stopped must not hold up the queries to others. */
enum { QUERY_PATIENCE = 2000, QUERY_STEP = 100 };

void windows_init(struct window_table *table, const char *choice)
{
    pthread_condattr_t attributes;

    *table = (struct window_table){choice, .claims = -1, .lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&table->changed, &attributes);
    pthread_condattr_destroy(&attributes);
}

static void free_row(struct window_table *table, struct window *window)
{
    struct window **link = &table->windows;

    while (*link != window) {
        link = &(*link)->next;
    }
    *link = window->next;
    free(window->cached.frame.data);
    free(window);
}

void windows_finish(struct window_table *table)
{
    while (table->windows) {
        free_row(table, table->windows);
    }
    if (table->claims >= 0) {
        close(table->claims);
    }
}

void windows_wait(struct window_table *table, int milliseconds)
{
    int64_t until = qb_milliseconds() + milliseconds;

    pthread_cond_timedwait(&table->changed, &table->lock, &(struct timespec){until / 1000, until % 1000 * 1000000});
}

static bool is_overdue(const struct client *client)
{
    return client->unanswered > 0 && qb_milliseconds() - client->heard_at >= QUERY_PATIENCE;
}

static void ask(struct client *client, struct qb_query query)
{
    if (send(client->socket, &query, sizeof(query), MSG_DONTWAIT | MSG_NOSIGNAL) > 0 && client->unanswered++ == 0) {
        client->heard_at = qb_milliseconds();
    }
}

struct client *windows_add_client(struct window_table *table, int socket)
{
    struct client *client = allocated(malloc(sizeof(*client)));
    const struct qb_capture_reply reply = {++table->last_client, .flags = table->has_stereo ? QB_REPLY_STEREO : 0};

    *client = (struct client){.number = reply.number, .pid = peer_of(socket), .socket = socket};
    QB_LIST_PREPEND(&table->clients, client);
    qb_message_send(socket, &reply, sizeof(reply), -1);
    if (table->has_stereo) {
        qb_message_send(socket, &table->stereo, sizeof(table->stereo), -1);
    }
    return client;
}

void windows_remove_client(struct window_table *table, struct client *client)
{
    QB_LIST_REMOVE(client);
    free(client);
    pthread_cond_broadcast(&table->changed);
}

/* The handler of a link may not have seen yet that its process has ended. */
static bool is_gone(struct window *window)
{
    if (window->client && poll(&(struct pollfd){window->client->socket, POLLRDHUP, 0}, 1, 0) > 0) {
        window->state.visibility = QB_VISIBILITY_GONE;
    }
    return window->state.visibility == QB_VISIBILITY_GONE;
}

struct client *windows_find_client(const struct window_table *table, uint32_t number)
{
    struct client *client = table->clients;

    while (client && client->number != number) {
        client = client->next;
    }
    return client;
}

struct window *windows_find(struct window_table *table, uint32_t process, uint32_t serial)
{
    FOR_EACH_WINDOW (window, table) {
        if (window->client && window->client->number == process && window->serial == serial) {
            return window;
        }
    }
    return NULL;
}

/* A folder takes only shared locks, so this takes one and then looks whether it is the only one. */
static bool claim(int folder, unsigned number)
{
    struct flock mine = {.l_type = F_RDLCK, .l_start = number, .l_len = 1};
    struct flock others = {.l_type = F_WRLCK, .l_start = number, .l_len = 1};

    if (folder < 0 || fcntl(folder, F_OFD_SETLK, &mine) != 0 || fcntl(folder, F_OFD_GETLK, &others) != 0 ||
        others.l_type == F_UNLCK || others.l_len == 0) {
        return true;
    }
    mine.l_type = F_UNLCK;
    fcntl(folder, F_OFD_SETLK, &mine);
    return false;
}

unsigned windows_new_number(struct window_table *table)
{
    while (!claim(table->claims, ++table->last_number)) {
    }
    return table->last_number;
}

bool windows_are_listed(const struct window_table *table)
{
    return qb_ranges_have_end(qb_window_choice_numbers(table->choice));
}

uint64_t windows_first_missing(const struct window_table *table)
{
    return qb_ranges_first_missed(qb_window_choice_numbers(table->choice), table->last_number);
}

static bool has_title(const struct window_table *table, const struct window *window)
{
    const char *title = qb_window_choice_title(table->choice);

    return !title || strcasestr(window->state.title, title);
}

bool windows_is_shown(const struct window_table *table, const struct window *window)
{
    return window->state.visibility == QB_VISIBILITY_SHOWN && has_title(table, window);
}

static int64_t area_of(const struct window *window)
{
    return (int64_t)window->width * window->height;
}

/* A window may draw its first frames before it is mapped, so a hidden one stands in until a visible one comes. */
static int rank_of(const struct window *window)
{
    return window->was_shown ? 2 : window->target != QB_CAPTURE_OFFSCREEN;
}

/* Of two equal windows the first stays main, unless it is gone: programs make their window anew. */
static bool displaces(struct window *window, struct window *main)
{
    if (rank_of(window) != rank_of(main)) {
        return rank_of(window) > rank_of(main);
    }
    /* A game may keep the window manager away too, so a popup gives way only to a window that is still there. */
    if (window->state.is_popup != main->state.is_popup && !is_gone(window->state.is_popup ? main : window)) {
        return main->state.is_popup;
    }
    if (area_of(window) != area_of(main)) {
        return area_of(window) > area_of(main);
    }
    return is_gone(main) && !is_gone(window);
}

/* Only the compositor knows a Wayland window's title and role. It is asked only where they can matter. */
static void describe_on_wayland(const struct window_table *table, struct window *window)
{
    struct desktop_window described;

    if (window->target == QB_CAPTURE_WAYLAND && window->client &&
        (table->needs_titles || qb_window_choice_title(table->choice) || table->windows->next) &&
        desktop_is_private(SERVER_WAYLAND) &&
        desktop_describe_window(SERVER_WAYLAND, window->client->pid, window->native, &described)) {
        snprintf(window->state.title, QB_TITLE_SIZE, "%s", described.title);
        window->state.is_popup = described.popup;
        window->state.x = described.place.x;
        window->state.y = described.place.y;
    }
}

void windows_note_state(struct window_table *table, struct window *window, const struct qb_window_state *state)
{
    struct window *main = table->main;

    if (state->visibility == QB_VISIBILITY_GONE) {
        window->state.visibility = QB_VISIBILITY_GONE;
    } else if (state->visibility != QB_VISIBILITY_UNKNOWN && window->state.visibility != QB_VISIBILITY_GONE) {
        window->state = *state;
        window->state.title[QB_TITLE_SIZE - 1] = '\0';
        describe_on_wayland(table, window);
    }
    window->was_shown |= windows_is_shown(table, window);
    if (window != main && window->is_chosen && has_title(table, window) && (!main || displaces(window, main))) {
        table->main = window;
        if (main && !main->client) {
            free_row(table, main);
        }
    }
}

/* A window that has a number already comes from a process that has lost its link, and made another. */
static struct window *add_row(struct window_table *table, const struct qb_capture_request *request)
{
    struct client *client = windows_find_client(table, request->process);
    struct window **end = &table->windows;

    if (!client) {
        return NULL;
    }
    while (*end) {
        end = &(*end)->next;
    }
    *end = allocated(malloc(sizeof(**end)));
    **end = (struct window){
        .id = ++table->last_id,
        .client = client,
        .serial = request->serial,
        .number = request->number,
        .target = (enum qb_capture_target)request->target,
        .native = request->native,
        .frames = request->number ? request->frame - request->lost - (request->kind == QB_REQUEST_FRAME) : 0,
    };
    return *end;
}

struct window *windows_note(struct window_table *table, const struct qb_capture_request *request)
{
    const char *numbers = qb_window_choice_numbers(table->choice);
    struct window *window = windows_find(table, request->process, request->serial);

    if (!window && !(window = add_row(table, request))) {
        return NULL;
    }
    if (request->kind == QB_REQUEST_FRAME) {
        window->number = window->number ? window->number : windows_new_number(table);
        window->frames += 1 + (uint64_t)request->lost;
    }
    window->is_chosen = !numbers || qb_ranges_contain(numbers, window->number);
    window->width = request->width;
    window->height = request->height;
    window->offered = request->sources;
    window->clock = request->clock;
    window->presented_at = qb_milliseconds();
    windows_note_state(table, window, &request->state);
    return window;
}

void windows_remove(struct window_table *table, struct window *window)
{
    window->client = NULL;
    if (window != table->main) {
        free_row(table, window);
    }
    pthread_cond_broadcast(&table->changed);
}

static bool outranks(const struct window *window, const struct window *other)
{
    return window->state.is_popup != other->state.is_popup ? other->state.is_popup : area_of(window) > area_of(other);
}

struct window *windows_largest(struct window_table *table,
                               bool (*accepts)(const struct window *window, const void *data), const void *data)
{
    struct window *largest = NULL;

    FOR_EACH_WINDOW (window, table) {
        if (window->is_chosen && (windows_are_listed(table) || windows_is_shown(table, window)) &&
            (!largest || outranks(window, largest)) && (!accepts || accepts(window, data)) && !is_gone(window)) {
            largest = window;
        }
    }
    return largest;
}

void windows_ask(struct window *window, enum qb_query_kind kind)
{
    if (window->client && !is_overdue(window->client)) {
        ask(window->client, (struct qb_query){kind, .serial = window->serial});
    }
}

void windows_send_stereo(struct window_table *table, const struct qb_stereo *stereo)
{
    table->stereo = *stereo;
    table->has_stereo = true;
    for (struct client *client = table->clients; client; client = client->next) {
        ask(client, (struct qb_query){QB_QUERY_STEREO, .stereo = *stereo});
    }
}

void windows_await_answers(struct window_table *table)
{
    for (const struct client *client = table->clients; client;) {
        if (client->unanswered > 0 && !is_overdue(client)) {
            windows_wait(table, QUERY_STEP);
            client = table->clients;
        } else {
            client = client->next;
        }
    }
}

void windows_refresh(struct window_table *table)
{
    FOR_EACH_WINDOW (window, table) {
        if (window->is_chosen && !is_gone(window) &&
            (window->target != QB_CAPTURE_OFFSCREEN || window->state.visibility == QB_VISIBILITY_UNKNOWN)) {
            windows_ask(window, QB_QUERY_STATE);
        }
    }
    windows_await_answers(table);
}

bool windows_refresh_if_due(struct window_table *table, int64_t *refreshed_at)
{
    enum { INTERVAL_MS = 200 };
    bool is_due = qb_milliseconds() - *refreshed_at >= INTERVAL_MS;

    if (is_due) {
        windows_refresh(table);
        *refreshed_at = qb_milliseconds();
    }
    return is_due;
}
