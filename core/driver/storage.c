#include "core/driver/storage.h"

#include "core/driver/driver.h"
#include "core/driver/functions.h"
#include "core/driver/mapped.h"
#include "core/driver/transfer.h"

#include <stdatomic.h>
#include <stdlib.h>

GLuint qb_framebuffer_create(struct qb_names *names, bool flipped)
{
    GLuint framebuffer = qb_names_generate(names);

    if (framebuffer) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, framebuffer);
        if (flipped) {
            qb_gl.FramebufferParameteri(GL_FRAMEBUFFER, GL_FRAMEBUFFER_FLIP_Y_MESA, GL_TRUE);
        }
    }
    return framebuffer;
}

static void delete_hidden(struct qb_names *names, void (*destroy)(GLsizei, const GLuint *), GLuint *name)
{
    if (*name) {
        /* Forgotten first: once deleted, another thread may be given the name. */
        qb_names_forget(names, *name);
        destroy(1, name);
        *name = 0;
    }
}

void qb_framebuffer_delete(struct qb_names *names, GLuint *framebuffer)
{
    delete_hidden(names, qb_gl.DeleteFramebuffers, framebuffer);
}

void qb_storage_release_import(struct qb_names *memory_objects, GLuint *memory_object)
{
    if (*memory_object) {
        qb_gl.Finish(); /* llvmpipe unmaps at once, whatever is still drawing there */
        delete_hidden(memory_objects, qb_gl.DeleteMemoryObjectsEXT, memory_object);
    }
}

/* Deleting an object detaches it only from the bound framebuffer, so that is left at 0. */
static void attach_object(const struct qb_attachment *places, int count, GLenum target, GLuint object)
{
    for (int i = 0; i < count; i++) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, places[i].framebuffer);
        if (target == GL_RENDERBUFFER) {
            qb_gl.FramebufferRenderbuffer(GL_FRAMEBUFFER, places[i].point, target, object);
        } else {
            qb_gl.FramebufferTexture2D(GL_FRAMEBUFFER, places[i].point, target, object, 0);
        }
    }
    qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
}

static bool attach_mapped(const struct qb_storage *storage, const struct qb_attachment *places, int count,
                          GLuint memory_object)
{
    bool multisample = storage->shape.samples > 0;
    GLenum target = multisample ? GL_TEXTURE_2D_MULTISAMPLE : GL_TEXTURE_2D;
    GLint previous = qb_gl_integer(multisample ? GL_TEXTURE_BINDING_2D_MULTISAMPLE : GL_TEXTURE_BINDING_2D);
    GLuint texture = 0;

    qb_gl.GenTextures(1, &texture);
    qb_gl.BindTexture(target, texture);
    bool imported = qb_mapped_import(storage, target, memory_object);
    attach_object(places, imported ? count : 0, target, texture);
    qb_gl.BindTexture(target, (GLuint)previous);
    qb_gl.DeleteTextures(1, &texture);
    return imported;
}

static void attach_image(EGLImage image, const struct qb_attachment *places, int count)
{
    GLint previous = qb_gl_integer(GL_RENDERBUFFER_BINDING);
    GLuint renderbuffer = 0;

    qb_gl.GenRenderbuffers(1, &renderbuffer);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    qb_gl.EGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, image);
    attach_object(places, count, GL_RENDERBUFFER, renderbuffer);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, (GLuint)previous);
    qb_gl.DeleteRenderbuffers(1, &renderbuffer);
}

bool qb_storage_attach(const struct qb_storage *storage, const struct qb_attachment *places, int count,
                       struct qb_names *memory_objects, GLuint *memory_object)
{
    switch (storage->kind) {
    case QB_KIND_MAPPED:
        *memory_object = qb_names_generate(memory_objects);
        if (!*memory_object || !attach_mapped(storage, places, count, *memory_object)) {
            qb_gl.BindFramebuffer(GL_FRAMEBUFFER, 0);
            return false;
        }
        break;
    case QB_KIND_IMAGE:
        attach_image(storage->image, places, count);
        break;
    case QB_KIND_GROUP:
        attach_object(places, count, GL_RENDERBUFFER, storage->renderbuffer);
        break;
    }
    return qb_gl.GetError() == GL_NO_ERROR;
}

static bool make_framebuffer(struct qb_storage *storage)
{
    const struct qb_format_info *format = &qb_storage_formats[storage->shape.format];
    struct qb_service *service = storage->service;

    storage->framebuffer = qb_framebuffer_create(&service->framebuffers, storage->shape.flipped);
    if (!storage->framebuffer) {
        return false;
    }
    if (!(format->aspects & GL_COLOR_BUFFER_BIT)) {
        qb_gl.DrawBuffer(GL_NONE);
        qb_gl.ReadBuffer(GL_NONE);
    }
    struct qb_attachment place = {storage->framebuffer, format->attachment};
    if (qb_storage_attach(storage, &place, 1, &service->memory_objects, &storage->memory_object)) {
        qb_gl.BindFramebuffer(GL_FRAMEBUFFER, storage->framebuffer);
        if (qb_gl.CheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE) {
            return true;
        }
    }
    qb_framebuffer_delete(&service->framebuffers, &storage->framebuffer);
    qb_storage_release_import(&service->memory_objects, &storage->memory_object);
    return false;
}

