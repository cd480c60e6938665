# find_package(quadbuf) gives the target quadbuf::quadbuf, which is the command, and this function:
#
#   quadbuf_add_test(NAME name [SCRIPT file] [EXPECT folder] [OPTIONS option...] COMMAND program [argument...])
#
# The test runs the program, which may be a target, on a private display and a virtual clock. It compares the pictures
# with those in EXPECT, by default golden/NAME in the source folder; `QUADBUF_UPDATE=1 ctest` stores them. The report
# is quadbuf-results/NAME/report.html in the build folder. OPTIONS go to `quadbuf run`, and override the defaults.
#
# SCRIPT is run by `sh -e` in a paused run, with the command as its arguments. It begins with `"$@" &`.

if(CMAKE_VERSION VERSION_LESS 3.22)
  set(quadbuf_FOUND FALSE)
  set(quadbuf_NOT_FOUND_MESSAGE "quadbuf needs CMake 3.22 or later")
  return()
endif()

if(NOT TARGET quadbuf::quadbuf)
  # The real path, since /lib may be a link to /usr/lib.
  file(REAL_PATH "${CMAKE_CURRENT_LIST_DIR}" _quadbuf_folder)
  cmake_path(SET _quadbuf_command NORMALIZE "${_quadbuf_folder}/../../../bin/quadbuf")
  add_executable(quadbuf::quadbuf IMPORTED)
  set_target_properties(quadbuf::quadbuf PROPERTIES IMPORTED_LOCATION "${_quadbuf_command}")
  unset(_quadbuf_folder)
  unset(_quadbuf_command)
endif()

function(quadbuf_add_test)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME;SCRIPT;EXPECT" "OPTIONS;COMMAND")
  if(NOT DEFINED arg_NAME OR NOT DEFINED arg_COMMAND OR DEFINED arg_UNPARSED_ARGUMENTS
     OR DEFINED arg_KEYWORDS_MISSING_VALUES)
    message(FATAL_ERROR "usage: quadbuf_add_test(NAME name [SCRIPT file] [EXPECT folder] [OPTIONS option...] "
                        "COMMAND program [argument...])")
  endif()

  if(NOT DEFINED arg_EXPECT)
    set(arg_EXPECT "golden/${arg_NAME}")
  endif()
  cmake_path(ABSOLUTE_PATH arg_EXPECT)

  list(GET arg_COMMAND 0 program)
  if(TARGET "${program}")
    # The list commands would split an argument that holds a semicolon.
    string(LENGTH "${program}" length)
    string(SUBSTRING "${arg_COMMAND}" ${length} -1 arguments)
    set(arg_COMMAND "$<TARGET_FILE:${program}>${arguments}")
  endif()

  set(script_options "")
  set(script "")
  if(DEFINED arg_SCRIPT)
    cmake_path(ABSOLUTE_PATH arg_SCRIPT)
    set(script_options --paused --frames none)
    set(script sh -e "${arg_SCRIPT}")
  endif()

  add_test(NAME "${arg_NAME}"
           COMMAND quadbuf::quadbuf run --headless --deterministic --clean-home --timeout 120 --expect "${arg_EXPECT}"
                   --report "${CMAKE_CURRENT_BINARY_DIR}/quadbuf-results/${arg_NAME}/report.html"
                   ${script_options} ${arg_OPTIONS} -- ${script} ${arg_COMMAND})
  set_tests_properties("${arg_NAME}" PROPERTIES
                       LABELS quadbuf
                       ENVIRONMENT_MODIFICATION "PATH=path_list_prepend:$<TARGET_FILE_DIR:quadbuf::quadbuf>")
endfunction()
