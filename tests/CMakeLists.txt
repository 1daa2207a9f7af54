# Every tests/AREA/test_NAME.c is a cmocka program, the test AREA.NAME, linked with the other
# sources in its folder. tests/AREA/guests/ holds guest programs, built as users build theirs into
# BUILD/tests/AREA/. tests/AREA/build.cmake adds whatever else an area needs.
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC wpsim_cli PkgConfig::cmocka)
target_link_options(test_support PUBLIC -fno-lto)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}")

# Builds the guest BUILD/tests/AREA/NAME from one source, with the further arguments as flags.
function(wpsim_test_guest area name source)
  set(compiler gcc)
  if(source MATCHES "\\.cc$")
    set(compiler g++)
  endif()
  set(output ${PROJECT_BINARY_DIR}/tests/${area}/${name})
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/tests/${area})
  add_custom_command(OUTPUT ${output} DEPENDS ${source} DEPFILE ${output}.d
    COMMAND ${compiler} -O2 -MD -MF ${output}.d -MT ${output} -I${PROJECT_SOURCE_DIR}/include
            -o ${output} ${source} ${ARGN} VERBATIM)
  add_custom_target(guest.${area}.${name} ALL DEPENDS ${output})
endfunction()

function(wpsim_test_area area)
  file(GLOB tests CONFIGURE_DEPENDS ${area}/test_*.c)
  file(GLOB helpers CONFIGURE_DEPENDS ${area}/*.c)
  list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
  set(library test_support)
  if(helpers)
    set(library support.${area})
    add_library(${library} STATIC ${helpers})
    target_link_libraries(${library} PUBLIC test_support)
  endif()

  foreach(source ${tests})
    string(REGEX REPLACE ".*/test_(.*)\\.c$" "${area}.\\1" name ${source})
    add_executable(${name} ${source})
    target_compile_options(${name} PRIVATE -O0)
    target_link_libraries(${name} PRIVATE ${library})
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
  endforeach()

  file(GLOB guests CONFIGURE_DEPENDS ${area}/guests/*.c ${area}/guests/*.cc ${area}/guests/*.S)
  foreach(source ${guests})
    get_filename_component(name ${source} NAME_WE)
    if(source MATCHES "\\.S$")
      wpsim_test_guest(${area} ${name} ${source} -nostdlib -static)
    else()
      wpsim_test_guest(${area} ${name} ${source} -D_GNU_SOURCE -pthread -lm)
    endif()
  endforeach()

  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${area}/build.cmake)
    include(${area}/build.cmake)
  endif()
endfunction()

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
foreach(area ${entries})
  if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${area} AND NOT area STREQUAL support)
    wpsim_test_area(${area})
  endif()
endforeach()
