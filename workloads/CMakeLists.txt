# Guest programs, built into BUILD/workloads/ with -O2 whatever the build type, as users build theirs.
set(CMAKE_C_FLAGS_RELEASE "")
add_compile_options(-O2 -g1 -Wall -Wextra $<$<BOOL:${WPSIM_WERROR}>:-Werror>)
add_compile_definitions(_GNU_SOURCE)
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)

add_library(workload_support STATIC support/workload.c support/graph.c support/kronecker.c)
add_custom_target(workloads)

file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(workload.${name} ${source})
  set_target_properties(workload.${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(workload.${name} PRIVATE workload_support)
  add_dependencies(workloads workload.${name})
  set_property(GLOBAL APPEND PROPERTY WPSIM_WORKLOADS workload.${name})
endforeach()
