/* Which of many targets get an importance density of their own. */
#ifndef SISRISK_SAMPLING_COMMON_TUNING_TARGETS_H
#define SISRISK_SAMPLING_COMMON_TUNING_TARGETS_H

/* Each costs every draw a term, and six span any range that is asked for. */
enum { MOST_TUNING_TARGETS = 6 };

/* Takes the targets nearest to even steps of at least `spacing` over their
 * range of `rarity`, commonest first. If one will do, it is the nearest to the
 * share `if_one` of that range. Returns their number, at most `most`. */
int tuning_targets_choose(int *chosen, const double *rarity, int count,
                          double spacing, int most, double if_one);
int tuning_target_at(const double *rarity, int count, double along);

#endif
