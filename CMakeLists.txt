cmake_minimum_required(VERSION 3.22)
project(wpsim VERSION 0.1.0 LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(WPSIM_TESTS "Build the tests" OFF)
option(WPSIM_WERROR "Make warnings in the source errors" OFF)
option(WPSIM_LTO "Optimise the program at link time" ON)
option(WPSIM_PRIVATE_UNICORN "Link a private copy of libunicorn.a, where there is one" ON)
set(WPSIM_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_C_FLAGS_RELEASE "-O2 -g1")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/libraries.cmake)
include(cmake/unicorn.cmake)
include(cmake/layers.cmake)

# scripts/check_layers.sh holds each layer to what it may include.
wpsim_layer(common PkgConfig::jansson wpsim_iconv Threads::Threads m)
wpsim_layer(timing wpsim_common)
wpsim_layer(frontend wpsim_common wpsim_unicorn PkgConfig::libelf PkgConfig::libzstd
            PkgConfig::liblzma PkgConfig::zlib BZip2::BZip2 wpsim_zydis rt)
wpsim_layer(wrongpath wpsim_common wpsim_frontend)
wpsim_layer(sim wpsim_timing wpsim_wrongpath wpsim_frontend ${CMAKE_DL_LIBS})
wpsim_layer(experiments wpsim_sim)
wpsim_layer(cli wpsim_experiments)
target_compile_definitions(wpsim_sim PRIVATE WPSIM_VERSION="${PROJECT_VERSION}")

add_executable(wpsim cli/main.c)
wpsim_source_options(wpsim)
target_link_libraries(wpsim PRIVATE wpsim_cli)
if(WPSIM_LTO AND NOT WPSIM_SANITIZE)
  target_link_options(wpsim PRIVATE -flto=auto)
endif()

if(EXISTS ${PROJECT_SOURCE_DIR}/workloads/CMakeLists.txt)
  add_subdirectory(workloads)
endif()
include(cmake/install.cmake OPTIONAL)

if(WPSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
