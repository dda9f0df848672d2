// Every number that the rules around the network use, with its default and its reason.
//
// A card's `thresholds` replace these by name, and those by label as `NAME.LABEL`. The defaults
// suit a model of any labels. Whoever includes this table defines PARAMETER and BY_LABEL first.

// ---- A sensor's state

// A sensor whose acceleration has no more standard deviation could as well lie on a table.
PARAMETER(idle_m_s2, 0.2)
// Even a slow walker's wrist moves more. So less is no gait, and silences no idle sensor.
PARAMETER(brisk_m_s2, 0.8)
// Gravity that shifts by less, 50 mg or 3°, is an unmoved sensor's drift.
PARAMETER(tilt_m_s2, 0.5)
// The non-wear rule of van Hees and others (2013). A sleeper turns over more often.
PARAMETER(not_worn_after_s, 3600)
// An idle sensor is off the body once the others have shown exercise for this long.
PARAMETER(left_behind_s, 3)
// How sure of exercise they must be. A wrist at a chore seldom is.
PARAMETER(left_behind_probability, 0.9)
// An idle sensor this near to level is more likely on a table than in a pocket.
PARAMETER(flat_deg, 7)
// The idle-sensor prior: scales a label's odds while a worn sensor is idle. Exercise moves all.
BY_LABEL(quiet_odds, 1)
// An answer above this may be reused at rest, or teach a sensor which way is up.
PARAMETER(sure_probability, 0.8)

// ---- Motion gating

// In m/s² and in rad/s. Less change in an idle sensor's motion does not change the answer.
PARAMETER(rest_change, 0.05)
// The network runs at least this often, which bounds the harm of a stale answer.
PARAMETER(rest_longest_s, 20)

// ---- Positions, from the detector's card

// A window votes if its likeliest position reaches this.
PARAMETER(vote_probability, 0.35)
// The share of earlier votes that a new one leaves, so that a moved sensor is found anew.
PARAMETER(vote_memory, 0.85)
// By how many votes a position must lead.
PARAMETER(vote_lead, 0.8)
// A chore can look like a gait for a window or two.
PARAMETER(fewest_votes, 3)
// Windows that lie closer together tell the same.
PARAMETER(search_every_s, 1)
// A position that has been found needs only an occasional check.
PARAMETER(check_every_s, 3)

// ---- Novelty

// The distance from the training data's embeddings at which novelty is 1. 0 turns it off.
PARAMETER(unknown_distance, 0)
// Motion is unknown too where it lies this many times nearer to the card's background.
PARAMETER(background_margin, 1.2)
// The novelty while no sensor moves. It is above 1 for a model that has no label for rest.
PARAMETER(novelty_at_rest, 0)

// ---- The stairs baseline

// The most log odds by which one window can pull the baseline. 0 turns it off.
PARAMETER(stairs_rate, 0)
// The log odds of stairs against walking on a level walk that the network knows well.
PARAMETER(stairs_level, -3)
// Stairs this likely pull half as hard, and surer ones hardly, so that a long climb stays.
PARAMETER(stairs_sure_log_odds, 1.5)
// The weight of that level at first, so that someone who starts on stairs still sees them.
PARAMETER(stairs_prior_s, 20)
// The baseline's greatest weight: longer than a flight, and short enough for a new grip.
PARAMETER(stairs_memory_s, 60)

// ---- Lessons

// How many times nearer than the training data a lesson must be, for even odds against the model.
PARAMETER(lesson_even_ratio, 1.1)
// The power of that ratio.
PARAMETER(lesson_sharpness, 6)
// The power of the model's own probability, for an activity that it knows.
PARAMETER(lesson_voice, 0.5)
// Where more than this share of the model's activities is corrected, the lessons hold each other in
// check. The three numbers after it then replace those above, for corrections.
PARAMETER(bold_above_share, 0.667)
PARAMETER(bold_even_ratio, 0.8)
PARAMETER(bold_sharpness, 3)
PARAMETER(bold_voice, 0.35)
// As a share of `unknown_distance`, so that two nearly equal embeddings give no endless odds.
PARAMETER(lesson_least_distance, 0.05)

