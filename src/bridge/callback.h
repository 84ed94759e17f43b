/* R functions that the layers below can call. */
#ifndef SISRISK_CALLBACK_H
#define SISRISK_CALLBACK_H

#include "bridge/call.h"
#include "numeric/block.h"

/* The function gets a matrix with a row for each draw, and must return
 * `outputs` finite doubles for each; see guard_function() in R. */
row_function read_callback(SEXP function, arena *memory, int inputs,
                           int outputs);

#endif
