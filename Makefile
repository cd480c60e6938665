# docs/install.md and docs/testing.md describe the targets. Sources are found by wildcard.

VERSION := 0.1.0
BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
CLANG ?= clang
CROSS_CC ?= aarch64-linux-gnu-gcc
FUZZ_SECONDS ?= 10
SUITE ?= trixie
RESULTS ?= $(BUILD)/conformance

# Every core is used, unless -j says otherwise or a goal deletes what another one builds.
ifeq ($(MAKELEVEL)$(filter clean uninstall,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-builtin-rules --no-print-directory

.PHONY: all examples tests packages demo test test-debian test-drivers test-drivers-here test-gpu apps soak bench \
        conformance lint asan tsan neon fuzz fuzzers install uninstall deb dist clean
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDEXPANSION:

# ---- System packages ----

# The groups of scripts/packages.txt that each goal needs beside `build`. Only these goals install anything.
needs.demo := run
needs.test := run test
needs.test-debian := debian
needs.test-drivers := debian
needs.test-drivers-here := run test drivers
needs.test-gpu := run test gpu $(filter sway,$(ONLY))
needs.apps := run apps
needs.soak := run test
needs.bench := run test bench
needs.conformance := run conformance
needs.lint := test bench lint
needs.asan := run test clang
needs.tsan := run test clang
needs.fuzz := test clang
needs.neon := neon
needs.deb := deb
NEEDS := $(sort $(foreach goal,$(MAKECMDGOALS),$(needs.$(goal))))

packages:
	@PKG_CONFIG='$(PKG_CONFIG)' CC='$(CC)' scripts/packages $(if $(NEEDS),install,check) build $(NEEDS) \
	    $(if $(filter tests,$(MAKECMDGOALS)),test)

# ---- Flags ----

# ISA-L is used if it is there, unless ISAL=no. Debian has it for 64-bit processors only.
ISAL ?= $(shell $(PKG_CONFIG) --exists libisal && echo yes)
USES_ISAL = $(filter yes,$(ISAL))

# Only the headers of these are used.
HEADER_PACKAGES := libdrm gbm
CORE_PACKAGES := libcjson xcb xcb-shm xcb-present xcb-dri3 xcb-xfixes xcb-randr
GLX_PACKAGES := x11 x11-xcb xcb xcb-glx xcb-randr
EGL_PACKAGES := x11 x11-xcb xcb xcb-dri3 wayland-client
CLI_PACKAGES := libpng zlib xau xcb xcb-xtest xkbcommon wayland-client
SEAT_PACKAGES := wayland-server xkbcommon
INFO_PACKAGES := gl egl x11 wayland-client wayland-egl
LAYER_PACKAGES := $(sort $(CORE_PACKAGES) $(GLX_PACKAGES) $(EGL_PACKAGES) $(CLI_PACKAGES))
CLIENT_PACKAGES := gl egl x11 x11-xcb xcb wayland-client wayland-egl libpng
TEST_PACKAGES := check expat xcb-res wayland-server $(CLIENT_PACKAGES) $(LAYER_PACKAGES)

# Only recipes may expand these, since pkg-config itself can be missing until `packages` has run.
libs = $(shell $(PKG_CONFIG) --libs $(1) $(if $(filter zlib,$(1)),$(if $(USES_ISAL),libisal))) -lm -ldl
# The first use stores the value, which spares two processes for each file.
INCLUDES = $(eval INCLUDES := $(if $(USES_ISAL),-DQB_HAVE_ISAL) $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags \
           $(LAYER_PACKAGES) $(INFO_PACKAGES) $(HEADER_PACKAGES) $(if $(USES_ISAL),libisal))))$(INCLUDES)

# Named integers are enum constants here, and newer clangs would warn wherever one meets a float.
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 \
            -Wno-enum-float-conversion $(if $(WERROR)$(filter lint,$(MAKECMDGOALS)),-Werror)
