set(guests ${CMAKE_CURRENT_LIST_DIR}/guests)
wpsim_test_guest(regions library ${guests}/special/library.S -shared -nostdlib)
wpsim_test_guest(regions stripped ${guests}/calls.S -nostdlib -static -s)
