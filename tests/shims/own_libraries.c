/* Preloaded, this stands for a program that exports other versions of the layer's libraries. Each function is fatal. */
#include <stdlib.h>

#define FATAL(name)                                                                                                    \
    void name(void);                                                                                                   \
    void name(void)                                                                                                    \
    {                                                                                                                  \
        abort();                                                                                                       \
    }

// NOLINTBEGIN(readability-identifier-naming)
FATAL(cJSON_Parse)
FATAL(cJSON_ParseWithOpts)
FATAL(cJSON_ParseWithLengthOpts)
FATAL(cJSON_GetObjectItem)
FATAL(cJSON_GetStringValue)
FATAL(cJSON_IsString)
FATAL(cJSON_Delete)
FATAL(png_create_write_struct)
FATAL(png_write_chunk)
FATAL(deflateInit_)
FATAL(isal_deflate_init)
// NOLINTEND(readability-identifier-naming)