bool qb_storage_bind(struct qb_storage *storage, GLenum target)
{
    if (!storage->framebuffer && !make_framebuffer(storage)) {
        return false;
    }
    qb_gl.BindFramebuffer(target, storage->framebuffer);
    return true;
}

static bool allocate_renderbuffer(struct qb_storage *storage, enum qb_storage_kind kind, struct qb_service *service)
{
    const struct qb_storage_shape *shape = &storage->shape;

    storage->kind = kind;
    storage->service = service;
    if (!qb_service_enter(service)) {
        return false;
    }
    storage->renderbuffer = qb_names_generate(&service->renderbuffers);
    service->renderbuffer_count += storage->renderbuffer != 0;
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, storage->renderbuffer);
    qb_gl.RenderbufferStorageMultisample(GL_RENDERBUFFER, shape->samples, qb_storage_formats[shape->format].internal,
                                         shape->width, shape->height);
    qb_gl.BindRenderbuffer(GL_RENDERBUFFER, 0);
    bool made = storage->renderbuffer && qb_gl.GetError() == GL_NO_ERROR;
    if (made && kind == QB_KIND_IMAGE) {
        storage->image = qb_egl.CreateImage(qb_driver_get()->display, service->handle, EGL_GL_RENDERBUFFER,
                                            (EGLClientBuffer)(uintptr_t)storage->renderbuffer, NULL);
        made = storage->image != EGL_NO_IMAGE;
    }
    if (qb_service_leave(service) && made && qb_storage_clear(storage)) {
        return true;
    }
    qb_storage_finish(storage);
    return false;
}

static bool allocate(struct qb_storage *storage, struct qb_home home)
{
    const struct qb_storage_shape *shape = &storage->shape;
    bool shareable = qb_storage_formats[shape->format].aspects == GL_COLOR_BUFFER_BIT && !shape->samples;

    storage->service = qb_service_global();
    if (!shape->portable && qb_renderer_get()->mapped && qb_mapped_works(shape->format) &&
        qb_mapped_allocate(storage)) {
        return true;
    }
    if (shareable && allocate_renderbuffer(storage, QB_KIND_IMAGE, qb_service_global())) {
        return true;
    }
    return qb_service_start(home.service, home.member) && allocate_renderbuffer(storage, QB_KIND_GROUP, home.service);
}

static struct qb_storage *new_storage(const struct qb_storage_shape *shape)
{
    static atomic_uint_fast64_t serials;
    struct qb_storage *storage = calloc(1, sizeof(*storage));

    if (storage) {
        storage->shape = *shape;
        storage->serial = ++serials;
    }
    return storage;
}

struct qb_storage *qb_storage_create(const struct qb_storage_shape *shape, struct qb_home home)
{
    struct qb_storage *storage = new_storage(shape);

    if (storage && !allocate(storage, home)) {
        free(storage);
        return NULL;
    }
    return storage;
}

struct qb_storage *qb_storage_create_beside(const struct qb_storage *like, int samples)
{
    struct qb_storage_shape shape = like->shape;

    shape.samples = samples;
    if (like->kind != QB_KIND_GROUP) {
        return qb_storage_create(&shape, (struct qb_home){like->service, EGL_NO_CONTEXT});
    }
    struct qb_storage *storage = new_storage(&shape);
    if (storage && !allocate_renderbuffer(storage, QB_KIND_GROUP, like->service)) {
        free(storage);
        return NULL;
    }
    return storage;
}

void qb_storage_finish(struct qb_storage *storage)
{
    struct qb_service *service = storage->service;
    bool counted = storage->renderbuffer != 0;

    if (storage->image) {
        qb_egl.DestroyImage(qb_driver_get()->display, storage->image);
        storage->image = EGL_NO_IMAGE;
    }
    if ((storage->framebuffer || storage->renderbuffer) && qb_service_enter(service)) {
        qb_framebuffer_delete(&service->framebuffers, &storage->framebuffer);
        delete_hidden(&service->renderbuffers, qb_gl.DeleteRenderbuffers, &storage->renderbuffer);
        qb_storage_release_import(&service->memory_objects, &storage->memory_object);
        qb_service_leave(service);
    }
    if (counted) {
        service->renderbuffer_count--;
    }
    qb_shm_finish(&storage->memory);
}

void qb_storage_destroy(struct qb_storage *storage)
{
    if (storage) {
        qb_storage_finish(storage);
        free(storage);
    }
}
