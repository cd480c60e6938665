#include "cli/image/output.h"
#include "tests/cli/pattern.h"
#include "tests/cli/shell.h"

#include <errno.h>
#include <expat.h>
#include <png.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { WIDTH = 19, HEIGHT = 11 };

/* A PNG file of black and white pixels, which every kind of PNG can hold. */
struct sample {
    int color_type, bit_depth;
    bool interlaced;
    int width, height; /* 0: the default */
    int spoiled[4];    /* is taken off each channel of pixels 3,2 and 7,5 */
    bool keyed;        /* black is transparent */
};

static void fill_row(uint8_t *row, const struct sample *sample, int width, int channels, int y)
{
    int white = sample->color_type == PNG_COLOR_TYPE_PALETTE ? 1 : (1 << sample->bit_depth) - 1;

    for (int i = 0; i < width * channels; i++) {
        int x = i / channels;
        bool is_alpha = sample->color_type & PNG_COLOR_MASK_ALPHA && i % channels == channels - 1;
        bool spoiled = (x == 3 && y == 2) || (x == 7 && y == 5);
        int value = is_alpha || spoiled || (x + 2 * y) % 3 ? white : 0;

        value -= spoiled ? sample->spoiled[i % channels] : 0;
        if (sample->bit_depth == 16) {
            *row++ = (uint8_t)(value >> 8);
        }
        *row++ = (uint8_t)value;
    }
}

