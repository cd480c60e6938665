/* Each input on each private server, by what tests/programs/witness.c receives and before which frame. */
#include "cli/input/keyboard.h"
#include "tests/cli/drive.h"

#include <stdlib.h>

START_TEST(each_input_arrives_before_the_next_frame)
{
    DRIVE(&all_servers[_i], HELD,
          "witness $on & s 2\n"
          "i key Return ctrl+s A; s\n"
          "i keydown Up shift; s 2; i key shift+a b; i keyup shift Up Down; s\n"
          "i type 'é中\n'; s\n"
          "i move 5 7; i click; i click right; s\n"
          "i mousedown middle; i move 70 -3; s; i mouseup middle; i mouseup; i move 63 47; i click back; s\n"
          "i scroll -1 2; i scroll 1 -1; s\n"
          "i resize 200x100; s; i move 199 99; s",
          .prints =
              "4 +Return\n4 -Return\n4 +Control_L\n4 +^s\n4 -^s\n4 -^Control_L\n4 +Shift_L\n4 +A\n4 -A\n4 -Shift_L\n"
              "5 +Up\n5 +Shift_L\n7 +A\n7 -A\n7 +B\n7 -B\n7 -Shift_L\n7 -Up\n"
              "8 +eacute\n8 -eacute\n8 +U4E2D\n8 -U4E2D\n8 +Return\n8 -Return\n"
              "9 move 5 7\n9 +left\n9 -left\n9 +right\n9 -right\n"
              "10 +middle\n10 move 70 -3\n11 -middle\n11 move 63 47\n11 +back\n11 -back\n"
              "12 scroll -1 0\n12 scroll 0 1\n12 scroll 0 1\n12 scroll 1 0\n12 scroll 0 -1\n"
              "13 size 200x100\n14 move 199 99\n");
}
END_TEST

/* The clock starts at 1000 s. The sleep is longer than X's delay before it repeats a key, and must leave no trace. */
START_TEST(times_are_virtual_and_no_key_repeats)
{
    DRIVE(&all_servers[_i], HELD " --fps 10",
          "TIMES=1 witness $on >log & s\n"
          "i keydown a; sleep 0.8; s 5; i keyup a; i key a; s; i click; s\n"
          "awk -F@ 'NR == 1 { first = $2; print int(first / 1000) } { print $1 $2 - first }' log",
          .prints = "1000\n3 +a 0\n8 -a 500\n8 +a 525\n8 -a 526\n9 move 32 24 626\n9 +left 627\n9 -left 628\n");
}
END_TEST

/* On Weston the devices come with the first input, so the command waits for the program to ask for them. */
START_TEST(a_running_program_gets_input_with_no_sleep)
{
    DRIVE(&all_servers[_i], "",
          "TIMES=1 witness $on >log & i type aa; i move 1 2; i click; i key Escape; wait $!\n"
          "awk -F@ 'NR == 3 { print ($2 - last > 20) } { last = $2 }' log; sed 's/^[0-9]* //; s/ @.*//' log",
          .prints = "1\n+a\n-a\n+a\n-a\nmove 1 2\n+left\n-left\n");
}
END_TEST

/* Writes `count` CJK characters from number `first` on, and the witness's names for them. */
static void write_rare_text(const char *name, int first, int count)
{
    FILE *text = fopen(name, "we");
    FILE *names = fopen("names", "ae");

    ck_assert(text && names);
    for (int code = 0x4e00 + first; code < 0x4e00 + first + count; code++) {
        fprintf(text, "%c%c%c", 0xe0 | code >> 12, 0x80 | (code >> 6 & 0x3f), 0x80 | (code & 0x3f));
        fprintf(names, "U%04X\n", code);
    }
    fclose(text);
    fclose(names);
}

