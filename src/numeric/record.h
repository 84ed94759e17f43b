/* Named values, as the layers below the bridge see an R list.
 *
 * A field that is missing, or has the wrong type, length or range, gives NULL
 * or some harmless number. Read all, and then test record_status() once. */
#ifndef SISRISK_NUMERIC_RECORD_H
#define SISRISK_NUMERIC_RECORD_H

#include "numeric/block.h"
#include "numeric/status.h"

typedef enum field_type {
  FIELD_ABSENT,
  FIELD_DOUBLES,
  FIELD_INTEGERS,
  FIELD_STRING,
  FIELD_RECORDS,
  FIELD_FUNCTION
} field_type;

typedef struct record {
  const char *name;
  field_type type;
  size_t length;
  const void *values;
  const char **damaged; /* the first faulty field's name, for the whole tree */
} record;

status record_status(const record *fields);
/* NULL if there is none, which is no fault. */
const record *record_find(const record *fields, const char *name);
const record *record_child(const record *fields, const char *name);
int record_length(const record *fields, const char *name);
/* None of them is NaN. */
const double *record_doubles(const record *fields, const char *name,
                             size_t length);
const int *record_ints(const record *fields, const char *name, size_t length,
                       int lowest, int highest);
double record_double(const record *fields, const char *name);
int record_int(const record *fields, const char *name, int lowest, int highest);
bool record_flag(const record *fields, const char *name);
/* The position of a string among `choices`, which end with NULL. */
int record_choice(const record *fields, const char *name,
                  const char *const *choices);
row_function record_function(const record *fields, const char *name, int inputs,
                             int outputs);

#endif