static void write_sample(const char *path, struct sample sample)
{
    int width = sample.width ? sample.width : WIDTH;
    int height = sample.height ? sample.height : HEIGHT;
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    uint8_t *row = require_memory((size_t)width, 8);
    FILE *file = qb_folder_make_for(path) ? fopen(path, "we") : NULL;

    png_init_io(png, file);
    png_set_IHDR(png, info, (png_uint_32)width, (png_uint_32)height, sample.bit_depth, sample.color_type,
                 sample.interlaced, 0, 0);
    if (sample.color_type == PNG_COLOR_TYPE_PALETTE) {
        png_set_PLTE(png, info, (png_color[]){{0, 0, 0}, {255, 255, 255}}, 2);
    }
    if (sample.keyed) {
        png_set_tRNS(png, info, NULL, 0, &(png_color_16){0});
    }
    png_set_gAMA(png, info, sample.interlaced ? 1.0 : 0.45455);
    png_write_info(png, info);
    png_set_packing(png);
    for (int i = 0, passes = png_set_interlace_handling(png); i < passes * height; i++) {
        fill_row(row, &sample, width, png_get_channels(png, info), i % height);
        png_write_row(png, row);
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    fclose(file);
    free(row);
}

#define RGB(path, ...) write_sample(path, (struct sample){PNG_COLOR_TYPE_RGB, .bit_depth = 8, __VA_ARGS__})

START_TEST(every_kind_of_png_with_the_same_pixels_is_the_same)
{
    static const int kinds[][2] = {{0, 1}, {0, 2}, {0, 4}, {0, 8}, {0, 16}, {2, 8}, {2, 16}, {3, 1},
                                   {3, 2}, {3, 4}, {3, 8}, {4, 8}, {4, 16}, {6, 8}, {6, 16}};

    for (size_t i = 0; i < 2 * QB_COUNT(kinds); i++) {
        RGB(path_format("a/%zu.png", i).text);
        write_sample(path_format("b/%zu.png", i).text,
                     (struct sample){kinds[i / 2][0], kinds[i / 2][1], .interlaced = i % 2});
    }
    SHELL("quadbuf diff a b", .prints = "30 pictures match\n");
    RGB("grey.png", .spoiled = {127, 127, 127});
    write_sample("deep.png", (struct sample){PNG_COLOR_TYPE_GRAY, 16, true, .spoiled = {127 * 257}});
    SHELL("cat deep.png | quadbuf diff grey.png /dev/stdin", .prints = "/dev/stdin: same\n");
}
END_TEST

START_TEST(a_difference_is_counted_measured_and_bounded)
{
    RGB("a.png");
    RGB("b.png", .spoiled = {3, 0, 5});
    SHELL("quadbuf diff a.png b.png", 1,
          .prints = "b.png: 2 of 209 pixels differ; largest difference 5; box 5x4 at 3,2\n");
    SHELL("quadbuf diff a.png b.png --tolerance 4", 1, .prints = "b.png: 2 of 209 *");
    SHELL("quadbuf diff a.png b.png --tolerance 5",
          .prints = "b.png: same within the tolerance; largest difference 5\n");
    SHELL("quadbuf diff --max-pixels 1 a.png b.png", 1, .prints = "b.png: 2 of 209 *");
    SHELL("quadbuf diff --max-pixels 2 a.png b.png", .prints = "b.png: same within --max-pixels: 2 of 209 *");

    write_sample("b.png", (struct sample){PNG_COLOR_TYPE_GRAY, 16, .spoiled = {1}});
    SHELL("quadbuf diff a.png b.png", 1, .prints = "b.png: 2 of 209 pixels differ; largest difference 0.003891; *");
    write_sample("b.png", (struct sample){PNG_COLOR_TYPE_RGB_ALPHA, 8, .spoiled = {0, 0, 0, 9}});
    SHELL("quadbuf diff a.png b.png", 1, .prints = "b.png: 2 of 209 pixels differ; largest difference 9; *");
    RGB("b.png", .keyed = true);
    SHELL("quadbuf diff a.png b.png", 1, .prints = "b.png: * largest difference 255; *");
    RGB("b.png", .width = 20, .height = 10);
    SHELL("quadbuf diff a.png b.png --max-pixels 999 --tolerance 255", 1,
          .prints = "b.png: size is 20x10, not 19x11; 29 of *");
}
END_TEST

START_TEST(the_output_marks_the_differing_pixels)
{
    RGB("a.png");
    RGB("b.png", .spoiled = {9});
    SHELL("quadbuf diff a.png b.png --output new/d.png", 1, .prints = "*");

    struct qb_raster marked = read_picture("new/d.png");
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        int redness =
            picture_channel(&marked, i % WIDTH, i / WIDTH, 0) - picture_channel(&marked, i % WIDTH, i / WIDTH, 1);

        ck_assert_int_eq(redness, i == 2 * WIDTH + 3 || i == 5 * WIDTH + 7 ? 255 : 0);
    }
    free(marked.data);
    SHELL("quadbuf diff a.png b.png --output ./a.png", 2, "quadbuf: --output would overwrite ./a.png*\n");
    SHELL("quadbuf diff a.png a.png --report /dev/full", 2, "quadbuf: cannot write /dev/full: No space*\n",
          "a.png: same\n");
}
END_TEST

START_TEST(a_file_that_is_no_sound_png_is_refused_with_the_reason)
{
    RGB("a.png");
    RGB("wide.png", .width = 16385, .height = 1);
    RGB("widest.png", .width = 16384, .height = 1);
    SHELL("quadbuf diff widest.png widest.png", .prints = "*same\n");
    SHELL("quadbuf diff wide.png a.png", 2,
          "quadbuf: cannot read wide.png: it has 16385x1 pixels, and the limit is 16384*\n");
    SHELL("for cut in 4 20 70 -1; do head -c $cut a.png >b.png; quadbuf diff a.png b.png; echo $?; done 2>&1 | sort -u",
          .prints = "2\nquadbuf: cannot read b.png: the PNG file is truncated\n");
    SHELL("cp a.png b.png; printf xx | dd of=b.png bs=1 seek=66 conv=notrunc status=none; quadbuf diff a.png b.png", 2,
          "quadbuf: cannot read b.png: the PNG file is damaged (*)\n");
    SHELL("echo GIF89a >b.png; quadbuf diff a.png b.png", 2, "quadbuf: cannot read b.png: it is not a PNG file\n");
    SHELL(": >b.png; quadbuf diff a.png b.png", 2, "quadbuf: cannot read b.png: the file is empty\n");
    SHELL("quadbuf diff a.png none.png", 2, "quadbuf: cannot read none.png: No such file or directory\n");
    SHELL("quadbuf diff a.png .", 2, "quadbuf: . is a folder and a.png is not*\n");
    SHELL("mkdir e f; quadbuf diff e f", 2, "quadbuf: there are no PNG files in e or f\n");
}
END_TEST

