#include "tests/egl/compositor.h"

#include "tests/support/require.h"
#include "tests/support/wayland.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <wayland-server.h>

struct buffer {
    struct wl_listener destroyed;
    struct wl_list link;
    struct wl_resource *resource;
    bool held;
    uint64_t checksum;
};

/* All under the lock. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct wl_display *server;
static struct habits habits;
static struct notes notes;
static struct wl_list buffers;
static struct wl_list callbacks, uncommitted_callbacks;
static struct buffer *current;
static struct {
    struct buffer *buffer;
    int attach_x, attach_y, offset_x, offset_y;
    struct qb_rect damage;
} pending;

static uint64_t checksum(const struct buffer *buffer)
{
    struct wl_shm_buffer *shm = wl_shm_buffer_get(buffer->resource);
    const uint8_t *bytes = wl_shm_buffer_get_data(shm);
    uint64_t sum = 0;

    for (int i = 0; i < wl_shm_buffer_get_stride(shm) * wl_shm_buffer_get_height(shm); i++) {
        sum = sum * 31 + bytes[i];
    }
    return sum;
}

static void follow_habits(void)
{
    struct wl_resource *callback, *next;
    struct buffer *buffer;

    wl_list_for_each (buffer, &buffers, link) {
        notes.overwritten += buffer->held && buffer->checksum != checksum(buffer);
        if (buffer->held && habits.release != RELEASE_NEVER &&
            (buffer != current || habits.release == RELEASE_AT_ONCE)) {
            buffer->held = false;
            wl_buffer_send_release(buffer->resource);
        }
    }
    wl_resource_for_each_safe(callback, next, &callbacks)
    {
        if (!habits.no_frame_callbacks) {
            wl_callback_send_done(callback, 0);
            wl_resource_destroy(callback);
        }
    }
}

static void on_buffer_destroyed(struct wl_listener *listener, void *data)
{
    struct buffer *buffer = (struct buffer *)listener;

    (void)data;
    notes.buffers_alive--;
    wl_list_remove(&buffer->link);
    free(buffer);
}

static void on_attach(struct wl_client *client, struct wl_resource *surface, struct wl_resource *resource, int32_t x,
                      int32_t y)
{
    struct buffer *buffer = (struct buffer *)wl_resource_get_destroy_listener(resource, on_buffer_destroyed);

    (void)client, (void)surface;
    if (!buffer) {
        buffer = require_memory(1, sizeof(*buffer));
        *buffer = (struct buffer){.destroyed.notify = on_buffer_destroyed, .resource = resource};
        wl_resource_add_destroy_listener(resource, &buffer->destroyed);
        wl_list_insert(&buffers, &buffer->link);
        notes.buffers_seen++;
        notes.buffers_alive++;
    }
    pending.buffer = buffer;
    pending.attach_x = x;
    pending.attach_y = y;
}

static void on_offset(struct wl_client *client, struct wl_resource *surface, int32_t x, int32_t y)
{
    (void)client, (void)surface;
    pending.offset_x = x;
    pending.offset_y = y;
}

static void on_damage(struct wl_client *client, struct wl_resource *surface, int32_t x, int32_t y, int32_t width,
                      int32_t height)
{
    struct qb_rect screen = {0, 0, COMPOSITOR_SIDE, COMPOSITOR_SIDE};

    (void)client, (void)surface;
    pending.damage = qb_rect_union(pending.damage, qb_rect_clip((struct qb_rect){x, y, width, height}, screen));
}

static void unlink_callback(struct wl_resource *callback)
{
    wl_list_remove(wl_resource_get_link(callback));
}

static void on_frame(struct wl_client *client, struct wl_resource *surface, uint32_t id)
{
    struct wl_resource *callback = wl_resource_create(client, &wl_callback_interface, 1, id);

    (void)surface;
    wl_resource_set_destructor(callback, unlink_callback);
    wl_list_insert(&uncommitted_callbacks, wl_resource_get_link(callback));
    notes.frame_requests++;
}

static void copy_damage(struct wl_shm_buffer *shm)
{
    const uint8_t *data = wl_shm_buffer_get_data(shm);

    for (int y = notes.damage.y; y < notes.damage.y + notes.damage.height; y++) {
        for (int x = notes.damage.x; x < notes.damage.x + notes.damage.width; x++) {
            const uint8_t *at = data + (ptrdiff_t)y * wl_shm_buffer_get_stride(shm) + (ptrdiff_t)x * 4;

            notes.picture[y][x] = (uint32_t)(at[2] << 16 | at[1] << 8 | at[0]);
        }
    }
}

static void commit_buffer(void)
{
    REQUIRE(!pending.buffer->held, "a commit of a buffer that is still held");
    struct wl_shm_buffer *shm = wl_shm_buffer_get(pending.buffer->resource);

    current = pending.buffer;
    current->held = true;
    current->checksum = checksum(current);
    notes.commits++;
    notes.width = wl_shm_buffer_get_width(shm);
    notes.height = wl_shm_buffer_get_height(shm);
    notes.format = wl_shm_buffer_get_format(shm);
    notes.attach_x = pending.attach_x;
    notes.attach_y = pending.attach_y;
    notes.offset_x = pending.offset_x;
    notes.offset_y = pending.offset_y;
    notes.damage = qb_rect_clip(pending.damage, (struct qb_rect){0, 0, notes.width, notes.height});
    copy_damage(shm);
    memset(&pending, 0, sizeof(pending));
}

static void on_commit(struct wl_client *client, struct wl_resource *surface)
{
    (void)client, (void)surface;
    wl_list_insert_list(&callbacks, &uncommitted_callbacks);
    wl_list_init(&uncommitted_callbacks);
    if (pending.buffer) {
        commit_buffer();
    } else {
        notes.empty_commits++;
    }
    follow_habits();
}

static void on_destroy(struct wl_client *client, struct wl_resource *surface)
{
    (void)client;
    wl_resource_destroy(surface);
}

static void on_create_surface(struct wl_client *client, struct wl_resource *compositor, uint32_t id)
{
    static const struct wl_surface_interface requests = {.destroy = on_destroy,
                                                         .attach = on_attach,
                                                         .damage = on_damage,
                                                         .frame = on_frame,
                                                         .commit = on_commit,
                                                         .damage_buffer = on_damage,
                                                         .offset = on_offset};

    wl_resource_set_implementation(
        wl_resource_create(client, &wl_surface_interface, wl_resource_get_version(compositor), id), &requests, NULL,
        NULL);
}

static void on_bind(struct wl_client *client, void *data, uint32_t version, uint32_t id)
{
    static const struct wl_compositor_interface requests = {.create_surface = on_create_surface};

    wl_resource_set_implementation(wl_resource_create(client, &wl_compositor_interface, (int)version, id), &requests,
                                   data, NULL);
}

static void *serve(void *loop)
{
    struct pollfd events = {wl_event_loop_get_fd(loop), POLLIN, 0};

    while (poll(&events, 1, -1) >= 0) {
        pthread_mutex_lock(&lock);
        wl_event_loop_dispatch(loop, 0);
        wl_display_flush_clients(server);
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

void compositor_start(int surface_version, struct habits first_habits)
{
    pthread_t thread;
    char number[16];
    int ends[2];

    habits = first_habits;
    wl_list_init(&buffers);
    wl_list_init(&callbacks);
    wl_list_init(&uncommitted_callbacks);
    server = wl_display_create();
    wl_display_init_shm(server);
    wl_global_create(server, &wl_compositor_interface, surface_version, NULL, on_bind);
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0 && wl_client_create(server, ends[0]), "no socket");
    snprintf(number, sizeof(number), "%d", ends[1]);
    setenv("WAYLAND_SOCKET", number, 1);
    REQUIRE(pthread_create(&thread, NULL, serve, wl_display_get_event_loop(server)) == 0, "no thread");
    pthread_detach(thread);
}

static void catch_up(void)
{
    REQUIRE(wl_display_roundtrip(wayland_connection()->display) >= 0, "the compositor found a protocol error");
}

void compositor_change(struct habits new_habits)
{
    catch_up();
    pthread_mutex_lock(&lock);
    habits = new_habits;
    follow_habits();
    pthread_mutex_unlock(&lock);
    catch_up();
}

const struct notes *compositor_notes(void)
{
    static struct notes copy;

    catch_up();
    pthread_mutex_lock(&lock);
    follow_habits();
    copy = notes;
    pthread_mutex_unlock(&lock);
    return &copy;
}
