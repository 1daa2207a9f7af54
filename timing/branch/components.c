#include "timing/branch/components.h"

const struct wpsim_component *const branch_components[] = {
    &tage_sc_predictor, &gshare_predictor, &bimodal_predictor, &perfect_predictor, NULL,
};