START_TEST(folders_are_compared_name_by_name)
{
    RGB("a/same.png");
    RGB("b/same.png");
    RGB("a/sub/<b>&\"\n.PNG");
    RGB("b/sub/<b>&\"\n.PNG", .spoiled = {1});
    RGB("a/lost.png");
    RGB("b/new.png");
    RGB("b/.hidden.png");
    for (int run = 0; run < 2; run++) {
        SHELL("touch a/notes.txt; quadbuf diff a/ b --output b/marks --report r.html", 1,
              .prints = "lost.png: expected, but missing\nsub/<b>&\"[?].PNG: 2 of 209 pixels differ; *\n"
                        "new.png: not expected\n3 of 4 pictures do not match; see r.html\n");
    }
    SHELL("find b/marks -type f", .prints = "b/marks/sub/<b>&\"\n.PNG\n");
    SHELL("cat r.html", .prints = "<!DOCTYPE html>*3 of 4 pictures*sub/&#60;b&#62;&#38;&#34;*same.png*</html>\n");
    SHELL("grep -o 'src=\"[^,]*' r.html | uniq -c", .prints = " * 8 src=\"data:image/png;base64\n");
    SHELL("sed -n 's/.*\"Expected\" src=\"[^,]*,\\([^\"]*\\).*/\\1/p' r.html | head -n 1 | base64 -d >shown.png\n"
          "quadbuf diff a/lost.png shown.png",
          .prints = "shown.png: same\n");
    SHELL("rm -r b/marks; : >b/same.png; quadbuf diff a b", 2, "quadbuf: cannot read b/same.png: *\n",
          "*4 of 4 pictures do not match\n");
}
END_TEST

START_TEST(ignored_areas_do_not_count_and_are_shown)
{
    RGB("a.png");
    RGB("b.png", .spoiled = {9});
    SHELL("quadbuf diff a.png b.png --ignore 1x1+3+2 --ignore 9999x9999+7+5", .prints = "b.png: same\n");
    SHELL("quadbuf diff a.png b.png --ignore 3x9+0+0 --ignore 3x9+4+0 --ignore 19x2+0+3", 1,
          .prints = "b.png: 2 of 209 *");
    SHELL("quadbuf diff a.png b.png --ignore 4x3+0+0 --output d.png --report r.html", 1,
          .prints = "b.png: 1 of 209 pixels differs; largest difference 9; box 1x1 at 7,5\n");
    SHELL("grep -o 'Ignored[^<]*' r.html; grep -c 'class=\"ignored\" style=\"left: 0.000%; top: 0.000%; width: "
          "21.053%' r.html",
          .prints = "Ignored, and shown hatched: 4x3+0+0.\n3\n");

    struct qb_raster marked = read_picture("d.png");
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        int x = i % WIDTH, y = i / WIDTH;

        ck_assert_int_eq(picture_channel(&marked, x, y, 2) > picture_channel(&marked, x, y, 0), x < 4 && y < 3);
    }
    free(marked.data);
    SHELL("quadbuf diff a.png b.png --ignore 10x11+0+0 --ignore 99x99+5+0", 0,
          "quadbuf: --ignore covers all of b.png*\n", "b.png: same\n");
    RGB("b.png", .width = 20);
    SHELL("quadbuf diff a.png b.png --ignore 1x11+19+0", 1, .prints = "b.png: size is 20x11, not 19x11*");
}
END_TEST

