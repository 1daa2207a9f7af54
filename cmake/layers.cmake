# What all of wpsim's own code, tests included, is compiled with. Guest programs get none of it.
add_library(wpsim_options INTERFACE)
target_include_directories(wpsim_options INTERFACE ${PROJECT_SOURCE_DIR}
                           ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/generated)
target_compile_definitions(wpsim_options INTERFACE _GNU_SOURCE)
# Without contraction, floating point gives the same statistics on every host.
target_compile_options(wpsim_options INTERFACE -ffp-contract=off)
if(WPSIM_SANITIZE)
  target_compile_options(wpsim_options INTERFACE -O1 -fsanitize=${WPSIM_SANITIZE}
                         -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_link_options(wpsim_options INTERFACE -fsanitize=${WPSIM_SANITIZE})
endif()

# The plain archiver can index objects for link-time optimisation only if it finds the plug-in.
if(WPSIM_LTO AND CMAKE_C_COMPILER_AR AND CMAKE_C_COMPILER_RANLIB)
  set(CMAKE_AR ${CMAKE_C_COMPILER_AR})
  set(CMAKE_RANLIB ${CMAKE_C_COMPILER_RANLIB})
endif()

function(wpsim_source_options target)
  target_link_libraries(${target} PUBLIC wpsim_options)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${WPSIM_WERROR}>:-Werror>)
  # Reading two fields as one vector stalls the host when they have just been written one by one.
  target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
  if(WPSIM_LTO AND NOT WPSIM_SANITIZE)
    # Tests link the ordinary code in these objects, which is much quicker.
    target_compile_options(${target} PRIVATE -flto $<$<BOOL:${WPSIM_TESTS}>:-ffat-lto-objects>)
  endif()
endfunction()

# Makes the library wpsim_FOLDER of every source in a folder, linked to the further arguments. The
# folder's build.cmake, if it has one, adds what else the library needs.
function(wpsim_layer folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  list(REMOVE_ITEM sources ${PROJECT_SOURCE_DIR}/cli/main.c)
  add_library(wpsim_${folder} STATIC ${sources})
  wpsim_source_options(wpsim_${folder})
  target_link_libraries(wpsim_${folder} PUBLIC ${ARGN})
  file(GLOB_RECURSE additions CONFIGURE_DEPENDS ${folder}/build.cmake)
  foreach(addition ${additions})
    include(${addition})
  endforeach()
endfunction()
