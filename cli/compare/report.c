#include "cli/compare/report.h"

#include "cli/image/output.h"
#include "cli/support.h"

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
    "dl { display: grid; grid-template-columns: auto 1fr; gap: 0 1rem; overflow-wrap: anywhere }\n"
    "dt { opacity: .75 }\n"
    "dd { margin: 0; white-space: pre-wrap }\n"
    "pre { border-left: 4px solid #d22; padding-left: 1rem; white-space: pre-wrap; overflow-wrap: anywhere }\n"
    ".windows .frame { max-width: max(20rem, var(--width) * 1px) }\n"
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
    "#full:checked ~ * :is(.frame, .stack) { width: calc(var(--width) * 1px); max-width: none }\n"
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

static FILE *stream_of(struct report *report, enum report_piece piece)
{
    struct report_text *text = &report->pieces[piece];

    if (!text->stream) {
        text->stream = allocated(open_memstream(&text->text, &text->size));
    }
    return text->stream;
}

static const char *text_of(const struct report *report, enum report_piece piece)
{
    const struct report_text *text = &report->pieces[piece];

    return text->stream ? allocated(fflush(text->stream) == 0 && !ferror(text->stream) ? text->text : NULL) : "";
}

void report_add_fact(struct report *report, const char *name, const char *value)
{
    if (value[0]) {
        write_between(stream_of(report, PAGE_FACTS), "<dt>", name, "</dt>");
        write_between(stream_of(report, PAGE_FACTS), "<dd>", value, "</dd>\n");
        write_between(stream_of(report, XML_FACTS), "<property name=\"", name, "\"");
        write_between(stream_of(report, XML_FACTS), " value=\"", value, "\"/>\n");
    }
}

bool report_shows(const struct report *report, const struct report_entry *entry)
{
    bool passed = entry->outcome == REPORT_PASSED;
    size_t count =
        passed ? report->counts[REPORT_PASSED] : report->counts[REPORT_FAILED] + report->counts[REPORT_ERROR];
    FILE *stream = report->pieces[passed ? PAGE_PASSED : PAGE_FAILED].stream;

    return report->settings->report && count < (passed ? SHOWN_PASSES : SHOWN_FAILURES) &&
           (!stream || ftell(stream) < SHOWN_BYTES);
}

