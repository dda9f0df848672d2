-- The history file, version 1.

PRAGMA application_id = 0x45484152;  -- "EHAR"
PRAGMA user_version = 1;

CREATE TABLE wearers (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

-- A slice is one activity, without a break, within one minute. A wearer's slices never overlap.
-- A restless day has 5,000. With a row each, they would take three times the room.
CREATE TABLE quarters (
  wearer INTEGER NOT NULL REFERENCES wearers,
  quarter INTEGER NOT NULL,  -- in quarters of an hour since 1970, in UTC
  -- JSON, compressed by zlib. Each slice is a list: the ms since the one before ended, or since
  -- the quarter began; the offset from UTC in s; the activity; then `ms` to `reps`, as in `days`.
  slices BLOB NOT NULL,
  PRIMARY KEY (wearer, quarter)
);

-- The slices' sums.
CREATE TABLE days (
  wearer INTEGER NOT NULL REFERENCES wearers,
  day INTEGER NOT NULL,  -- the local date, in days since 1970
  activity TEXT NOT NULL,
  first_ms INTEGER NOT NULL,  -- these four tell how long the day was
  first_offset_s INTEGER NOT NULL,
  last_ms INTEGER NOT NULL,
  last_offset_s INTEGER NOT NULL,
  ms INTEGER NOT NULL,
  steps INTEGER NOT NULL,
  bouts INTEGER NOT NULL,        -- those that began
  intensity INTEGER NOT NULL,    -- the mean in mg, times ms
  paced_ms INTEGER NOT NULL,     -- the time that had a cadence
  cadence INTEGER NOT NULL,      -- the mean a minute, times paced_ms
  exercise_ms INTEGER NOT NULL,  -- the time in which repetitions were counted
  reps INTEGER NOT NULL,
  PRIMARY KEY (wearer, day, activity)
) WITHOUT ROWID;

-- The device that a role such as `watch` stays with.
CREATE TABLE devices (
  wearer INTEGER NOT NULL REFERENCES wearers,
  name TEXT NOT NULL,
  spec TEXT NOT NULL,  -- as in polar:A0:9E:1A:12:34:56
  PRIMARY KEY (wearer, name)
) WITHOUT ROWID;
