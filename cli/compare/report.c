#include "cli/compare/report.h"

#include "cli/image/output.h"
#include "cli/support.h"
#include "core/settings/message.h"

#include <errno.h>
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

/* Safe in an element or a quoted attribute. What XML cannot hold, or is not UTF-8, becomes U+FFFD. */
static void write_text(FILE *file, const char *text)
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

static void write_between(FILE *file, const char *before, const char *text, const char *after)
{
    fputs(before, file);
    write_text(file, text);
    fputs(after, file);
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

bool report_shows(const struct report *report, const struct report_entry *entry)
{
    bool passed = entry->outcome == REPORT_PASSED;
    const struct report_part *part = passed ? &report->passed : &report->failed;

    return report->settings->report && part->count < (passed ? SHOWN_PASSES : SHOWN_FAILURES) &&
           part->size < SHOWN_BYTES;
}

static void write_section(FILE *page, const struct report *report, const struct report_entry *entry)
{
    const struct qb_areas *ignored = &report->settings->ignored;
    bool passed = entry->outcome == REPORT_PASSED, shown = report_shows(report, entry);

    fprintf(page, "<details class=\"%s\"%s>", passed ? "passed" : "failed", shown && !passed ? " open" : "");
    write_between(page, "<summary><b>", entry->name, "</b>");
    write_between(page, " ", entry->verdict, "</summary>\n");
    if (shown) {
        fputs("<div class=\"row\">\n", page);
        write_figure(page, "Expected", &entry->expected, ignored, (struct qb_rect){0});
        write_figure(page, "Actual", &entry->actual, ignored, (struct qb_rect){0});
        write_figure(page, "Difference", &entry->marked, ignored, entry->box);
        fputs("</div>", page);
    } else {
        fputs("<p>Its pictures are left out, to keep this page small.</p>", page);
    }
    fputs("</details>\n", page);
}

static void write_case(FILE *xml, const struct report *report, const struct report_entry *entry)
{
    write_between(xml, "<testcase classname=\"", report->suite, "\"");
    write_between(xml, " name=\"", entry->name, "\" time=\"0\">");
    if (entry->outcome != REPORT_PASSED) {
        bool failure = entry->outcome == REPORT_FAILED;

        /* Some services show the attribute, and others the content. */
        write_between(xml, failure ? "<failure message=\"" : "<error message=\"", entry->verdict, "\">");
        write_between(xml, "", entry->verdict, failure ? "</failure>" : "</error>");
    }
    if (entry->attachment) {
        write_between(xml, "<system-out>[[ATTACHMENT|", entry->attachment, "]]</system-out>");
    }
    fputs("</testcase>\n", xml);
}

static void append(struct report_part *part, const struct report *report, const struct report_entry *entry,
                   void (*write_entry)(FILE *, const struct report *, const struct report_entry *))
{
    if (!part->stream) {
        part->stream = allocated(open_memstream(&part->text, &part->size));
    }
    write_entry(part->stream, report, entry);
    allocated(fflush(part->stream) == 0 && !ferror(part->stream) ? part->text : NULL);
    part->count++;
}

void report_add(struct report *report, const struct report_entry *entry)
{
    report->counts[entry->outcome]++;
    if (report->settings->report) {
        append(entry->outcome == REPORT_PASSED ? &report->passed : &report->failed, report, entry, write_section);
    }
    if (report->settings->junit) {
        append(&report->cases, report, entry, write_case);
    }
}

static const char *text_of(const struct report_part *part)
{
    return part->text ? part->text : "";
}

static void write_page(FILE *page, const struct report *report, const char *subject, const char *summary)
{
    const struct qb_areas *ignored = &report->settings->ignored;

    fprintf(page, "%s<title>quadbuf: %s</title>\n<h1>%s</h1>\n<p>", head, summary, summary);
    write_text(page, subject);
    for (int i = 0; i < ignored->count; i++) {
        struct qb_rect area = ignored->rects[i];

        fprintf(page, "%s%dx%d+%d+%d%s", i == 0 ? " Ignored, and shown hatched: " : ", ", area.width, area.height,
                area.x, area.y, i == ignored->count - 1 ? "." : "");
    }
    fputs("<br>Red marks pixels that differ, amber those within the tolerance, and the blue box bounds the red.</p>\n"
          "<input type=\"checkbox\" id=\"full\"> <label for=\"full\">Show pictures at their own size</label>\n",
          page);
    fprintf(page, "%s%s%s<script>%s</script>\n</html>\n", text_of(&report->failed), text_of(&report->passed), slider,
            script);
}

static bool refuse(const char *path)
{
    qb_error("cannot write %s: %s", path, strerror(errno));
    return false;
}

bool report_write_page(const struct report *report, const char *subject, const char *summary)
{
    const char *path = report->settings->report;
    struct qb_output output;

    if (!path || !qb_folder_make_for(path) || !qb_output_open(&output, path)) {
        return !path || refuse(path);
    }
    write_page(output.file, report, subject, summary);
    return qb_output_close(&output, true) || refuse(path);
}

bool report_write_junit(const struct report *report)
{
    const char *path = report->settings->junit;
    struct qb_output output;
    char totals[128];

    if (!path || !qb_folder_make_for(path) || !qb_output_open(&output, path)) {
        return !path || refuse(path);
    }
    snprintf(totals, sizeof(totals), "tests=\"%zu\" failures=\"%zu\" errors=\"%zu\"", report->cases.count,
             report->counts[REPORT_FAILED], report->counts[REPORT_ERROR]);
    fprintf(output.file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n<testsuite name=\"quadbuf\" %s time=\"0\">\n"
            "%s</testsuite>\n</testsuites>\n",
            totals, totals, text_of(&report->cases));
    return qb_output_close(&output, true) || refuse(path);
}

void report_finish(struct report *report)
{
    struct report_part *parts[] = {&report->failed, &report->passed, &report->cases};

    for (size_t i = 0; i < QB_COUNT(parts); i++) {
        if (parts[i]->stream) {
            fclose(parts[i]->stream);
            free(parts[i]->text);
        }
    }
}
