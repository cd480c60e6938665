#include "cli/compare/markup.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The length of the UTF-8 sequence at `bytes` if it is a character of XML 1.0, or 0. */
static size_t character_length(const uint8_t *bytes)
{
    static const uint32_t smallest[] = {0, 0x20, 0x80, 0x800, 0x10000};
    size_t length = bytes[0] < 0x80 ? 1 : bytes[0] < 0xc0 ? 0 : bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = length == 1 ? bytes[0] : bytes[0] & (0xffU >> length);

    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        code = code << 6 | (bytes[i] & 0x3fU);
    }
    bool excluded = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return code >= smallest[length] && !excluded ? length : 0;
}

void markup_write_text(FILE *file, const char *text)
{
    while (*text) {
        size_t length = character_length((const uint8_t *)text);

        if (strchr("<>&\"'\t\n\r", *text)) {
            fprintf(file, "&#%d;", *text++);
        } else if (length == 0) {
            fputs("&#xfffd;", file);
            text++;
        } else {
            fwrite(text, 1, length, file);
            text += length;
        }
    }
}
