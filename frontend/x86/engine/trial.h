/* The program of the start-up self-test. */
#ifndef FRONTEND_X86_ENGINE_TRIAL_H
#define FRONTEND_X86_ENGINE_TRIAL_H

#include "frontend/cpu/engine.h"

extern const struct trial x86_trial;

#endif