LANGUAGE := -std=c11 -I. -Iinclude -isystem $(BUILD)/gen -D_GNU_SOURCE -DQB_VERSION='"$(VERSION)"' $(WARNINGS)
CODE := -pthread -fPIC -fno-semantic-interposition
# nodelete: close hooks and thread destructors must outlive a dlclose.
# The second folder of the rpath serves a library that was found by its link in PREFIX/lib.
SHARED = -shared -Wl,-soname,$(@F),-z,nodelete,-Bsymbolic,--version-script=$(filter %.map,$^) \
         -Wl,-rpath,'$$ORIGIN:$$ORIGIN/quadbuf'

# Starts a recipe: makes the target's folder and prints one short line, or with V=1 the whole command.
step = $(if $(V),,@echo '$(1) $@' && )mkdir -p $(@D) &&
LINK = $(call step,LD) $(CC) -pthread $(CFLAGS) -Wl,--as-needed $(LDFLAGS) -o $@ $(filter %.o %.so.0,$^) \
       -Wl,--start-group $(filter %.a,$^) -Wl,--end-group $(LDLIBS)

OBJ := $(BUILD)/obj
objects = $(patsubst %.c,$(OBJ)/%.o,$(wildcard $(1)))
built = $(patsubst %.c,$(BUILD)/%,$(wildcard $(1)))

$(OBJ)/%.o: %.c | packages
	$(call step,CC) $(CC) $(LANGUAGE) $(INCLUDES) $(CPPFLAGS) $(CODE) $(CFLAGS) -MMD -MP -c -o $@ $<
$(OBJ)/%.a:
	$(call step,AR) rm -f $@ && $(AR) rcs $@ $^

# ---- Wayland protocols: each gives NAME.h for clients, NAME-server.h and NAME.o ----

GEN := $(BUILD)/gen
PROTOCOLS := stable/xdg-shell/xdg-shell stable/presentation-time/presentation-time \
             unstable/linux-dmabuf/linux-dmabuf-unstable-v1 stable/viewporter/viewporter \
             unstable/xdg-output/xdg-output-unstable-v1 unstable/idle-inhibit/idle-inhibit-unstable-v1
PROTOCOL_HEADERS := $(foreach name,$(notdir $(PROTOCOLS)),$(GEN)/$(name).h $(GEN)/$(name)-server.h)
PROTOCOL_OBJECTS := $(patsubst %,$(GEN)/%.o,$(notdir $(PROTOCOLS)))
scan = $(call step,GEN) wayland-scanner $(1) \
       $(shell $(PKG_CONFIG) --variable=pkgdatadir wayland-protocols)/$(filter %/$*,$(PROTOCOLS)).xml

$(filter %-server.h,$(PROTOCOL_HEADERS)): $(GEN)/%-server.h: | packages
	$(call scan,server-header) $@
$(filter-out %-server.h,$(PROTOCOL_HEADERS)): $(GEN)/%.h: | packages
	$(call scan,client-header) $@
$(PROTOCOL_OBJECTS): $(GEN)/%.o: | packages
	$(call scan,private-code) $(@:.o=.c) && $(CC) $(INCLUDES) $(CFLAGS) -fPIC -c -o $@ $(@:.o=.c)
