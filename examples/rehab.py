"""Teach two exercises, do a workout, and see the sets. Set SIMULATE to False for a real watch."""

import edgehar

SIMULATE = True
EXERCISES = ["arm_raise", "upright_row"]
WORKOUT_S = 120
how = {"simulate": True, "speed": 50} if SIMULATE else {}

profile = edgehar.Profile("rehab.profile")
for exercise in EXERCISES:
    if exercise not in {lesson.label for lesson in profile.lessons}:
        if not SIMULATE:
            input(f"Press Enter, and then do {exercise} for 30 s.")
        profile.teach_live(exercise, "watch@wrist", duration=30, **how)

# What the simulated patient does from which second on.
script = {0: "standing", 10: "arm_raise", 35: "standing", 50: "upright_row", 70: "standing"}
script |= {85: "arm_raise", 105: "standing"}

totals, shown = edgehar.Totals(), None
with edgehar.stream("watch@wrist", profile=profile, duration=WORKOUT_S, **how) as live:
    for p in live:
        totals.add(p)
        if p.reps and (p.activity, p.reps) != shown:
            shown = p.activity, p.reps
            print(f"{p.activity}: {p.reps}")
        while SIMULATE and script and p.time >= min(script):
            live.set_activity(script.pop(min(script)))

print("\nToday's sets")
for bout in totals.bouts:
    if bout.reps:
        print(f"{bout.activity:<12} {bout.reps:3} reps at {bout.cadence:.0f} a minute")
