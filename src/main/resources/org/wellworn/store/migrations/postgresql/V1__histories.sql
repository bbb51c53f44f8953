-- Times are milliseconds since 1970. Blobs are compressed with zstd.

CREATE TABLE programs (
  name TEXT PRIMARY KEY,
  build TEXT NOT NULL,            -- SHA-256 of the original
  current_release INTEGER NOT NULL, -- 0 is the original
  runs BIGINT NOT NULL
);

CREATE TABLE runs (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  number BIGINT NOT NULL,
  id TEXT NOT NULL,               -- makes folding idempotent
  folded_at BIGINT NOT NULL,
  source TEXT NOT NULL,
  ending TEXT NOT NULL,
  seconds DOUBLE PRECISION NOT NULL,
  estimated BOOLEAN NOT NULL,
  served_by INTEGER NOT NULL,
  features TEXT NOT NULL,
  branches DOUBLE PRECISION NOT NULL,
  alpha DOUBLE PRECISION NOT NULL,
  kind INTEGER NOT NULL,
  weight DOUBLE PRECISION NOT NULL,
  changed_runs_ago INTEGER NOT NULL,
  PRIMARY KEY (program, number),
  UNIQUE (program, id)
);

CREATE TABLE profiles (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  number BIGINT NOT NULL,
  build TEXT NOT NULL,
  size BIGINT NOT NULL,
  data BYTEA NOT NULL,
  PRIMARY KEY (program, number)
);
CREATE INDEX profile_sizes ON profiles (program, number, size);

-- The two models, and what else is kept whole for each program.
CREATE TABLE states (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  name TEXT NOT NULL,
  data BYTEA NOT NULL,
  PRIMARY KEY (program, name)
);

CREATE TABLE releases (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  number INTEGER NOT NULL,
  build TEXT NOT NULL,
  parent INTEGER NOT NULL,        -- the release that it replaced
  created_at BIGINT NOT NULL,
  runs BIGINT NOT NULL,
  model TEXT NOT NULL,
  recipe TEXT NOT NULL,
  layout TEXT NOT NULL,
  digest TEXT NOT NULL,
  routes TEXT NOT NULL,
  expected_misses DOUBLE PRECISION NOT NULL,
  expected_cost DOUBLE PRECISION NOT NULL,
  replays INTEGER NOT NULL,
  standing TEXT NOT NULL,
  strikes INTEGER NOT NULL,
  PRIMARY KEY (program, number)
);

CREATE TABLE skips (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  reason TEXT NOT NULL,
  count BIGINT NOT NULL,
  PRIMARY KEY (program, reason)
);
