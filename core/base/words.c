#include "core/base/words.h"

#include "core/base/util.h"

#include <string.h>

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