$(OBJ)/protocols.a: $(PROTOCOL_OBJECTS)
$(call objects,core/swapchain/wayland/*.c cli/*/*.c cli/*/*/*.c preload/*.c examples/*.c examples/*/*.c tests/*/*.c): \
    | $(PROTOCOL_HEADERS)

# ---- The product: the build tree has the shape of an installed prefix ----

LIB := $(BUILD)/lib/quadbuf
CORE := $(LIB)/libquadbuf-core.so.0
# The Wayland presenters go into the EGL library, so that a GLX program does not load libwayland.
WAYLAND_OBJECTS := $(call objects,core/swapchain/wayland/*.c)
CORE_OBJECTS := $(filter-out $(WAYLAND_OBJECTS),$(call objects,core/*/*.c core/*/*/*.c))
GLX_OBJECTS := $(call objects,glx/*.c glx/*/*.c)
EGL_OBJECTS := $(call objects,egl/*.c) $(WAYLAND_OBJECTS)
PRELOAD_OBJECTS := $(call objects,preload/*.c preload/*/*.c)
CHECK_OBJECTS := $(call objects,cli/check/*.c)
MODULE_OBJECTS := $(call objects,cli/weston_seat/*.c cli/x_clock/*.c)

# LD_PRELOAD names the library by $PLATFORM, which glibc's loader replaces by one of these. See find_preload in cli/run/layer.c.
MACHINE := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null || uname -m)))
PLATFORMS := $(if $(filter x86_64,$(MACHINE)),x86_64 haswell xeon_phi i686,$(filter aarch64,$(MACHINE)))

PRIVATE := libquadbuf-core.so.0 libGLX_quadbuf.so.0 libEGL_quadbuf.so.0 libEGL_quadbuf_passthrough.so.0 \
           libquadbuf-preload.so $(PLATFORMS:%=%/libquadbuf-preload.so) weston-seat.so x-clock.so \
           quadbuf-info quadbuf-check quadbuf-monitor quadbuf-testcard
RUNTIME := bin/quadbuf share/quadbuf/egl_vendor.json share/quadbuf/egl_passthrough.json $(PRIVATE:%=lib/quadbuf/%)
INSTALLED := $(RUNTIME) lib/libGLX_quadbuf.so.0 $(wildcard include/*.h include/*/*.h) share/pkgconfig/quadbuf.pc \
             share/man/man1/quadbuf.1 share/bash-completion/completions/quadbuf \
             $(patsubst packaging/cmake/%,lib/cmake/quadbuf/%,$(wildcard packaging/cmake/*.cmake)) \
             $(addprefix lib/python3/dist-packages/pytest_quadbuf,/__init__.py /py.typed .egg-info/PKG-INFO .egg-info/entry_points.txt)

all: $(RUNTIME:%=$(BUILD)/%)

# It needs none of the libraries that a program may have a copy of: see core/base/library.h.
$(CORE): $(CORE_OBJECTS) core/exports.map
	$(LINK) $(SHARED) $(call libs,$(CORE_PACKAGES))
$(LIB)/libGLX_quadbuf.so.0: $(GLX_OBJECTS) $(CORE) glx/exports.map
	$(LINK) $(SHARED) $(call libs,$(GLX_PACKAGES))
$(LIB)/libEGL_quadbuf.so.0: $(EGL_OBJECTS) $(OBJ)/protocols.a $(CORE) egl/exports.map
	$(LINK) $(SHARED) $(call libs,$(EGL_PACKAGES))
$(LIB)/libEGL_quadbuf_passthrough.so.0: $(call objects,egl/passthrough/*.c) $(CORE) egl/exports.map
	$(LINK) $(SHARED) -ldl
$(LIB)/quadbuf-info: $(call objects,cli/info/*.c) $(CORE)
	$(LINK) -Wl,-rpath,'$$ORIGIN' $(call libs,$(INFO_PACKAGES))
$(LIB)/quadbuf-check: $(CHECK_OBJECTS) $(OBJ)/protocols.a $(CORE)
	$(LINK) -Wl,-rpath,'$$ORIGIN' $(call libs,$(CLIENT_PACKAGES))
$(LIB)/quadbuf-testcard: $(call objects,cli/testcard/*.c) $(OBJ)/examples.a
	$(LINK) $(call libs,$(CLIENT_PACKAGES))
$(LIB)/quadbuf-monitor: $(call objects,cli/monitor/display/*.c cli/monitor/link.c cli/support.c) $(WAYLAND_OBJECTS) \
                        $(OBJ)/protocols.a $(CORE)
	$(LINK) -Wl,-rpath,'$$ORIGIN' $(call libs,$(CORE_PACKAGES) wayland-client wayland-egl)
# This is loaded into programs that have no sanitizer's runtime, and before the runtime of those that have one.
$(LIB)/libquadbuf-preload.so $(PRELOAD_OBJECTS): override CFLAGS := $(filter-out -fsanitize=%,$(CFLAGS))
$(LIB)/libquadbuf-preload.so: $(PRELOAD_OBJECTS) $(wildcard preload/exports.map)
	$(LINK) -shared -Wl,-z,nodelete,-z,defs $(patsubst %,-Xlinker --version-script=%,$(filter %.map,$^)) -ldl -lm
$(LIB)/%/libquadbuf-preload.so: | $(LIB)/libquadbuf-preload.so
	$(call step,LN) ln -sf ../$(@F) $@
# An empty library, which takes no 32-bit packages to build.
$(LIB)/i686/libquadbuf-preload.so: | packages
	$(call step,LD) $(CC) -m32 -nostdlib -shared -s -Wl,-z,noexecstack,-z,relro,-z,now -o $@ -x c /dev/null
# The private servers load these, and have no sanitizer's runtime.
$(LIB)/weston-seat.so $(LIB)/x-clock.so $(MODULE_OBJECTS): override CFLAGS := $(filter-out -fsanitize=%,$(CFLAGS))
$(LIB)/weston-seat.so $(LIB)/x-clock.so: override LDFLAGS := $(filter-out -fsanitize=%,$(LDFLAGS))
$(LIB)/weston-seat.so: $(call objects,cli/weston_seat/*.c)
	$(LINK) -shared -Wl,-Bsymbolic $(call libs,$(SEAT_PACKAGES))
$(LIB)/x-clock.so: $(call objects,cli/x_clock/*.c)
	$(LINK) -shared -ldl
# The command names the libraries that the core opens, so that a package depends on them.
$(BUILD)/bin/quadbuf: $(OBJ)/cli/main.o $(OBJ)/cli.a $(OBJ)/core.a
	$(LINK) -Wl,--no-as-needed $(call libs,$(CLI_PACKAGES) libcjson)

$(OBJ)/core.a: $(CORE_OBJECTS)
$(OBJ)/glx.a: $(GLX_OBJECTS)
$(OBJ)/egl.a: $(EGL_OBJECTS)
$(OBJ)/cli.a: $(filter-out $(OBJ)/cli/main.o $(OBJ)/cli/info/% $(OBJ)/cli/testcard/% $(CHECK_OBJECTS) $(MODULE_OBJECTS), \
              $(call objects,cli/*.c cli/*/*.c))

