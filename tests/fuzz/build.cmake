# scripts/fuzz.sh sets WPSIM_FUZZ, with Clang. Other builds compile the targets, so that they keep
# up with the code, and link nothing.
file(GLOB targets CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/targets/*.c)
if(WPSIM_FUZZ)
  foreach(source ${targets})
    get_filename_component(name ${source} NAME_WE)
    add_executable(fuzz.${name} ${source})
    target_link_libraries(fuzz.${name} PRIVATE wpsim_frontend)
    target_link_options(fuzz.${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
else()
  add_library(fuzz_targets OBJECT ${targets})
  target_link_libraries(fuzz_targets PRIVATE wpsim_frontend)
endif()
