#include "tests/cli/drive.h"

#define WITHOUT_XVFB                                                                                                   \
    "mkdir -p few; for p in quadbuf weston Xwayland grep env; do ln -sf $(command -v $p) few; done; PATH=$PWD/few"

const struct server_case both_servers[] = {[SERVER_X11] = {"x11", "", ""}, [SERVER_WAYLAND] = {"wayland", "", ""}};
const struct server_case all_servers[] = {
    {"x11", "", ""}, {"wayland", "", ""}, {"x11", "", "--wm"}, {"x11", WITHOUT_XVFB, ""}};

void drive(const struct server_case *server, const char *options, struct shell_case script)
{
    struct path line =
        path_format("cat >script <<'E'\n"
                    "i() { quadbuf input \"$@\"; }; s() { quadbuf step \"$@\"; }; on=%s\n"
                    "%s\nE\n"
                    "path=$PATH; %s\n"
                    "quadbuf run --headless=%s --size 320x240 --timeout 55 %s %s env PATH=\"$path\" sh -e script",
                    server->system, script.line, server->prefix, server->system, server->options, options);

    script.line = line.text;
    shell_check(script);
}
