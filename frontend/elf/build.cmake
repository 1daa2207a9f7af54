# libiberty has the demanglers, and libdw finds a stripped file's debug file.
target_link_libraries(wpsim_frontend PUBLIC wpsim_iberty PkgConfig::libdw)