/* A browser runs the slider's script only if its sum is the one in the page's policy. */
START_TEST(the_report_allows_its_own_script_and_no_other)
{
    RGB("a.png");
    SHELL("quadbuf diff a.png a.png --report r.html >/dev/null\n"
          "sed -n '/<script>/,/<.script>/p' r.html | sed 's/<script>//; $d' | sha256sum | cut -c -64 >sums\n"
          "sed -n \"s/.*script-src 'sha256-\\([^']*\\)'\\\".*/\\1/p\" r.html | base64 -d | od -An -tx1 -w32 | tr -d ' "
          "' >>sums\n"
          "uniq -c sums",
          .prints = " * 2 *");
}
END_TEST

static void list_element(void *listing, const char *element, const char **attributes)
{
    fputs(element, listing);
    for (; *attributes; attributes += 2) {
        fprintf(listing, " %s=%s", attributes[0], attributes[1]);
    }
    fputc('\n', listing);
}

/* Parses an XML file, and writes its elements to the file "elements", one a line. */
static void list_elements(const char *path)
{
    size_t size;
    char *text = read_file(path, &size);
    XML_Parser parser = XML_ParserCreate(NULL);
    FILE *listing = fopen("elements", "we");

    XML_SetUserData(parser, listing);
    XML_SetStartElementHandler(parser, list_element);
    ck_assert_msg(XML_Parse(parser, text, (int)size, true), "%s", XML_ErrorString(XML_GetErrorCode(parser)));
    fclose(listing);
    XML_ParserFree(parser);
    free(text);
}

START_TEST(junit_is_well_formed_whatever_the_pictures_are_called)
{
    RGB("a/1 <é>&\"'\t]]>.png");
    RGB("b/1 <é>&\"'\t]]>.png", .spoiled = {1});
    RGB("a/2 \x01|\xff|\xc0\x80|\xed\xa0\x80|\xef\xbf\xbf|\xf9\x80\x80\x80|😀.png");
    RGB("a/3.png");
    RGB("b/3.png");
    SHELL(": >a/4.png; quadbuf diff a b --junit new/r.xml --output marks", 2, "*4.png*", "*");
    list_elements("new/r.xml");
    SHELL("sed 's/\xef\xbf\xbd/_/g' elements",
          .prints =
              "testsuites tests=4 failures=2 errors=1\ntestsuite name=quadbuf tests=4 failures=2 errors=1 *\n"
              "properties\nproperty name=Expected value=a\nproperty name=Actual value=b\n"
              "testcase classname=a name=1 <é>&\"'\t]]>.png *\nfailure message=2 of 209 pixels differ; *\nsystem-out\n"
              "testcase classname=a name=2 _|_|__|___|___|____|😀.png *\nfailure message=expected, but missing\n"
              "testcase classname=a name=3.png time=0\n"
              "testcase classname=a name=4.png *\nerror message=cannot read a/4.png: the file is empty\n");
    SHELL("quadbuf diff a/3.png b/3.png --junit b/3.png", 2, "quadbuf: --junit would overwrite b/3.png*\n");
    SHELL("quadbuf diff a/3.png b/3.png --junit /dev/full", 2, "quadbuf: cannot write /dev/full: No space*\n",
          "*same\n");
}
END_TEST

START_TEST(a_share_of_the_pixels_may_differ)
{
    RGB("a.png", .width = 100, .height = 20);
    RGB("b.png", .width = 100, .height = 20, .spoiled = {9});
    SHELL("quadbuf diff a.png b.png --max-pixels 0.1% --report r.html && grep -o 'allowed[^<]*' r.html",
          .prints = "b.png: same within --max-pixels: 2 of 2000 *\nallowed to differ: 0.1%.\n");
    SHELL("quadbuf diff a.png b.png --max-pixels 0.099999%", 1, .prints = "b.png: 2 of 2000 *");
    SHELL("quadbuf diff a.png b.png --max-pixels 100%", .prints = "b.png: same within *");
    SHELL("for n in % 0.1 -1% 100.1% 1e1% 1%% 1.2.3% 0.0000001% 2147483648; do\n"
          "quadbuf diff a.png b.png --max-pixels $n; echo $?; done 2>&1 | sed 's/\".*\"/N/' | sort -u",
          .prints = "2\nquadbuf: --max-pixels: N is not a number from 0 to 2147483647, or a share from * to 100%\n");
}
END_TEST

