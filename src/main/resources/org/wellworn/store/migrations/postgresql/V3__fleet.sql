-- What only a fleet needs. Times are the server's, so the hosts' clocks do not matter.

-- The public key, in one row. Hosts believe it only if it has the fingerprint that they pinned.
CREATE TABLE fleet_key (
  single BOOLEAN PRIMARY KEY DEFAULT TRUE CHECK (single),
  public_key BYTEA NOT NULL
);

-- Runs that hosts have delivered and nobody has folded yet.
CREATE TABLE deliveries (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  id TEXT NOT NULL,
  host TEXT NOT NULL CHECK (host <> ''),
  build TEXT NOT NULL,
  source TEXT NOT NULL,
  ending TEXT NOT NULL,
  seconds DOUBLE PRECISION NOT NULL CHECK (seconds BETWEEN 0 AND 1e15),
  estimated BOOLEAN NOT NULL,
  served_by INTEGER NOT NULL,
  features TEXT NOT NULL CHECK (features ~ '^(-?[0-9]+( -?[0-9]+)*)?$'),
  data BYTEA NOT NULL,
  ticket BIGINT GENERATED ALWAYS AS IDENTITY,
  PRIMARY KEY (program, id)
);
CREATE INDEX delivery_order ON deliveries (program, ticket);

-- Each host's recent seconds and branches. The host '' is the scale that times are converted to.
CREATE TABLE speeds (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  host TEXT NOT NULL,
  seconds DOUBLE PRECISION NOT NULL,
  branches DOUBLE PRECISION NOT NULL,
  runs BIGINT NOT NULL,
  PRIMARY KEY (program, host)
);

-- Originals and releases, in compressed parts.
CREATE TABLE executables (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  digest TEXT NOT NULL,
  part INTEGER NOT NULL,
  data BYTEA NOT NULL,
  PRIMARY KEY (program, digest, part)
);

-- The releases that hosts can fetch, and how far each has been rolled out.
CREATE TABLE offers (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  number INTEGER NOT NULL,
  manifest TEXT NOT NULL,
  signature BYTEA NOT NULL,
  last_lot TEXT NOT NULL,         -- hosts whose lot is at most this get it first
  soak_until TIMESTAMPTZ NOT NULL,
  soak_runs INTEGER NOT NULL,     -- how many more runs it must serve before all hosts get it
  PRIMARY KEY (program, number)
);

-- Releases that crashed or failed their check on some host.
CREATE TABLE vetoes (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  number INTEGER NOT NULL,
  reason TEXT NOT NULL,
  PRIMARY KEY (program, number)
);

CREATE TABLE hosts (
  program TEXT NOT NULL REFERENCES programs ON DELETE CASCADE,
  id TEXT NOT NULL,
  name TEXT NOT NULL,
  build TEXT NOT NULL,
  serves INTEGER NOT NULL,
  seen_at TIMESTAMPTZ NOT NULL,
  PRIMARY KEY (program, id)
);

-- These are compressed already.
ALTER TABLE deliveries ALTER data SET STORAGE EXTERNAL;
ALTER TABLE executables ALTER data SET STORAGE EXTERNAL;
ALTER TABLE profiles ALTER data SET STORAGE EXTERNAL;
ALTER TABLE states ALTER data SET STORAGE EXTERNAL;
