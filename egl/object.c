#include "egl/object.h"

#include <stdlib.h>

void egl_object_ref(struct egl_object *object)
{
    if (object) {
        object->references++;
    }
}

void egl_object_unref(struct egl_object *object)
{
    if (!object || --object->references > 0) {
        return;
    }
    if (object->class->finish) {
        object->class->finish(object);
    }
    free(object);
}

void egl_object_retire(struct egl_object *object)
{
    if (object && object->class->retire) {
        object->class->retire(object);
    }
    egl_object_unref(object);
}
