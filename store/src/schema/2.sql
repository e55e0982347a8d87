-- Version 2: the changes to version 1.

-- A second result for a run that differs from the stored one. Until it is settled, the sweep fails.
CREATE TABLE disputes (
    cell    INTEGER NOT NULL REFERENCES cells,
    run     INTEGER NOT NULL,
    worker  INTEGER REFERENCES workers, -- who sent the second result, where that is known
    message TEXT NOT NULL,
    PRIMARY KEY (cell, run)
) STRICT;

-- More about each run of a user's program.
CREATE TABLE logs (
    cell       INTEGER NOT NULL REFERENCES cells,
    run        INTEGER NOT NULL,
    worker     INTEGER NOT NULL REFERENCES workers,
    reason     TEXT,          -- why it failed, if it did
    remark     TEXT NOT NULL, -- how it ended, in words
    cpu_micros INTEGER NOT NULL,
    peak_bytes INTEGER NOT NULL,
    output     TEXT NOT NULL, -- the end of it
    PRIMARY KEY (cell, run)
) STRICT;

-- The cells that the current sweep's races have dropped. Their entries ask for no more runs.
CREATE TABLE drops (
    cell       INTEGER NOT NULL REFERENCES cells,
    after_runs INTEGER NOT NULL,
    beaten_by  TEXT NOT NULL, -- a method's label
    PRIMARY KEY (cell, after_runs)
) STRICT;

-- What each sweep but the current one asks for, as `entries` and `drops` had it.
CREATE TABLE wants (
    sweep     TEXT NOT NULL, -- its name
    name      TEXT NOT NULL,
    cell      INTEGER NOT NULL REFERENCES cells,
    runs      INTEGER NOT NULL,
    beaten_by TEXT,
    label     TEXT NOT NULL, -- its search in tables, which for a program depends on the sweep
    PRIMARY KEY (sweep, cell, name)
) STRICT;

-- The sweeps of a standing farm.
CREATE TABLE queue (
    sweep    TEXT NOT NULL PRIMARY KEY,
    priority INTEGER NOT NULL,
    state    TEXT NOT NULL, -- running, finished, failed, cancelled or stopped
    faults   TEXT NOT NULL  -- why it failed or why it waits, a line each
) STRICT;

-- Each of those that is running, as it was submitted.
CREATE TABLE bundles (
    sweep  TEXT NOT NULL PRIMARY KEY,
    bundle BLOB NOT NULL -- see experiment/src/bundle.rs
) STRICT;

-- 1 where a salvage may have lost some of what the sweep asks for, until it is started again.
ALTER TABLE sweeps ADD incomplete INTEGER NOT NULL DEFAULT 0;

ALTER TABLE checkpoints ADD effort INTEGER; -- the moves made so far, where the worker told them
ALTER TABLE checkpoints ADD micros INTEGER NOT NULL DEFAULT 0; -- the time that they took

-- The CRC-32 of the table's name and the row's other values.
ALTER TABLE sweeps        ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE problems      ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE problem_names ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cells         ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE entries       ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE workers       ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batches       ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE details       ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE checkpoints   ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE incidents     ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE logs          ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE drops         ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE disputes      ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE wants         ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE queue         ADD checksum INTEGER NOT NULL DEFAULT 0;
ALTER TABLE bundles       ADD checksum INTEGER NOT NULL DEFAULT 0;

-- For each other table, its rows and the sum of their checksums. These show a row that is missing.
CREATE TABLE totals (
    name      TEXT PRIMARY KEY,
    row_count INTEGER NOT NULL,
    checksums INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
