/* The remaining calls that take the name of a framebuffer, renderbuffer or memory object, where ours must not show. */
#include "core/gl/wrapper.h"

/* A name that the program already uses through a stand-in may be free again in the driver; it is passed over. */
static void generate(struct qb_names *hidden, void(GLAPIENTRY *real)(GLsizei, GLuint *), GLsizei count, GLuint *names)
{
    real(count, names);
    for (GLsizei i = 0; names && i < count; i++) {
        for (GLuint former = 0; names[i] != former && qb_names_is_taken(hidden, names[i]);) {
            former = names[i];
            real(1, &names[i]);
        }
    }
}

/* For the calls that take any kind of object. */
static GLuint object_name(struct qb_context *context, GLenum kind, GLuint name)
{
    switch (kind) {
    case GL_FRAMEBUFFER:
        return qb_framebuffer_name(context, name, false);
    case GL_RENDERBUFFER:
        return qb_renderbuffer_name(context, name, false);
    case GL_DISPLAY_LIST:
        return qb_names_to_driver(&context->group->lists.names, name, false);
    default:
        return name;
    }
}

#define TRANSLATED(function, suffixes, ...) TRANSLATED_(function, suffixes, __VA_ARGS__)
#define TRANSLATED_(function, suffixes, parameters, arguments)                                                         \
    QB_WRAP(void, function, suffixes, parameters)                                                                      \
    {                                                                                                                  \
        struct qb_context *context = qb_current;                                                                       \
                                                                                                                       \
        if (context) {                                                                                                 \
            real_##function arguments;                                                                                 \
        }                                                                                                              \
    }

#define WRAP_GENERATOR(function, suffixes, hidden)                                                                     \
    QB_WRAP_IN(qb_context_for_call(), function, suffixes, (GLsizei count, GLuint * names), (count, names))             \
    {                                                                                                                  \
        generate(hidden, real_##function, count, names);                                                               \
    }

#define WRAP_PREDICATE(function, suffixes, hidden)                                                                     \
    QB_WRAP(GLboolean, function, suffixes, (GLuint name))                                                              \
    {                                                                                                                  \
        struct qb_context *context = qb_current;                                                                       \
                                                                                                                       \
        return context ? real_##function(qb_names_to_driver(hidden, name, false)) : GL_FALSE;                          \
    }

#define WRAP_DELETER(function, suffixes, hidden)                                                                       \
    QB_WRAP_IN(qb_context_for_call(), function, suffixes, (GLsizei count, const GLuint *names), (count, names))        \
    {                                                                                                                  \
        if (count <= 0 || !names) {                                                                                    \
            real_##function(count, names);                                                                             \
        }                                                                                                              \
        for (GLsizei i = 0; names && i < count; i++) {                                                                 \
            real_##function(1, (const GLuint[]){qb_names_release(hidden, names[i])});                                  \
        }                                                                                                              \
    }

// clang-format off
#define SIZE GLenum format, GLsizei width, GLsizei height
#define RENDERBUFFER(creates) qb_renderbuffer_name(context, name, creates)
#define IMAGE(side) GLuint side, GLenum side##_kind, GLint side##_level, GLint side##_x, GLint side##_y, GLint side##_z
#define IMAGE_ARGUMENTS(side) object_name(context, side##_kind, side), side##_kind, side##_level, side##_x, side##_y, side##_z
#define COPY_IMAGE (IMAGE(from), IMAGE(to), GLsizei width, GLsizei height, GLsizei depth), \
                   (IMAGE_ARGUMENTS(from), IMAGE_ARGUMENTS(to), width, height, depth)
#define SET_LABEL (GLenum kind, GLuint name, GLsizei length, const GLchar *label), \
                  (kind, object_name(context, kind, name), length, label)
#define GET_LABEL (GLenum kind, GLuint name, GLsizei room, GLsizei *length, GLchar *label), \
                  (kind, object_name(context, kind, name), room, length, label)

TRANSLATED(BindRenderbuffer, "OES", (GLenum target, GLuint name), (target, RENDERBUFFER(true)))
TRANSLATED(BindRenderbufferEXT, "", (GLenum target, GLuint name), (target, RENDERBUFFER(true)))
TRANSLATED(NamedRenderbufferStorage, "", (GLuint name, SIZE), (RENDERBUFFER(false), format, width, height))
TRANSLATED(NamedRenderbufferStorageEXT, "", (GLuint name, SIZE), (RENDERBUFFER(true), format, width, height))
TRANSLATED(NamedRenderbufferStorageMultisample, "", (GLuint name, GLsizei samples, SIZE),
           (RENDERBUFFER(false), samples, format, width, height))
TRANSLATED(NamedRenderbufferStorageMultisampleEXT, "", (GLuint name, GLsizei samples, SIZE),
           (RENDERBUFFER(true), samples, format, width, height))
TRANSLATED(NamedRenderbufferStorageMultisampleAdvancedAMD, "", (GLuint name, GLsizei samples, GLsizei stored, SIZE),
           (RENDERBUFFER(false), samples, stored, format, width, height))
TRANSLATED(NamedRenderbufferStorageMultisampleCoverageEXT, "", (GLuint name, GLsizei samples, GLsizei stored, SIZE),
           (RENDERBUFFER(true), samples, stored, format, width, height))
TRANSLATED(GetNamedRenderbufferParameteriv, "", (GLuint name, GLenum parameter, GLint *value),
           (RENDERBUFFER(false), parameter, value))
TRANSLATED(GetNamedRenderbufferParameterivEXT, "", (GLuint name, GLenum parameter, GLint *value),
           (RENDERBUFFER(true), parameter, value))
TRANSLATED(CopyImageSubData, "EXT OES", COPY_IMAGE)
TRANSLATED(CopyImageSubDataNV, "", COPY_IMAGE)
TRANSLATED(ObjectLabel, "KHR", SET_LABEL)
TRANSLATED(LabelObjectEXT, "", SET_LABEL)
TRANSLATED(GetObjectLabel, "KHR", GET_LABEL)
TRANSLATED(GetObjectLabelEXT, "", GET_LABEL)
// clang-format on

WRAP_GENERATOR(GenFramebuffers, "EXT OES", context->framebuffer_names)
WRAP_GENERATOR(CreateFramebuffers, "", context->framebuffer_names)
WRAP_GENERATOR(GenRenderbuffers, "EXT OES", &context->group->meta.renderbuffers)
WRAP_GENERATOR(CreateRenderbuffers, "", &context->group->meta.renderbuffers)
WRAP_PREDICATE(IsFramebuffer, "EXT OES", context->framebuffer_names)
WRAP_PREDICATE(IsRenderbuffer, "EXT OES", &context->group->meta.renderbuffers)
WRAP_PREDICATE(IsMemoryObjectEXT, "", &context->group->meta.memory_objects)
WRAP_DELETER(DeleteRenderbuffers, "EXT OES", &context->group->meta.renderbuffers)
WRAP_DELETER(DeleteMemoryObjectsEXT, "", &context->group->meta.memory_objects)