# libglvnd finds a GLX vendor by its soname alone. This link serves programs that replace LD_LIBRARY_PATH.
$(BUILD)/lib/libGLX_quadbuf.so.0: | $(LIB)/libGLX_quadbuf.so.0
	$(call step,LN) ln -sf quadbuf/$(@F) $@

FILL = $(call step,GEN) sed 's/@VERSION@/$(VERSION)/g' $< >$@
$(BUILD)/share/quadbuf/egl_vendor.json: egl/egl_vendor.json | packages
	$(FILL)
$(BUILD)/share/quadbuf/egl_passthrough.json: egl/passthrough/egl_passthrough.json | packages
	$(FILL)
$(BUILD)/share/pkgconfig/quadbuf.pc: packaging/quadbuf.pc Makefile
	$(FILL)
$(BUILD)/share/man/man1/quadbuf.1: packaging/quadbuf.1 Makefile
	$(FILL)
$(BUILD)/share/bash-completion/completions/quadbuf: packaging/quadbuf.bash
	$(FILL)
$(BUILD)/lib/cmake/quadbuf/%: packaging/cmake/% Makefile
	$(FILL)
$(BUILD)/lib/python3/dist-packages/%: packaging/pytest/% Makefile
	$(FILL)
$(BUILD)/include/%.h: include/%.h
	$(FILL)

# ---- Examples and test programs ----

