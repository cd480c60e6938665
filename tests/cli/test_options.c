#include "cli/request.h"
#include "core/settings/ranges.h"
#include "tests/cli/shell.h"

#include <stdlib.h>
#include <string.h>

static struct request parse(const char *const *words)
{
    struct request request;
    char reason[1024] = "";

    ck_assert_msg(request_init(&request, (char *const *)words, reason, sizeof(reason)), "%s", reason);
    return request;
}

START_TEST(letter_case_and_stray_spaces_do_not_matter)
{
    struct request request = parse(WORDS(" RUN", "--Stereo", " Side_By Side ", "--SIZE= 640 X 480\r", "--headless",
                                         "Wayland , X11", "--capture", " Out ", "--buffers=LEFT , aux3", "--log=Yes",
                                         "--timeout", " 1.5", "--record=A.Y4M", "x"));

    ck_assert_int_eq(request.settings.stereo, QB_STEREO_SIDE_BY_SIDE);
    ck_assert(request.size.width == 640 && request.size.height == 480);
    ck_assert_uint_eq(request.headless, 1 << SERVER_X11 | 1 << SERVER_WAYLAND);
    ck_assert_str_eq(request.settings.capture.directory, "Out");
    ck_assert_uint_eq(request.settings.capture.buffers, 1 << 1 | 1 << 6);
    ck_assert(request.settings.log);
    ck_assert_int_eq(request.timeout, 1500);
    request_finish(&request);
}
END_TEST

START_TEST(the_program_keeps_its_own_options)
{
    const char *const *words = WORDS("run", "--headless", "glxgears", "--log", "--", "--help");
    struct request request = parse(words);

    ck_assert(request.headless == 1 << SERVER_X11 && !request.settings.log && !request.help);
    ck_assert_int_eq(request.operand_count, 4);
    ck_assert_mem_eq(request.operands, words + 2, 5 * sizeof(*words));
    request_finish(&request);
}
END_TEST

START_TEST(an_option_comes_before_its_variable)
{
    setenv("QUADBUF_STEREO", "wrong", true);
    setenv("QUADBUF_AUX", " 3 ", true);
    setenv("QUADBUF_LOG", "on", true);
    setenv("QUADBUF_DEVICE", " ", true);

    struct request request = parse(WORDS("run", "--stereo=left", "--stereo=rows", "--log=off", "x"));
    ck_assert_int_eq(request.settings.stereo, QB_STEREO_ROWS);
    ck_assert_int_eq(request.settings.aux, 3);
    ck_assert_int_eq(request.settings.device, -1);
    ck_assert(!request.settings.log);
    request_finish(&request);
}
END_TEST

START_TEST(a_mistake_gives_one_line_and_status_2)
{
    static const char *const mistakes[][2] = {
        {"", "name a command (run, shot, step, resume, *diff, *info, check, env*)*"},
        {"glxgears", "\"glxgears\" is not a command*"},
        {"run", "usage: quadbuf run *PROGRAM*"},
        {"diff a", "usage: quadbuf diff *"},
        {"info more", "usage: quadbuf info *"},
        {"run --hedless true", "run has no option --hedless*"},
        {"run -x true", "run has no option -x*"},
        {"env --headless", "env has no option --headless*"},
        {"run --capture -- true", "--capture needs a value*"},
        {"run --capture '' true", "--capture: \"\" is not a path"},
        {"run --stereo blue true", "--stereo: \"blue\" is not red-cyan, *, frame-packing or frame-sequential"},
        {"run --stereo '%s\n%n' true", "--stereo: \"%s[?]%n\" is not *"},
        {"run --headless=mir true", "--headless: \"mir\" is not x11 or wayland"},
        {"run --capture o --buffers left,aux4 true", "--buffers: \"aux4\" is not screen, *, pair, desktop or all"},
        {"run --aux 5 true", "--aux: \"5\" is not a whole number from 0 to 4"},
        {"run --exit-after 0 true", "--exit-after: \"0\" is not *"},
        {"run --exit-after 99999999999999999999 true", "--exit-after: * is not *"},
        {"run --headless --size 0x10 true", "--size: *1280x720*"},
        {"run --headless --size 640 true", "--size: *"},
        {"run --timeout 0 true", "--timeout: *seconds*"},
        {"run --timeout -1 true", "--timeout: *"},
        {"run --log=maybe true", "--log: \"maybe\" is not 1, 0, yes*"},
        {"run --record film.txt true", "--record: *ends in .y4m, .mp4*"},
        {"run --capture o --frames 9-1 true", "--frames: *1-100:10*"},
        {"run --present gpu true", "--present: \"gpu\" is not auto, dmabuf or shm"},
        {"run --seed 4294967296 true", "--seed: * from 0 to 4294967295"},
        {"diff --ignore 8x8 a b", "--ignore: \"8x8\" is not an area WxH+X+Y *"},
        {"diff --ignore 0x8+1+1 a b", "--ignore: *"},
        {"diff --ignore 8x8+1+1+1 a b", "--ignore: *"},
        {"diff $(seq -f --ignore=1x1+0+%g 65) a b", "--ignore: *at most 64 areas"},
        {"run --capture o --windows biggest true", "--windows: \"biggest\" is not main, title:TEXT, all, or *"},
        {"run --capture o --windows title: true", "--windows: *"},
        {"run --capture o --windows none true", "--windows: *"},
        {"run --settle soon true", "--settle: *seconds from 0.001*"},
        {"run --stop-after 0 true", "--stop-after: *from 1 to*"},
        {"run --capture o --frames 7 --stop-after 6 true", "--frames asks for frame 7, but --stop-after *"},
        {"shot", "usage: quadbuf shot *NAME"},
        {"shot a --buffers top", "--buffers: \"top\" is not screen, *"},
        {"run --frames 5 true", "--frames does nothing without --capture or --expect"},
        {"run --size 8x8 true", "--size does nothing without --headless"},
        {"run --update true", "--update does nothing without --expect"},
        {"run --capture o --frames 1-9:4 --exit-after 6 true", "--frames asks for frame 9, but *frame 6"},
    };

    for (size_t i = 0; i < QB_COUNT(mistakes); i++) {
        SHELL(path_format("quadbuf %s 2>err; echo $?; wc -l <err; cat err >&2", mistakes[i][0]).text, 0,
              path_format("quadbuf: %s\n", mistakes[i][1]).text, "2\n1\n");
    }
    SHELL("QUADBUF_AUX=x quadbuf run true", 2, "quadbuf: QUADBUF_AUX: \"x\" is not *\n");
    SHELL("ls", .prints = "err\n");
}
END_TEST

