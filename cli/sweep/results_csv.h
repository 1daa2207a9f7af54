/* results.csv: a row for each job, in UTF-8, quoted as RFC 4180 says.
 *
 * Text that a spreadsheet would take for a formula gets an apostrophe in front. */
#ifndef CLI_SWEEP_RESULTS_CSV_H
#define CLI_SWEEP_RESULTS_CSV_H

#include "cli/sweep/folder.h"
#include "cli/sweep/plan.h"

bool results_csv_write(const struct plan *plan, const struct folder *folder, struct error *error);

#endif
