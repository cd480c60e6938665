#include "cli/compare/report.h"

#include "cli/compare/markup.h"
#include "cli/support.h"
#include "core/png/output.h"

#include <stdlib.h>
#include <string.h>

enum { SHOWN_FAILURES = 100, SHOWN_PASSES = 12, SHOWN_BYTES = 100 << 20 };

/* Copies the pictures into a slider, so that the file holds each once. The page's policy names its SHA-256 sum. */
static const char script[] =
    "for (const row of document.querySelectorAll(\".row\")) {\n"
    "  const frames = [...row.querySelectorAll(\".frame\")];\n"
    "  if (frames.length < 3) continue;\n"
    "  const figure = document.querySelector(\"template\").content.firstChild.cloneNode(true);\n"
    "  const stack = figure.querySelector(\".stack\"), range = figure.querySelector(\"input\");\n"
    "  stack.style.cssText = frames[2].style.cssText;\n"
    "  frames.slice(0, 2).forEach((frame, side) => stack.children[side].append(frame.cloneNode(true)));\n"
    "  stack.style.setProperty(\"--whole\", stack.style.getPropertyValue(\"--width\"));\n"
    "  range.oninput = () => stack.style.setProperty(\"--at\", range.value + \"%\");\n"
    "  row.after(figure);\n"
    "}\n";

static const char slider[] = "<template><figure class=\"slider\"><figcaption>Expected on the left, actual on the "
                             "right: drag the line</figcaption>"
                             "<div class=\"stack\"><div></div><div></div>"
                             "<input type=\"range\" step=\"0.25\" aria-label=\"Border between expected and "
                             "actual\"></div></figure></template>\n";

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'sha256-KLRhDGZd4IRYweJoYy7DvBYCYn3eAAkK5XCUNGhh9ok='\">\n"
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
    ".ignored { position: absolute; outline: 1px dashed #06f;\n"
    "           background: repeating-linear-gradient(45deg, #69f8 0 2px, #0000 0 8px) }\n"
    ".stack { --at: 50%; position: relative; display: grid; max-width: max(20rem, var(--width) * 1px) }\n"
    ".stack > div { grid-area: 1 / 1 }\n"
    ".stack > div:first-child { clip-path: inset(0 calc(100% - var(--at)) 0 0) }\n"
    ".stack > div + div { clip-path: inset(0 0 0 var(--at)) }\n"
    ".stack .frame { width: calc(100% * var(--width) / var(--whole)) }\n"
    ".stack input { position: absolute; inset: 0 -8px; width: calc(100% + 16px); height: 100%; margin: 0;\n"
    "               opacity: 0; cursor: ew-resize }\n"
    ".stack::after { content: \"\"; position: absolute; inset: 0 auto 0 calc(var(--at) - 1px); width: 2px;\n"
    "                background: #fff; box-shadow: 0 0 0 1px #000; pointer-events: none }\n"
    ".stack:focus-within::after { background: #fd0 }\n"
    ".slider { padding: 4px 8px }\n"
    "#full:checked ~ details :is(.frame, .stack) { width: calc(var(--width) * 1px); max-width: none }\n"
    "</style>\n";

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

static void write_overlay(FILE *page, const char *class, struct qb_rect area, const struct qb_raster *image)
{
    area = qb_rect_clip(area, (struct qb_rect){0, 0, image->width, image->height});
    if (!qb_rect_empty(area)) {
        fprintf(page, "<div class=\"%s\" style=\"left: %.3f%%; top: %.3f%%; width: %.3f%%; height: %.3f%%\"></div>",
                class, 100.0 * area.x / image->width, 100.0 * area.y / image->height, 100.0 * area.width / image->width,
                100.0 * area.height / image->height);
    }
}

static void write_figure(FILE *page, const char *title, const struct qb_raster *image, const struct qb_areas *ignored,
                         struct qb_rect box)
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
    for (int i = 0; i < ignored->count; i++) {
        write_overlay(page, "ignored", ignored->rects[i], image);
    }
    write_overlay(page, "box", box, image);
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
    markup_write_text(part->stream, entry->name);
    fputs("</b> ", part->stream);
    markup_write_text(part->stream, entry->verdict);
    fputs("</summary>\n", part->stream);
    if (shown) {
        fputs("<div class=\"row\">\n", part->stream);
        write_figure(part->stream, "Expected", &entry->expected, report->ignored, (struct qb_rect){0});
        write_figure(part->stream, "Actual", &entry->actual, report->ignored, (struct qb_rect){0});
        write_figure(part->stream, "Difference", &entry->marked, report->ignored, entry->box);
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
    markup_write_text(page, subject);
    for (int i = 0; i < report->ignored->count; i++) {
        struct qb_rect area = report->ignored->rects[i];

        fprintf(page, "%s%dx%d+%d+%d%s", i == 0 ? " Ignored, and shown hatched: " : ", ", area.width, area.height,
                area.x, area.y, i == report->ignored->count - 1 ? "." : "");
    }
    fputs("<br>Red marks pixels that differ, amber those within the tolerance, and the blue box bounds the red.</p>\n"
          "<input type=\"checkbox\" id=\"full\"> <label for=\"full\">Show pictures at their own size</label>\n",
          page);
    fputs(report->failed.text ? report->failed.text : "", page);
    fputs(report->passed.text ? report->passed.text : "", page);
    fprintf(page, "%s<script>%s</script>\n</html>\n", slider, script);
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
