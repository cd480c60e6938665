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

void qb_words_append_common(char *list, const char *candidates, const char *offered)
{
    char *end = list + strlen(list);

    while (*candidates) {
        size_t length = strcspn(candidates, " ");
        char *word = end == list ? end : end + 1;

        memcpy(word, candidates, length);
        word[length] = '\0';
        if (!qb_has_word(offered, word)) {
            *end = '\0';
        } else {
            if (word != end) {
                *end = ' ';
            }
            end = word + length;
        }
        candidates += length + (candidates[length] == ' ');
    }
}

bool qb_starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}
