/* Two tuned samplers that draw from common random numbers.
 *
 * Each stratum of the pair is a stratum of both, or a part of one. So either
 * keeps its own means, however unlike the two are. */
#ifndef SISRISK_ENGINE_PAIRED_SAMPLER_H
#define SISRISK_ENGINE_PAIRED_SAMPLER_H

#include "engine/sampler.h"

enum { PAIR = 2 };

/* The second's rows of weights and of outputs follow the first's. Samplers that
 * are `integrated` have their weights within their outputs. */
status paired_sampler(sampler *out, arena *memory,
                      const sampler *const members[PAIR], bool integrated);

/* Draws one member's rows. The second reads on from the block's stream, and the
 * first from a copy of it. */
void paired_draw(const sampler *self, const block *draws, int member);

/* A member's own rows within a block of the pair. */
block paired_block(const block *draws, const sampler *first, int member);

#endif
