#include "numeric/record.h"

#include <limits.h>
#include <math.h>
#include <string.h>

status record_status(const record *fields) {
  return *fields->damaged == NULL ? STATUS_OK : STATUS_DAMAGED;
}

static bool insist(bool holds, const record *fields, const char *name) {
  if (!holds && *fields->damaged == NULL)
    *fields->damaged = name;
  return holds;
}

const record *record_find(const record *fields, const char *name) {
  const record *items = fields->values;
  for (size_t i = 0; fields->type == FIELD_RECORDS && i < fields->length; i++)
    if (items[i].type != FIELD_ABSENT && strcmp(items[i].name, name) == 0)
      return items + i;
  return NULL;
}

static const void *values_of(const record *fields, const char *name,
                             field_type type, size_t length) {
  const record *field = record_find(fields, name);
  const bool sound =
      field != NULL && field->type == type && field->length == length;
  return insist(sound, fields, name) ? field->values : NULL;
}

const record *record_child(const record *fields, const char *name) {
  const record *field = record_find(fields, name);
  const bool sound = field != NULL && field->type == FIELD_RECORDS;
  return insist(sound, fields, name) ? field : fields;
}

int record_length(const record *fields, const char *name) {
  const record *field = record_find(fields, name);
  const bool sound = field != NULL && field->length <= INT_MAX;
  return insist(sound, fields, name) ? (int)field->length : 0;
}

const double *record_doubles(const record *fields, const char *name,
                             size_t length) {
  const double *values = values_of(fields, name, FIELD_DOUBLES, length);
  for (size_t i = 0; values != NULL && i < length; i++)
    if (!insist(!isnan(values[i]), fields, name))
      return NULL;
  return values;
}

const int *record_ints(const record *fields, const char *name, size_t length,
                       int lowest, int highest) {
  const int *values = values_of(fields, name, FIELD_INTEGERS, length);
  for (size_t i = 0; values != NULL && i < length; i++)
    if (!insist(values[i] >= lowest && values[i] <= highest, fields, name))
      return NULL;
  return values;
}

double record_double(const record *fields, const char *name) {
  const record *field = record_find(fields, name);
  if (field != NULL && field->type == FIELD_INTEGERS) {
    const int *whole = record_ints(fields, name, 1, -INT_MAX, INT_MAX);
    return whole == NULL ? 0 : *whole;
  }
  const double *value = record_doubles(fields, name, 1);
  return value == NULL ? 0 : *value;
}

int record_int(const record *fields, const char *name, int lowest,
               int highest) {
  const double value = record_double(fields, name);
  return insist(value >= lowest && value <= highest, fields, name) ? (int)value
                                                                   : lowest;
}

bool record_flag(const record *fields, const char *name) {
  return record_int(fields, name, 0, 1) == 1;
}

int record_choice(const record *fields, const char *name,
                  const char *const *choices) {
  const char *text = values_of(fields, name, FIELD_STRING, 1);
  for (int i = 0; text != NULL && choices[i] != NULL; i++)
    if (strcmp(text, choices[i]) == 0)
      return i;
  insist(false, fields, name);
  return 0;
}

row_function record_function(const record *fields, const char *name, int inputs,
                             int outputs) {
  const row_function *found = values_of(fields, name, FIELD_FUNCTION, 1);
  return found == NULL
             ? (row_function){0}
             : (row_function){found->apply, found->data, inputs, outputs, NULL};
}