START_TEST(help_and_version_go_to_standard_output)
{
    SHELL("quadbuf --version", .prints = "quadbuf " QB_VERSION "\n");
    SHELL("quadbuf --help", .prints = "Usage: *run*diff*info*env*");
    SHELL("quadbuf run --help", .prints = "Usage: quadbuf run *--stereo MODE*amber-blue-dubois*--report FILE*");
    SHELL("quadbuf help diff", .prints = "Usage: quadbuf diff *--tolerance N*");
    SHELL("quadbuf --help >/dev/full", 2, "quadbuf: cannot write to standard output: No space*");
}
END_TEST

START_TEST(lists_of_frames_name_what_they_say)
{
    static const struct {
        const char *list, *members; /* of 1 to 12 */
        int missed_after_five;
    } lists[] = {
        {"5", "....x.......", 0},
        {" 2 - 4 , 9", ".xxx....x...", 9},
        {"1-12:5", "x....x....x.", 6},
        {"1-8:4", "x...x.......", 0},
        {"10-,3", "..x......xxx", 10},
        {"4-:3", "...x..x..x..", 0},
        {"ALL", "xxxxxxxxxxxx", 0},
        {"12,7,7", "......x....x", 7},
        {"2-999999999999999999:999999999999999999", ".x..........", 0},
    };
    static const char *const wrong[] = {"",      "0",     "0-3",  "1,",  ",1",  "-3",
                                        "1-2-3", "1-5:0", "1-5:", "5:2", "1 2", "1.5"};

    for (size_t i = 0; i < QB_COUNT(lists); i++) {
        require_context("%s", lists[i].list);
        REQUIRE(qb_ranges_valid(qb_text_of(lists[i].list)), "refused");
        for (unsigned number = 1; number <= 12; number++) {
            REQUIRE(qb_ranges_contain(lists[i].list, number) == (lists[i].members[number - 1] == 'x'), "%u", number);
        }
        REQUIRE(qb_ranges_first_missed(lists[i].list, 5) == (uint64_t)lists[i].missed_after_five, "missed");
    }
    for (size_t i = 0; i < QB_COUNT(wrong); i++) {
        ck_assert_msg(!qb_ranges_valid(qb_text_of(wrong[i])), "\"%s\" is accepted", wrong[i]);
    }
}
END_TEST

START_TEST(the_layer_reports_a_wrong_variable_and_goes_on)
{
    SHELL("QUADBUF_STEREO=' ROWS ' QUADBUF_AUX=9 QUADBUF_LOG=True print_settings", 0,
          "quadbuf: ignoring QUADBUF_AUX: \"9\" is not a whole number from 0 to 4\n",
          "stereo=rows aux=0 log=1 driver=none capture=1\n");
}
END_TEST

TEST_CASE(options)
{
    use_scratch_folder(tests);
    tcase_add_test(tests, letter_case_and_stray_spaces_do_not_matter);
    tcase_add_test(tests, the_program_keeps_its_own_options);
    tcase_add_test(tests, an_option_comes_before_its_variable);
    tcase_add_test(tests, a_mistake_gives_one_line_and_status_2);
    tcase_add_test(tests, help_and_version_go_to_standard_output);
    tcase_add_test(tests, lists_of_frames_name_what_they_say);
    tcase_add_test(tests, the_layer_reports_a_wrong_variable_and_goes_on);
}
