#include "model/model.h"

#define NAME(name) #name,
#define BUILDER(name) name##_model_build,

status model_build(risk_model *out, arena *memory, const record *terms) {
  static const char *const names[] = {EACH_MODEL(NAME) NULL};
  static model_builder *const builders[] = {EACH_MODEL(BUILDER)};
  const int kind = record_choice(terms, "kind", names);
  TRY(record_status(terms));
  return builders[kind](out, memory, terms);
}

status model_prepare(const risk_model *self, arena *memory) {
  return self->type->prepare == NULL ? STATUS_OK
                                     : self->type->prepare(self, memory);
}
