# The target wpsim_unicorn: a private copy of libunicorn.a where there is one, and otherwise the
# shared library. wpsim replaces some of Unicorn's functions, which a shared library does not allow
# if it was linked with -Bsymbolic-functions, as Ubuntu's are.
pkg_check_modules(unicorn REQUIRED IMPORTED_TARGET GLOBAL unicorn>=2.0.1)
find_file(UNICORN_ARCHIVE libunicorn.a PATHS ${unicorn_LIBDIR} NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)

if(NOT WPSIM_PRIVATE_UNICORN OR NOT UNICORN_ARCHIVE)
  set(unicorn_is_private OFF)
  add_library(wpsim_unicorn INTERFACE)
  target_link_libraries(wpsim_unicorn INTERFACE PkgConfig::unicorn ${CMAKE_DL_LIBS})
  return()
endif()

set(unicorn_is_private ON)
set(relink ${CMAKE_CURRENT_LIST_DIR}/relink-unicorn.sh)
add_custom_command(OUTPUT unicorn.o DEPENDS ${relink} ${UNICORN_ARCHIVE} VERBATIM
  COMMAND ${CMAKE_COMMAND} -E env LD=${CMAKE_LINKER} NM=${CMAKE_NM} OBJCOPY=${CMAKE_OBJCOPY}
          sh ${relink} ${UNICORN_ARCHIVE} unicorn.o)
add_library(wpsim_unicorn STATIC ${PROJECT_BINARY_DIR}/unicorn.o)
set_target_properties(wpsim_unicorn PROPERTIES LINKER_LANGUAGE C)
target_include_directories(wpsim_unicorn SYSTEM INTERFACE ${unicorn_INCLUDE_DIRS})
target_compile_definitions(wpsim_unicorn INTERFACE PRIVATE_UNICORN)
target_link_libraries(wpsim_unicorn INTERFACE Threads::Threads m)
