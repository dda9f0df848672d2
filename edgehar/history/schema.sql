-- The history file, version 1.

PRAGMA application_id = 0x65686172;  -- "ehar"
PRAGMA user_version = 1;

CREATE TABLE wearers (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE activities (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

-- One activity, without a break, within one minute. A wearer's slices never overlap.
CREATE TABLE slices (
  wearer INTEGER NOT NULL REFERENCES wearers,
  start_ms INTEGER NOT NULL,  -- since 1970, in UTC
  utc_offset_s INTEGER NOT NULL,
  activity INTEGER NOT NULL REFERENCES activities,
  ms INTEGER NOT NULL,
  steps INTEGER NOT NULL,
  bouts INTEGER NOT NULL,      -- 1 if a bout begins here
  intensity INTEGER NOT NULL,  -- the mean in mg, times ms
  paced_ms INTEGER NOT NULL,   -- the time that had a cadence
  cadence INTEGER NOT NULL,    -- the mean a minute, times paced_ms
  exercise_ms INTEGER NOT NULL,  -- the time in which repetitions were counted
  reps INTEGER NOT NULL,
  PRIMARY KEY (wearer, start_ms)
) WITHOUT ROWID;

-- The slices' sums, which the triggers keep.
CREATE TABLE days (
  wearer INTEGER NOT NULL REFERENCES wearers,
  day INTEGER NOT NULL,  -- the local date, in days since 1970
  activity INTEGER NOT NULL REFERENCES activities,
  ms INTEGER NOT NULL,
  steps INTEGER NOT NULL,
  bouts INTEGER NOT NULL,
  intensity INTEGER NOT NULL,
  paced_ms INTEGER NOT NULL,
  cadence INTEGER NOT NULL,
  exercise_ms INTEGER NOT NULL,
  reps INTEGER NOT NULL,
  first_ms INTEGER NOT NULL,  -- these four tell how long the day was
  first_offset_s INTEGER NOT NULL,
  last_ms INTEGER NOT NULL,
  last_offset_s INTEGER NOT NULL,
  PRIMARY KEY (wearer, day, activity)
) WITHOUT ROWID;

CREATE TRIGGER added AFTER INSERT ON slices BEGIN
  INSERT INTO days VALUES (
    new.wearer, (new.start_ms / 1000 + new.utc_offset_s) / 86400, new.activity,
    new.ms, new.steps, new.bouts, new.intensity, new.paced_ms, new.cadence,
    new.exercise_ms, new.reps,
    new.start_ms, new.utc_offset_s, new.start_ms, new.utc_offset_s
  ) ON CONFLICT (wearer, day, activity) DO UPDATE SET
    ms = ms + new.ms, steps = steps + new.steps, bouts = bouts + new.bouts,
    intensity = intensity + new.intensity, paced_ms = paced_ms + new.paced_ms,
    cadence = cadence + new.cadence,
    exercise_ms = exercise_ms + new.exercise_ms, reps = reps + new.reps,
    first_ms = min(first_ms, new.start_ms),
    first_offset_s = CASE WHEN new.start_ms < first_ms THEN new.utc_offset_s ELSE first_offset_s END,
    last_ms = max(last_ms, new.start_ms),
    last_offset_s = CASE WHEN new.start_ms > last_ms THEN new.utc_offset_s ELSE last_offset_s END;
END;

CREATE TRIGGER removed AFTER DELETE ON slices BEGIN
  UPDATE days SET
    ms = ms - old.ms, steps = steps - old.steps, bouts = bouts - old.bouts,
    intensity = intensity - old.intensity, paced_ms = paced_ms - old.paced_ms,
    cadence = cadence - old.cadence,
    exercise_ms = exercise_ms - old.exercise_ms, reps = reps - old.reps
  WHERE wearer = old.wearer AND activity = old.activity
    AND day = (old.start_ms / 1000 + old.utc_offset_s) / 86400;
  DELETE FROM days WHERE wearer = old.wearer AND activity = old.activity AND ms = 0
    AND day = (old.start_ms / 1000 + old.utc_offset_s) / 86400;
END;

-- The device that a role such as `watch` stays with.
CREATE TABLE devices (
  wearer INTEGER NOT NULL REFERENCES wearers,
  name TEXT NOT NULL,
  spec TEXT NOT NULL,  -- as in polar:A0:9E:1A:12:34:56
  PRIMARY KEY (wearer, name)
) WITHOUT ROWID;
