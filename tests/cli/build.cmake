# Static, because the dynamic loader would be nine tenths of every simulation.
wpsim_test_guest(cli shout ${CMAKE_CURRENT_LIST_DIR}/sources/shout.c -static)
