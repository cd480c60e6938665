#include "cli/compare/report.h"

#include "cli/support.h"
#include "core/png/output.h"

#include <stdlib.h>
#include <string.h>

enum { SHOWN_FAILURES = 100, SHOWN_PASSES = 12, SHOWN_BYTES = 100 << 20 };

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<style>\n"
    ":root { color-scheme: light dark }\n"
    "body { font: 15px/1.45 system-ui, sans-serif; margin: 1.5rem 2rem }\n"
    "h1 { font-size: 1.5rem; margin: 0 }\n"
    "p { margin: .3rem 0 .8rem; overflow-wrap: anywhere }\n"
    "details { border-left: 4px solid #d22; padding: .2rem 0 .2rem 1rem; margin: 1.2rem 0 }\n"
    "details.passed { border-color: #2a5; margin: .4rem 0 }\n"
    "summary { cursor: pointer; overflow-wrap: anywhere }\n"
    "summary b { font-family: ui-monospace, monospace; margin-right: .6rem }\n"
    ".row { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 1rem; margin-top: .6rem }\n"
    "figure { margin: 0; padding: 4px; overflow: auto }\n"
    "figcaption { opacity: .75; margin-bottom: .3rem }\n"
    ".frame { position: relative; outline: 1px solid #8886 }\n"
    "img { display: block; width: 100%; image-rendering: pixelated;\n"
    "      background: repeating-conic-gradient(#bbb 0 25%, #eee 0 50%) 0 0 / 16px 16px }\n"
    ".box { position: absolute; outline: 2px solid #06f; outline-offset: 2px }\n"
    "#full:checked ~ details .frame { width: calc(var(--width) * 1px) }\n"
    "</style>\n";

static void write_escaped(FILE *page, const char *text)
{
    for (; *text; text++) {
        if (strchr("<>&\"'", *text)) {
            fprintf(page, "&#%d;", *text);
        } else {
            fputc(*text, page);
        }
    }
}

static void write_base64(FILE *page, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

    for (size_t i = 0; i < size; i += 3) {
        size_t left = size - i;
        uint32_t group = 0;

        for (size_t j = 0; j < 3; j++) {
            group = group << 8 | (j < left ? bytes[i + j] : 0U);
        }
        for (size_t j = 0; j < 4; j++) {
            fputc_unlocked(j <= left ? digits[group >> (18 - 6 * j) & 63] : '=', page);
        }
    }
}

static void write_png(FILE *page, const struct qb_raster *image)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *memory = allocated(open_memstream(&bytes, &size));
    bool encoded = qb_png_write(memory, image, 1);

    encoded &= fclose(memory) == 0;
    write_base64(page, allocated(encoded ? bytes : NULL), size);
    free(bytes);
}

static void write_figure(FILE *page, const char *title, const struct qb_raster *image, struct qb_rect box)
{
    if (!image->data) {
        fprintf(page, "<figure><figcaption>%s: none</figcaption></figure>\n", title);
        return;
    }
    fprintf(page,
            "<figure><figcaption>%s, %d&times;%d</figcaption><div class=\"frame\" style=\"--width: %d\">"
            "<img alt=\"%s\" src=\"data:image/png;base64,",
            title, image->width, image->height, image->width, title);
    write_png(page, image);
    fputs("\">", page);
    if (!qb_rect_empty(box)) {
        fprintf(page, "<div class=\"box\" style=\"left: %.3f%%; top: %.3f%%; width: %.3f%%; height: %.3f%%\"></div>",
                100.0 * box.x / image->width, 100.0 * box.y / image->height, 100.0 * box.width / image->width,
                100.0 * box.height / image->height);
    }
    fputs("</div></figure>\n", page);
}

bool report_has_room(const struct report *report, bool passed)
{
    const struct report_part *part = passed ? &report->passed : &report->failed;

    return part->count < (passed ? SHOWN_PASSES : SHOWN_FAILURES) && part->size < SHOWN_BYTES;
}

void report_add(struct report *report, const struct report_entry *entry)
{
    struct report_part *part = entry->passed ? &report->passed : &report->failed;
    bool shown = report_has_room(report, entry->passed);

    if (!part->stream) {
        part->stream = allocated(open_memstream(&part->text, &part->size));
    }
    fprintf(part->stream, "<details class=\"%s\"%s><summary><b>", entry->passed ? "passed" : "failed",
            shown && !entry->passed ? " open" : "");
    write_escaped(part->stream, entry->name);
    fputs("</b> ", part->stream);
    write_escaped(part->stream, entry->verdict);
    fputs("</summary>\n", part->stream);
    if (shown) {
        fputs("<div class=\"row\">\n", part->stream);
        write_figure(part->stream, "Expected", &entry->expected, (struct qb_rect){0});
        write_figure(part->stream, "Actual", &entry->actual, (struct qb_rect){0});
        write_figure(part->stream, "Difference", &entry->marked, entry->box);
        fputs("</div>", part->stream);
    } else {
        fputs("<p>Its pictures are left out, to keep this page small.</p>", part->stream);
    }
    fputs("</details>\n", part->stream);
    allocated(fflush(part->stream) == 0 && !ferror(part->stream) ? part->text : NULL);
    part->count++;
}

static void write_page(FILE *page, const struct report *report, const char *subject, const char *summary)
{
    fprintf(page, "%s<title>quadbuf: %s</title>\n<h1>%s</h1>\n<p>", head, summary, summary);
    write_escaped(page, subject);
    fputs("<br>Red marks pixels that differ, amber those within the tolerance, and the blue box bounds the red.</p>\n"
          "<input type=\"checkbox\" id=\"full\"> <label for=\"full\">Show pictures at their own size</label>\n",
          page);
    fputs(report->failed.text ? report->failed.text : "", page);
    fputs(report->passed.text ? report->passed.text : "", page);
    fputs("</html>\n", page);
}

static void part_finish(struct report_part *part)
{
    if (part->stream) {
        fclose(part->stream);
        free(part->text);
    }
}

bool report_finish(struct report *report, const char *path, const char *subject, const char *summary)
{
    struct qb_output output;
    bool written = qb_folder_make_for(path) && qb_output_open(&output, path);

    if (written) {
        write_page(output.file, report, subject, summary);
        written = qb_output_close(&output, true);
    }
    part_finish(&report->failed);
    part_finish(&report->passed);
    return written;
}
