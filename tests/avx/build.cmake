set(folder ${CMAKE_CURRENT_LIST_DIR}/sources)
# Skylake's tuning makes GCC use gathers.
wpsim_test_guest(avx vectorised ${folder}/vectorised.c -O3 -march=x86-64-v3 -mtune=skylake
                 -fno-math-errno -lm)
wpsim_test_guest(avx switches ${folder}/switches.c -march=x86-64-v3 -D_GNU_SOURCE -pthread)
wpsim_test_guest(avx avx512 ${folder}/avx512.S -nostdlib -static)
