#   cmake -B build && cmake --build build && ctest --test-dir build -j4 --output-on-failure
#
# After a change that is meant, QUADBUF_UPDATE=1 before ctest stores the new pictures.
cmake_minimum_required(VERSION 3.22)
project(game C)

find_package(OpenGL REQUIRED)
find_package(X11 REQUIRED)
add_executable(game ../game/game.c)
target_link_libraries(game OpenGL::GL X11::X11)

enable_testing()
find_package(quadbuf 0.1 REQUIRED)
quadbuf_add_test(NAME start OPTIONS --frames 1 --stop-after 1 COMMAND game)
quadbuf_add_test(NAME drift OPTIONS --frames 15,30 --stop-after 30 COMMAND game)
quadbuf_add_test(NAME paddle SCRIPT paddle.sh COMMAND game)
quadbuf_add_test(NAME flag SCRIPT flag.sh COMMAND game)