// ---- Smoothing

// How often the activity changes.
PARAMETER(switches_per_s, 0.05)
// How many independent observations a second of overlapping windows is worth.
PARAMETER(evidence_per_s, 1)
// How readily the answer starts as a label or changes to it. Rides are rare.
BY_LABEL(entry_odds, 1)
// The same from a gait, or below 0 to take `entry_odds`. A turn between two flights is no rest.
BY_LABEL(entry_odds_on_foot, -1)
// How readily the answer leaves a label that is no gait. Rides last minutes.
BY_LABEL(exit_odds, 1)
// How well a label explains a moving sensor that looks like rest. A rider coasts.
BY_LABEL(coasting_share, 0)
// That takes more standard deviation than this. A road shakes a bicycle more than it does a car.
PARAMETER(coasting_m_s2, 0.2)
// The time constant of the recent means of novelty and of the probabilities.
PARAMETER(novelty_memory_s, 2)
// The recent mean's share of the answer. The filter alone grows sure of any narrow winner.
PARAMETER(recent_share, 0)
// The share that is spread over all labels at a novelty of 1, where mistakes are common.
PARAMETER(doubt_at_unknown, 0.4)
// The answer is `unknown` if no label's recent mean reaches this.
PARAMETER(unknown_probability, 0)

// ---- Steps

// Log odds of stepping times seconds that confirm a walk. A gesture seldom gathers so much.
PARAMETER(steps_evidence_s, 3)
// The same, soon after a ride. A rider who stands on the pedals looks a little like a walker.
PARAMETER(steps_evidence_after_ride_s, 12)
PARAMETER(after_ride_s, 30)
// No sensor is surer of stepping or of none, so that a lesson can overrule it.
PARAMETER(steps_sure_log_odds, 4)
// A hop with less of its window's mean power is a pause.
PARAMETER(active_share, 0.07)
// So is one in which the size of the acceleration has less standard deviation.
PARAMETER(active_m_s2, 0.3)
// Every other window, which halves the cost.
PARAMETER(cadence_every_s, 0.9)
// The share of the earlier scores that is kept, so that one odd window halves no cadence.
PARAMETER(cadence_memory, 0.6)

// ---- Repeated motion. SPAR's shoulder exercises chose these.

// Turning at 1 rad/s counts as much as this many m/s². Some exercises hardly tilt a sensor.
PARAMETER(turning_m_s, 3)
// Cycles with this standard deviation are only half alike, so that a tremor is no repetition.
PARAMETER(faint_m_s2, 0.15)
// A motion repeats if a cycle is this like the one before.
PARAMETER(period_similarity, 0.7)
// By how much a multiple of a period must be better, to be the period itself.
PARAMETER(period_margin, 0.1)
// Skipping is a little slower than this, and brushing teeth is faster.
PARAMETER(shortest_period_s, 0.4)
// So much motion must repeat at least, since two of anything can look alike.
PARAMETER(rep_compared_s, 2)
// A cycle this like the template counts. A set's first and last are seldom like the others.
PARAMETER(rep_similarity, 0.4)
// In cycles, how soon a repetition can follow another, and how late without a pause.
PARAMETER(rep_soonest, 0.6)
PARAMETER(rep_latest, 1.6)
// How far each repetition moves the template and the cadence, so that they follow a tiring wearer.
PARAMETER(rep_learning_rate, 0.3)
// A bout of no more repetitions gives them up, if the same motion goes on as another exercise.
PARAMETER(rep_false_start, 4)
// After those, a window is worth this share of its evidence, since each repetition tells the same.
// So a set stays one bout.
PARAMETER(rep_news_share, 0.02)

// ---- Posture

// Halfway between standing and sitting.
PARAMETER(thigh_upright_deg, 45)
// A trunk that leans back in a chair stays within this.
PARAMETER(trunk_upright_deg, 60)
// How far each window of walking moves the upright, so that a sensor may be put back anew.
PARAMETER(upright_rate, 0.2)
// One window may be a mistake.
PARAMETER(upright_windows, 3)

#undef PARAMETER
#undef BY_LABEL
