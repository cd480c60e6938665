/* Holds the wrappers against the Khronos registry, so that no command or alias is forgotten. */
#include "core/base/util.h"
#include "core/gl/get.h"
#include "core/gl/lookup.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <dlfcn.h>
#include <expat.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REGISTRY "/usr/share/khronos-api/gl.xml"

/* Commands that may draw into, read from, name or ask about a framebuffer. */
#define CONCERNED                                                                                                      \
    "Framebuffer|Renderbuffer|Draw|Read|Blit|Accum|Resolve|Tiling|PixelLocal|Bitmap|EvalMesh|EvaluateDepth|"           \
    "Multisamplefv|Cover(Fill|Stroke)|WindowRectangles|CopyImageSubData|ObjectLabel|LabelObject|CallCommandList|"      \
    "^glClear($|Buffer(u?iv|f))|^glCopy(Pixels|(Multi)?Tex(ture)?(Sub)?Image|Color|Convolution)|^glRect|"              \
    "^gl(Begin|End|Flush|Finish|(Push|Pop)Attrib|(New|End|Is)List|(Call|Delete|Gen)Lists?|GetStringi?)$|"              \
    "^glGet(Boolean|Integer(64)?|Float|Double|Fixed)v"

/* Those that go straight to the driver, and why that is right. */
static const struct {
    const char *pattern, *reason;
} passed[] = {
    {"^glCheckFramebufferStatus(EXT|OES)?$", "our framebuffers are complete, and without a surface none is bound"},
    {"^gl(RenderbufferStorage[A-Za-z]*|GetRenderbufferParameteriv(EXT|OES)?|EGLImageTargetRenderbufferStorageOES)$",
     "acts on the bound renderbuffer, which is never ours"},
    {"^glClearAccum(xOES)?$", "the driver keeps the value, and the layer asks for it"},
    {"^glGetMultisamplefv$", "a flipped framebuffer object has a window's sample positions"},
    {"^glFramebufferFetchBarrier(EXT|QCOM)$", "orders drawing, whatever is bound"},
    {"^gl(MultiTex|Texture)RenderbufferEXT$", "needs GL_NV_explicit_multisample, which is hidden"},
    {"^glReadInstrumentsSGIX$", "reads counters, not pixels"},
};

enum { MAX_COMMANDS = 8192, NAME_SIZE = 96 };

static struct command {
    char name[NAME_SIZE], alias[NAME_SIZE];
    bool offered; /* by a GL version, or by an extension that the layer does not hide */
} commands[MAX_COMMANDS];

static struct parse {
    size_t count;
    bool in_commands, in_prototype, in_name, offering;
} parse;

static const char *attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2) {
        if (strcmp(attributes[0], name) == 0) {
            return attributes[1];
        }
    }
    return "";
}

static struct command *find_command(const char *name)
{
    for (size_t i = 0; i < parse.count; i++) {
        if (strcmp(commands[i].name, name) == 0) {
            return &commands[i];
        }
    }
    ck_abort_msg("the registry does not define %s", name);
    return NULL;
}

static void open_element(void *data, const char *element, const char **attributes)
{
    (void)data;
    parse.in_commands |= strcmp(element, "commands") == 0;
    parse.in_prototype |= strcmp(element, "proto") == 0;
    parse.in_name = parse.in_prototype && strcmp(element, "name") == 0;
    if (strcmp(element, "feature") == 0 || strcmp(element, "extension") == 0) {
        parse.offering = !qb_gl_hides_extension(attribute(attributes, "name"));
    } else if (strcmp(element, "alias") == 0) {
        snprintf(commands[parse.count - 1].alias, NAME_SIZE, "%s", attribute(attributes, "name"));
    } else if (strcmp(element, "command") == 0 && !parse.in_commands) {
        find_command(attribute(attributes, "name"))->offered |= parse.offering;
    } else if (strcmp(element, "command") == 0 && ++parse.count == MAX_COMMANDS) {
        ck_abort_msg("too many commands");
    }
}

static void close_element(void *data, const char *element)
{
    (void)data;
    parse.in_name = false;
    parse.in_prototype &= strcmp(element, "proto") != 0;
    parse.in_commands &= strcmp(element, "commands") != 0;
}

