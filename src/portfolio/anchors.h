/* Which of many targets get an importance density of their own. */
#ifndef SISRISK_ANCHORS_H
#define SISRISK_ANCHORS_H

enum { MOST_ANCHORS = 6 };

/* A target's radius is the normal deviate that is as rare as it. The commonest
 * is an anchor, as a density that is tuned there serves somewhat rarer ones
 * too. The others follow at least `spacing` apart. Returns their number. */
int anchors_choose(int *chosen, const double *radius, int count,
                   double spacing);

#endif
