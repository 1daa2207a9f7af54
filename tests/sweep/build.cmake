wpsim_test_guest(sweep constant.so ${CMAKE_CURRENT_SOURCE_DIR}/sweep/plugins/constant.c -shared -fPIC)