static void write_section(FILE *page, const struct report *report, const struct report_entry *entry)
{
    const struct qb_areas *ignored = &entry->rules->ignored;
    bool passed = entry->outcome == REPORT_PASSED, shown = report_shows(report, entry);

    fprintf(page, "<details class=\"%s\"%s>", passed ? "passed" : "failed", shown && !passed ? " open" : "");
    write_between(page, "<summary><b>", entry->name, "</b>");
    write_between(page, " ", entry->verdict, "</summary>\n");
    if (entry->rules != &report->settings->rules) {
        char *rules = comparison_rules_describe(entry->rules);

        write_between(page, "<p>", rules, "</p>\n");
        free(rules);
    }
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

/* `attachments` is more of them, as XML. */
static void write_case(FILE *xml, const char *suite, const struct report_entry *entry, const char *attachments)
{
    write_between(xml, "<testcase classname=\"", suite, "\"");
    write_between(xml, " name=\"", entry->name, "\" time=\"0\">");
    if (entry->outcome != REPORT_PASSED) {
        bool failure = entry->outcome == REPORT_FAILED;

        /* Some services show the attribute, and others the content. */
        write_between(xml, failure ? "<failure message=\"" : "<error message=\"", entry->verdict, "\">");
        write_between(xml, "", entry->verdict, failure ? "</failure>" : "</error>");
    }
    if (entry->attachment) {
        write_between(xml, "<system-out>[[ATTACHMENT|", entry->attachment, "]]</system-out>");
    } else if (attachments[0]) {
        fprintf(xml, "<system-out>%s</system-out>", attachments);
    }
    fputs("</testcase>\n", xml);
}

void report_add_picture(struct report *report, const struct report_entry *entry)
{
    if (report->settings->report) {
        write_section(stream_of(report, entry->outcome == REPORT_PASSED ? PAGE_PASSED : PAGE_FAILED), report, entry);
    }
    if (report->settings->junit) {
        write_case(stream_of(report, XML_CASES), report->suite, entry, "");
    }
    report->counts[entry->outcome]++;
}

void report_add_window(struct report *report, unsigned window, const struct qb_raster *image, const char *attachment)
{
    char *title = formatted("Last picture of window %u", window);

    if (report->settings->report) {
        write_figure(stream_of(report, PAGE_WINDOWS), title, image, &(struct qb_areas){0}, (struct qb_rect){0});
    }
    if (attachment) {
        write_between(stream_of(report, XML_WINDOWS), "[[ATTACHMENT|", attachment, "]]\n");
    }
    free(title);
}

void report_add_whole(struct report *report, const struct report_entry *entry)
{
    if (entry->outcome != REPORT_PASSED) {
        write_between(stream_of(report, PAGE_WHOLE), "<pre>", entry->verdict, "</pre>\n");
    }
    write_case(stream_of(report, XML_WHOLE), report->suite, entry, text_of(report, XML_WINDOWS));
    report->counts[entry->outcome]++;
}

static void write_page(FILE *page, const struct report *report, const char *summary)
{
    fputs(head, page);
    write_between(page, "<title>quadbuf: ", summary, "</title>\n");
    write_between(page, "<h1>", summary, "</h1>\n");
    fprintf(page, "%s<dl>\n%s</dl>\n", text_of(report, PAGE_WHOLE), text_of(report, PAGE_FACTS));
    if (report->pieces[PAGE_FAILED].stream || report->pieces[PAGE_PASSED].stream) {
        char *rules = comparison_rules_describe(&report->settings->rules);

        write_between(
            page, "<p>", rules,
            "<br>Red marks pixels that differ, amber those that are forgiven, and the blue box bounds the red.</p>\n");
        free(rules);
    }
    fputs("<input type=\"checkbox\" id=\"full\"> <label for=\"full\">Show pictures at their own size</label>\n", page);
    fprintf(page, "<div class=\"windows\">%s</div>\n%s%s%s<script>%s</script>\n</html>\n",
            text_of(report, PAGE_WINDOWS), text_of(report, PAGE_FAILED), text_of(report, PAGE_PASSED), slider, script);
}

bool report_write_page(const struct report *report, const char *summary)
{
    const char *path = report->settings->report;
    struct qb_output output;

    if (!path || !qb_folder_make_for(path) || !qb_output_open(&output, path)) {
        return !path;
    }
    write_page(output.file, report, summary);
    return qb_output_close(&output, true);
}

bool report_write_junit(const struct report *report)
{
    const char *path = report->settings->junit;
    const size_t *counts = report->counts;
    struct qb_output output;
    char totals[128];

    if (!path || !qb_folder_make_for(path) || !qb_output_open(&output, path)) {
        return !path;
    }
    snprintf(totals, sizeof(totals), "tests=\"%zu\" failures=\"%zu\" errors=\"%zu\"",
             counts[REPORT_PASSED] + counts[REPORT_FAILED] + counts[REPORT_ERROR], counts[REPORT_FAILED],
             counts[REPORT_ERROR]);
    fprintf(output.file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n<testsuite name=\"quadbuf\" %s time=\"0\">\n"
            "<properties>\n%s</properties>\n%s%s</testsuite>\n</testsuites>\n",
            totals, totals, text_of(report, XML_FACTS), text_of(report, XML_WHOLE), text_of(report, XML_CASES));
    return qb_output_close(&output, true);
}

void report_finish(struct report *report)
{
    for (size_t i = 0; i < REPORT_PIECE_COUNT; i++) {
        if (report->pieces[i].stream) {
            fclose(report->pieces[i].stream);
            free(report->pieces[i].text);
        }
    }
}