static void add_text(void *data, const char *text, int length)
{
    (void)data;
    if (parse.in_name) {
        char *name = commands[parse.count - 1].name;

        snprintf(name + strlen(name), NAME_SIZE - strlen(name), "%.*s", length, text);
    }
}

static void read_registry(void)
{
    FILE *file = fopen(REGISTRY, "r");
    XML_Parser parser = XML_ParserCreate(NULL);
    char piece[65536];

    ck_assert_msg(file, REGISTRY " is missing: it is in the package khronos-api");
    XML_SetElementHandler(parser, open_element, close_element);
    XML_SetCharacterDataHandler(parser, add_text);
    for (size_t size = 1; size > 0;) {
        size = fread(piece, 1, sizeof(piece), file);
        ck_assert(XML_Parse(parser, piece, (int)size, size == 0) == XML_STATUS_OK);
    }
    XML_ParserFree(parser);
    fclose(file);
    ck_assert_uint_gt(parse.count, 3000);
}

static bool matches(const char *pattern, const char *name)
{
    regex_t expression;

    ck_assert_int_eq(regcomp(&expression, pattern, REG_EXTENDED | REG_NOSUB), 0);
    bool found = regexec(&expression, name, 0, NULL, 0) == 0;
    regfree(&expression);
    return found;
}

static bool is_passed(const char *name)
{
    for (size_t i = 0; i < QB_COUNT(passed); i++) {
        if (matches(passed[i].pattern, name)) {
            return true;
        }
    }
    return false;
}

static void append(char *list, size_t size, const char *name)
{
    snprintf(list + strlen(list), size - strlen(list), " %.*s", NAME_SIZE, name);
}

/* The wrappers register themselves when the core loads, so the library is asked and not this program's copy of it. */
static bool is_wrapped(const char *name)
{
    static __typeof__(qb_gl_is_wrapped) *ask;

    if (!ask) {
        void *core = dlopen(build_path("lib/quadbuf/libquadbuf-core.so.0").text, RTLD_NOW);

        ck_assert_ptr_nonnull(core);
        ask = (__typeof__(ask))dlsym(core, "qb_gl_is_wrapped");
    }
    return ask(name);
}

START_TEST(every_framebuffer_command_has_a_decision)
{
    char undecided[2000] = "";
    regex_t concerned;
    int count = 0;

    read_registry();
    ck_assert_int_eq(regcomp(&concerned, CONCERNED, REG_EXTENDED | REG_NOSUB), 0);
    for (const struct command *command = commands; command < commands + parse.count; command++) {
        if (regexec(&concerned, command->name, 0, NULL, 0) == 0) {
            count++;
            if (command->offered && !is_wrapped(command->name) && !is_passed(command->name)) {
                append(undecided, sizeof(undecided), command->name);
            }
        }
    }
    regfree(&concerned);
    ck_assert_int_gt(count, 300);
    ck_assert_msg(!undecided[0], "neither wrapped, passed on for a reason, nor hidden:%s", undecided);
}
END_TEST

START_TEST(a_command_and_its_aliases_are_wrapped_alike)
{
    char split[2000] = "";

    read_registry();
    for (const struct command *command = commands; command < commands + parse.count; command++) {
        if (command->alias[0] && command->offered && is_wrapped(command->name) != is_wrapped(command->alias)) {
            append(split, sizeof(split), command->name);
        }
    }
    ck_assert_msg(!split[0], "wrapped unlike the command that they stand for:%s", split);
}
END_TEST

START_TEST(only_whole_names_are_wrapped)
{
    ck_assert(is_wrapped("glReadBufferNV"));
    ck_assert(!is_wrapped("glReadBufferN"));
    ck_assert(!is_wrapped("glClearColor"));
    ck_assert(!is_wrapped("gl"));
    ck_assert(!is_wrapped(""));
    ck_assert(qb_gl_lookup("glXSwapBuffers") == NULL);
}
END_TEST

TEST_CASE(registry)
{
    tcase_add_test(tests, every_framebuffer_command_has_a_decision);
    tcase_add_test(tests, a_command_and_its_aliases_are_wrapped_alike);
    tcase_add_test(tests, only_whole_names_are_wrapped);
}
