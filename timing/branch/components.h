/* The built-in direction predictors. To add one, write a file in predictors/ and list it here and
 * in components.c. */
#ifndef TIMING_BRANCH_COMPONENTS_H
#define TIMING_BRANCH_COMPONENTS_H

#include "wpsim/plugin.h"

extern const struct wpsim_component tage_sc_predictor;
extern const struct wpsim_component gshare_predictor;
extern const struct wpsim_component bimodal_predictor;
extern const struct wpsim_component perfect_predictor;

/* Ends with NULL. */
extern const struct wpsim_component *const branch_components[];

#endif
