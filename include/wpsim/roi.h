/* SPDX-License-Identifier: MIT */

/* Marks the region of interest that `wpsim run --roi` simulates, in a C or C++ program:
 *
 *     load_input();
 *     wpsim_roi_begin();
 *     compute();
 *     wpsim_roi_end();
 *
 * A marker changes nothing when the program runs natively. The compiler moves no memory access
 * across one, but it may move arithmetic that touches no memory. The region holds the instructions
 * after the first marker, up to and including the second. */
#ifndef WPSIM_ROI_H
#define WPSIM_ROI_H

/* A marker is `xchg %rcx, %rcx` with one of these in rcx. */
#define WPSIM_ROI_BEGIN 0x77700001
#define WPSIM_ROI_END 0x77700002

#if defined(__x86_64__)
#define WPSIM_ROI_MARKER(selector) \
    __asm__ __volatile__("xchg %0, %0" : : "c"((unsigned long)(selector)) : "memory")
#else
#define WPSIM_ROI_MARKER(selector) __asm__ __volatile__("" : : : "memory")
#endif

static __inline__ __attribute__((__always_inline__)) void wpsim_roi_begin(void)
{
    WPSIM_ROI_MARKER(WPSIM_ROI_BEGIN);
}

static __inline__ __attribute__((__always_inline__)) void wpsim_roi_end(void)
{
    WPSIM_ROI_MARKER(WPSIM_ROI_END);
}

#endif