START_TEST(no_result_of_an_earlier_comparison_stays)
{
    static const char diff[] = "quadbuf diff a b --output o --report r.html --junit r.xml";

    RGB("a/sub/1.png");
    RGB("b/sub/1.png", .spoiled = {9});
    RGB("a/2.png");
    RGB("b/2.png", .spoiled = {9});
    RGB("o/mine.png");
    SHELL(diff, 1, .prints = "*");
    SHELL("mv o/2.png marked.png; cp o/mine.png o/2.png; cp a/2.png b; rm -r a/sub b/sub");
    SHELL(diff, .prints = "1 picture matches\n");
    SHELL("find o -type f", .prints = "o/mine.png\n");
    SHELL("rm -r b; cp marked.png o/2.png");
    SHELL(diff, 2, "quadbuf: cannot read b: No such file or directory\n");
    list_elements("r.xml");
    SHELL("find o -type f; grep '<h1>\\|<pre>' r.html; grep ^error elements",
          .prints = "o/mine.png\n<h1>nothing was compared</h1>\n<pre>cannot read b: *\nerror message=cannot read b: *");
    SHELL("quadbuf diff a/2.png none.png --output marked.png; test -e marked.png", 1, "quadbuf: cannot read none.png*");
    /* A pipe gets the result alone. */
    SHELL("quadbuf diff a a --junit /dev/stdout | grep '<testsuites'",
          .prints = "<testsuites tests=\"1\" failures=\"0\" errors=\"0\">\n");
}
END_TEST

START_TEST(a_picture_appears_whole_or_not_at_all)
{
    enum { SIDE = 300 };
    struct qb_raster noise = {require_memory((size_t)SIDE * SIDE, 4), (ptrdiff_t)4 * SIDE, SIDE, SIDE, QB_RASTER_RGBA8};
    struct rlimit before;

    for (int i = 0; i < 4 * SIDE * SIDE; i++) {
        noise.data[i] = pattern_at(QB_CAPTURE_LEFT, 1, i / 4, 0, i % 4);
    }
    ck_assert(qb_png_save("a.png", &noise, 1));
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100000, before.rlim_max});
    bool refused = !qb_png_save("a.png", &noise, 1) && errno == EFBIG && !qb_png_save("b.png", &noise, 1);
    setrlimit(RLIMIT_FSIZE, &before);
    ck_assert(refused);
    SHELL("ls -A", .prints = "a.png\n");

    struct qb_raster kept = read_picture("a.png");
    ck_assert(memcmp(kept.data, noise.data, (size_t)4 * SIDE * SIDE) == 0);
    free(kept.data);
    free(noise.data);
}
END_TEST

TEST_CASE(diff)
{
    use_scratch_folder(tests);
    tcase_add_test(tests, every_kind_of_png_with_the_same_pixels_is_the_same);
    tcase_add_test(tests, a_difference_is_counted_measured_and_bounded);
    tcase_add_test(tests, the_output_marks_the_differing_pixels);
    tcase_add_test(tests, a_file_that_is_no_sound_png_is_refused_with_the_reason);
    tcase_add_test(tests, folders_are_compared_name_by_name);
    tcase_add_test(tests, ignored_areas_do_not_count_and_are_shown);
    tcase_add_test(tests, the_report_allows_its_own_script_and_no_other);
    tcase_add_test(tests, junit_is_well_formed_whatever_the_pictures_are_called);
    tcase_add_test(tests, a_share_of_the_pixels_may_differ);
    tcase_add_test(tests, no_result_of_an_earlier_comparison_stays);
    tcase_add_test(tests, a_picture_appears_whole_or_not_at_all);
}
