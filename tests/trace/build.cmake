wpsim_test_guest(trace sample ${PROJECT_SOURCE_DIR}/traces/sample.c -nostdlib -static
                 -fno-stack-protector -Wl,--entry=start)
