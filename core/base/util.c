#include "core/base/util.h"

#include <string.h>

bool qb_has_word(const char *list, const char *word)
{
    size_t length = strlen(word);

    for (const char *at = list; at && length > 0 && (at = strstr(at, word)); at += length) {
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0')) {
            return true;
        }
    }
    return false;
}
