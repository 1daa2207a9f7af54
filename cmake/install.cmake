# What `cmake --install` and `cpack` deliver. The program needs no other file: its machines and its
# report script are built in. So an installed tree can be moved.
if(WPSIM_SANITIZE)
  return()
endif()

set(manual_page ${PROJECT_BINARY_DIR}/wpsim.1)
add_custom_command(TARGET wpsim POST_BUILD BYPRODUCTS ${manual_page} VERBATIM
  COMMAND sh ${PROJECT_SOURCE_DIR}/packaging/write-manual-page.sh $<TARGET_FILE:wpsim> ${manual_page})
set_property(TARGET wpsim APPEND PROPERTY LINK_DEPENDS
             ${PROJECT_SOURCE_DIR}/packaging/write-manual-page.sh)
configure_file(packaging/wpsim.pc.in wpsim.pc @ONLY)
file(GLOB machines RELATIVE ${PROJECT_SOURCE_DIR}/timing/machines
     CONFIGURE_DEPENDS timing/machines/*.ini)
list(TRANSFORM machines REPLACE "\\.ini$" "")
list(JOIN machines " " MACHINE_NAMES)
configure_file(packaging/completion.bash completion.bash @ONLY)
get_property(workloads GLOBAL PROPERTY WPSIM_WORKLOADS)

install(TARGETS wpsim DESTINATION bin)
install(TARGETS ${workloads} DESTINATION lib/wpsim/workloads OPTIONAL)
install(DIRECTORY include/wpsim DESTINATION include)
install(FILES ${PROJECT_BINARY_DIR}/wpsim.pc DESTINATION lib/pkgconfig)
install(FILES ${manual_page} DESTINATION share/man/man1)
install(FILES ${PROJECT_BINARY_DIR}/completion.bash
        DESTINATION share/bash-completion/completions RENAME wpsim)
install(DIRECTORY timing/machines DESTINATION share/wpsim FILES_MATCHING PATTERN *.ini)
install(DIRECTORY examples DESTINATION share/wpsim)

# The manual, and the files that it links to, lie as in the repository so that its links work.
set(manual share/doc/wpsim)
install(FILES README.md LICENSE CITATION.cff DESTINATION ${manual} COMPONENT manual)
install(DIRECTORY docs examples DESTINATION ${manual} COMPONENT manual)
install(FILES include/wpsim/plugin.h DESTINATION ${manual}/include/wpsim COMPONENT manual)
install(FILES experiments/wrong-paths.ini DESTINATION ${manual}/experiments COMPONENT manual)

# The licences of the static libraries within the program, where they are Debian's or Ubuntu's.
# scripts/make-tarball.sh gathers those of its own libraries.
function(install_debian_licence name archive package)
  if(archive MATCHES "^/usr/lib/" AND EXISTS /usr/share/doc/${package}/copyright)
    file(REAL_PATH /usr/share/doc/${package}/copyright copyright)
    install(FILES ${copyright} DESTINATION ${manual}/licenses/${name})
  endif()
endfunction()
install_debian_licence(libiberty ${IBERTY_LIBRARY} libiberty-dev)
if(unicorn_is_private)
  install_debian_licence(unicorn ${UNICORN_ARCHIVE} libunicorn-dev)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The wpsim project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "CPU timing simulator that models wrong paths")
string(CONCAT CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "wpsim runs a Linux program or a trace on a simulated out-of-order core, and\n"
    "includes the instructions that are fetched after a branch misprediction.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# Debian 12's names. tests/install/ holds them against the libraries that the program links.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS "libc6 (>= 2.36)" libbz2-1.0 libdw1 libelf1
       "libjansson4 (>= 2.14)" liblzma5 libzstd1 libzydis4.0 zlib1g)
if(NOT unicorn_is_private)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libunicorn2 (>= 2.0.1)")
endif()
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gcc, pkg-config, slurm-client")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