START_TEST(spare_keys_are_bound_anew_only_after_a_step)
{
    write_rare_text("first", 0, 100);
    write_rare_text("second", 100, 100);
    DRIVE(&both_servers[_i], HELD,
          "witness $on >log & i type $(cat first); i type $(cat second) || echo $?; s; i type $(cat second); s\n"
          "sed -n 's/.* +//p' log | diff - names",
          0, "quadbuf: cannot send the input: one frame can take 1[0-9][0-9] different characters *\n", "1\n");
}
END_TEST

/* On X11 this would depend on how soon the program reads. */
START_TEST(a_running_program_takes_more_characters_than_there_are_spare_keys)
{
    write_rare_text("text", 0, 200);
    DRIVE(&both_servers[SERVER_WAYLAND], "",
          "witness $on >log & i type $(cat text); i key Escape; wait $!; sed -n 's/.* +//p' log | diff - names");
}
END_TEST

START_TEST(keys_go_to_a_dialog_and_the_pointer_reaches_a_menu)
{
    DRIVE(&all_servers[_i], HELD,
          "witness $on & i keydown F1; s 3; i keyup F1; i move 10 9; s\n"
          "i keydown F2; s 3; i keyup F2; i key a; s",
          .prints = "2 +F1\n5 -F1\n5 other move 2 5\n6 +F2\n9 dialog -F2\n9 dialog +a\n9 dialog -a\n");
}
END_TEST

START_TEST(keys_go_to_the_program_that_is_named)
{
    DRIVE(&both_servers[_i], HELD,
          "witness $on >one & one=$!; s --pid $one; witness $on >two & two=$!; s --pid $two\n"
          "i --pid $one key a; i --pid $two key b; s --pid $one; s --pid $two; cat one two",
          .prints = "3 +a\n3 -a\n3 +b\n3 -b\n");
}
END_TEST

/* A window with a buffer scale of 1 is enlarged, and one with 2 is not. Its picture's pixels count either way. */
START_TEST(coordinates_are_the_pictures_on_a_scaled_screen)
{
    DRIVE(&both_servers[SERVER_WAYLAND], HELD " --scale 2",
          "for scale in 1 2; do witness $on title $scale & i --pid $! move 5 7; i --pid $! resize 80x60; s --pid $!\n"
          "i --pid $! key Escape; quadbuf resume --pid $!; wait $!; done",
          .prints = "2 move 5 7\n2 size 80x60\n2 move 5 7\n2 size 80x60\n");
}
END_TEST

START_TEST(a_point_off_the_screen_is_refused)
{
    DRIVE(&both_servers[SERVER_X11], HELD, "witness $on & i move 310 0", 1,
          "quadbuf: cannot send the input: 310 0 is off the screen, where X runs from -10 to 309 and Y from -20 to "
          "219\n");
}
END_TEST

START_TEST(weston_says_what_it_cannot_deliver)
{
    DRIVE(&both_servers[SERVER_WAYLAND], HELD,
          "witness $on & i keydown a; i type é || i type $(printf %0100000d 0) || s 2 >/dev/null", 0,
          "quadbuf: cannot send the input: Weston cannot add a character * while a key is down: *\n"
          "quadbuf: cannot send the input: the program has too much input to read already; step it first\n",
          "*");
    DRIVE(&both_servers[SERVER_WAYLAND], HELD, "painter --on=wayland --frames=9 & i key a", 1,
          "quadbuf: cannot send the input: the program has not asked Weston for a keyboard; step it first\n");
}
END_TEST

/* The outer run stands for the user's desktop: the inner one is not told that its servers are private. */
START_TEST(input_reaches_no_server_that_the_run_did_not_start)
{
    DRIVE(&both_servers[_i], "",
          "witness $on & quadbuf input key a\n"
          "env -u " SCREEN_X11_VARIABLE " -u " SCREEN_WAYLAND_VARIABLE " quadbuf input key b || echo $? >status\n"
          "mkdir stale; cp $XDG_RUNTIME_DIR/*.screen stale\n" SCREEN_X11_VARIABLE "=stale " SCREEN_WAYLAND_VARIABLE
          "=stale quadbuf input key c || echo $? >>status\n"
          "i key Escape; wait $!; cat status",
          0, "quadbuf: input works only inside quadbuf run --headless, *\nquadbuf: input works only inside *\n",
          "*[0-9] +a\n*[0-9] -a\n2\n2\n");
}
END_TEST

