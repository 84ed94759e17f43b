/* How a function below the bridge says that it failed. */
#ifndef SISRISK_NUMERIC_STATUS_H
#define SISRISK_NUMERIC_STATUS_H

typedef enum status {
  STATUS_OK = 0,
  STATUS_NO_MEMORY,
  STATUS_DAMAGED, /* a record says in which field */
  STATUS_INVALID,
  STATUS_NOT_POSITIVE_DEFINITE,
  STATUS_NO_TABLE,
  STATUS_TOO_FEW_DRAWS,
  STATUS_TOO_LARGE
} status;

/* Passes a failure on to the caller. */
#define TRY(call)                                                              \
  do {                                                                         \
    const status outcome = (call);                                             \
    if (outcome != STATUS_OK)                                                  \
      return outcome;                                                          \
  } while (0)

#endif