EXAMPLES := $(call built,examples/*.c)
PROGRAMS := $(call built,tests/programs/*.c)
SHIMS := $(addsuffix .so,$(call built,tests/shims/*.c))
FUZZERS := $(call built,tests/fuzz/*.c)
SUITES := $(sort $(patsubst %/,$(BUILD)/%,$(dir $(wildcard tests/*/test_*.c))))

# Tests are half of the source, and gain nothing from the time that -O2 takes.
$(filter-out $(OBJ)/tests/bench/%,$(call objects,tests/*/*.c)): override CFLAGS := $(CFLAGS:-O2=-O1)

examples: $(EXAMPLES)
tests: all $(EXAMPLES) $(SUITES) $(PROGRAMS) $(SHIMS)
fuzzers: $(FUZZERS)

$(OBJ)/examples.a: $(call objects,examples/common/*.c) $(PROTOCOL_OBJECTS)
$(OBJ)/support.a: $(call objects,tests/support/*.c examples/common/*.c) $(PROTOCOL_OBJECTS)

$(EXAMPLES): $(BUILD)/%: $(OBJ)/%.o $(OBJ)/examples.a
	$(LINK) $(call libs,$(CLIENT_PACKAGES))
$(PROGRAMS): $(BUILD)/%: $(OBJ)/%.o $(OBJ)/support.a $(OBJ)/core.a
	$(LINK) $(call libs,$(TEST_PACKAGES) glut glfw3 sdl2)
$(SHIMS): $(BUILD)/%.so: $(OBJ)/%.o
	$(LINK) -shared -ldl
# A suite may call the internal functions of the core, of the command, and of the vendor that it is named after.
$(SUITES): $(BUILD)/tests/%: $$(call objects,tests/$$*/*.c) $(OBJ)/support.a $(OBJ)/cli.a $(OBJ)/core.a \
                             $$(filter $(OBJ)/$$*.a,$(OBJ)/glx.a $(OBJ)/egl.a)
	$(LINK) $(call libs,$(TEST_PACKAGES))
$(FUZZERS): $(BUILD)/%: $(OBJ)/%.o $(addprefix $(OBJ)/,cli.a glx.a egl.a core.a protocols.a)
	$(LINK) -fsanitize=fuzzer $(call libs,$(LAYER_PACKAGES))
$(BUILD)/tests/bench: $(call objects,tests/bench/*.c) $(OBJ)/support.a $(OBJ)/cli.a $(OBJ)/core.a
	$(LINK) $(call libs,$(TEST_PACKAGES)) -lyuv
# There is no driver for AArch64 here, and qemu-user cannot start a thread in the child of a threaded process.
$(BUILD)/tests/neon: $(filter-out %/test_driver.c %/test_pool.c %/host.c, \
                     $(wildcard $(addsuffix /*.[ch],core/base core/pixels core/pixels/* tests/pixels tests/neon))) | packages
	$(call step,CC) $(CROSS_CC) -Itests/neon $(LANGUAGE) -O2 -static -pthread -o $@ $(filter %.c,$^) -lm

# ---- Running things ----

demo: all $(BUILD)/examples/stereo
	mkdir -p $(BUILD)/demo
	$(BUILD)/bin/quadbuf run --headless --capture $(BUILD)/demo --frames 1 -- \
	    $(BUILD)/examples/stereo --frames 1 --save $(BUILD)/demo
	@ls $(BUILD)/demo/*.png
test: tests $(INSTALLED:%=$(BUILD)/%)
	@scripts/run-tests $(BUILD) plain $(ONLY)
test-debian: packages
	@scripts/test-debian $(BUILD) '$(SUITE)' $(if $(WERROR),WERROR=1) $(if $(ONLY),ONLY='$(ONLY)')
test-drivers: packages
	@scripts/test-debian $(BUILD) sid $(if $(ONLY),ONLY='$(ONLY)') test-drivers-here
test-drivers-here: all $(BUILD)/tests/programs/every_config $(BUILD)/tests/shims/missing_ioctls.so
	@tests/drivers/run $(BUILD) $(ONLY)
test-gpu: tests
	@scripts/run-tests $(BUILD) gpu $(ONLY)
apps: all
	@status=0; for list in $(wildcard tests/apps/animated tests/apps/still tests/apps/driven); do \
	    $$list $(BUILD) $(ONLY) || status=1; done; exit $$status
soak: tests
	@scripts/run-tests $(BUILD) soak $(ONLY)
neon: $(BUILD)/tests/neon
	@scripts/run-tests $(BUILD) neon
bench: all $(BUILD)/tests/bench $(BUILD)/tests/shims/swap_timer.so $(BUILD)/tests/shims/missing_ioctls.so
	@$(BUILD)/tests/bench $(ONLY)
conformance: all
	tests/conformance/run --quadbuf $(BUILD)/bin/quadbuf --results $(RESULTS) \
	    $(if $(FILTER),--filter '$(FILTER)') $(if $(LIST),--list '$(LIST)')

# Each sanitizer has a build tree of its own.
sanitize.asan := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize.tsan := -O0 -fsanitize=thread
sanitize.fuzz := $(sanitize.asan) -fsanitize=fuzzer-no-link
SANITIZED = BUILD=$(BUILD)/$@ CC=$(CLANG) CFLAGS='-gline-tables-only -fno-omit-frame-pointer $(sanitize.$@)'

asan tsan: packages
	@$(MAKE) $(SANITIZED) tests
	@scripts/run-tests $(BUILD)/$@ $@ $(ONLY)
fuzz: packages
	@$(MAKE) $(SANITIZED) fuzzers
	@FUZZ_SECONDS=$(FUZZ_SECONDS) scripts/run-tests $(BUILD)/$@ $@ $(ONLY)

# ---- Lint: one stamp a file, so only what has changed is checked again ----

FOLDERS := core glx egl cli preload include examples tests scripts packaging .ci
ONLY_FOLDERS := $(or $(ONLY),$(FOLDERS))
SCRIPTS = $(shell grep -rlE '^\#!.*sh$$|^\# shellcheck shell=' $(ONLY_FOLDERS))
PYTHON_SOURCES = $(shell find $(ONLY_FOLDERS) -name '*.py')
SOURCES := $(if $(filter lint,$(MAKECMDGOALS)),$(shell find $(ONLY_FOLDERS) -name '*.[ch]'))

lint: $(patsubst %.c,$(BUILD)/lint/%.ok,$(filter %.c,$(SOURCES))) | packages
	@$(if $(SOURCES),clang-format --dry-run --Werror $(SOURCES))
	@scripts/lint-tests /dev/null $(filter tests/%.c,$(SOURCES))
	@$(if $(SCRIPTS),shellcheck -x $(SCRIPTS))
	@$(if $(PYTHON_SOURCES),scripts/lint-python $(BUILD) $(PYTHON_SOURCES))
	@echo 'lint: clean'
# The object tells when a header has changed. Unbounded, the analyzer alone would take ten minutes of one core.
.PRECIOUS: $(OBJ)/%.o
$(BUILD)/lint/%.ok: %.c $(OBJ)/%.o .clang-tidy
	$(call step,LINT) clang-tidy --quiet $< -- $(LANGUAGE) $(INCLUDES) -Wreserved-identifier -fno-caret-diagnostics \
	    -Xclang -analyzer-config -Xclang max-nodes=15000 && touch $@

# ---- Installing and packaging ----

# They reach the script as variables, so no character in them needs quoting.
export PREFIX DESTDIR

install: $(INSTALLED:%=$(BUILD)/%)
	@scripts/install add $(BUILD) $(INSTALLED)
uninstall:
	@scripts/install remove $(BUILD) $(INSTALLED)
deb: packages
	+@packaging/make-deb $(BUILD) $(VERSION)
dist:
	@packaging/make-dist $(BUILD) $(VERSION)
clean:
	rm -rf $(BUILD)

-include $(shell find $(OBJ) -name '*.d' 2>/dev/null)