static const struct {
    const char *words, *says;
} mistakes[] = {
    {"", "name an action (key KEY..., keydown *, resize WxH)"},
    {"press a", "\"press\" is not an action (key KEY..., *)"},
    {"key", "usage: quadbuf input ?OPTIONS? key KEY..."},
    {"key a ctrl+Retrun", "\"Retrun\" is not a key: use one character, an X keysym name *"},
    {"key ctrl+", "\"\" is not a key: *"},
    {"key a+b+c+d+e+f+g+h+i", "a chord has at most 8 keys"},
    {"type a b", "usage: quadbuf input ?OPTIONS? type TEXT"},
    {"type $(printf 'a\\351')", "the text must be UTF-8, and is not at the byte 0xe9"},
    {"type $(printf '\\033')", "U+001B cannot be typed: *"},
    {"move 1 2.5", "\"2.5\" is not a whole number from -32767 to 32767"},
    {"scroll 0 1001", "\"1001\" is not a whole number from -1000 to 1000"},
    {"click twice", "\"twice\" is not *left, middle, right, back, forward*"},
    {"resize 0x5", "\"0x5\" is not *"},
};

START_TEST(a_mistake_gets_one_line_that_says_what_is_allowed)
{
    SHELL(path_format("quadbuf input %s", mistakes[_i].words).text, 2,
          path_format("quadbuf: %s\n", mistakes[_i].says).text);
}
END_TEST

static const struct {
    const char *text;
    struct chord chord;
} chords[] = {
    {"+", {1, {'+'}}},
    {"ctrl++", {2, {0xffe3, '+'}}},
    {"Shift+f1", {2, {0xffe1, 0xffbe}}},
    {"É", {1, {0xc9}}},
    {"U1F600", {1, {0x101f600}}},
    {"😀", {1, {0x101f600}}},
    {"page_up", {1, {0xff55}}},
    {"1", {1, {'1'}}},
};

START_TEST(keys_are_read_by_name_and_by_character)
{
    char reason[QB_REASON_SIZE];
    struct chord chord;

    ck_assert_msg(chord_parse(chords[_i].text, &chord, reason), "%s", reason);
    ck_assert_mem_eq(&chord, &chords[_i].chord, sizeof(chord));
}
END_TEST

TEST_CASE(input)
{
    use_scratch_folder(tests);
    tcase_add_table_test(tests, each_input_arrives_before_the_next_frame, all_servers);
    tcase_add_table_test(tests, spare_keys_are_bound_anew_only_after_a_step, both_servers);
    tcase_add_table_test(tests, a_mistake_gets_one_line_that_says_what_is_allowed, mistakes);
    tcase_add_table_test(tests, keys_are_read_by_name_and_by_character, chords);
}

TEST_CASE(input_servers)
{
    /* Its time goes into starting servers. */
    tcase_set_tags(tests, "unsanitized");
    use_scratch_folder(tests);
    tcase_add_table_test(tests, times_are_virtual_and_no_key_repeats, all_servers);
    tcase_add_table_test(tests, a_running_program_gets_input_with_no_sleep, all_servers);
    tcase_add_table_test(tests, keys_go_to_a_dialog_and_the_pointer_reaches_a_menu, all_servers);
    tcase_add_table_test(tests, keys_go_to_the_program_that_is_named, both_servers);
    tcase_add_test(tests, coordinates_are_the_pictures_on_a_scaled_screen);
    tcase_add_test(tests, a_running_program_takes_more_characters_than_there_are_spare_keys);
    tcase_add_test(tests, a_point_off_the_screen_is_refused);
    tcase_add_test(tests, weston_says_what_it_cannot_deliver);
    tcase_add_table_test(tests, input_reaches_no_server_that_the_run_did_not_start, both_servers);
}
