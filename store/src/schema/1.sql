-- Version 1. A blob of numbers is LEB128 varints followed by their CRC-32, little-endian.

-- A row for each time that a sweep was started or merged. The last one is the current sweep.
CREATE TABLE sweeps (
    id           INTEGER PRIMARY KEY,
    name         TEXT NOT NULL,
    seed         TEXT NOT NULL, -- decimal, since SQLite's integers are signed
    source       TEXT NOT NULL, -- the sweep file
    build        TEXT NOT NULL, -- the version and revision of the program
    shard        TEXT,
    started      INTEGER NOT NULL DEFAULT (unixepoch()),
    others_runs  INTEGER NOT NULL DEFAULT 0, -- runs left to other shards
    seconds_left REAL
) STRICT;

CREATE TABLE problems (
    digest BLOB PRIMARY KEY,
    graph  BLOB NOT NULL -- numbers: see Problem::to_words
) STRICT;

CREATE TABLE problem_names (
    name     TEXT NOT NULL,
    digest   BLOB NOT NULL REFERENCES problems,
    instance TEXT,          -- the benchmark instance whose published costs apply
    codes    TEXT NOT NULL, -- JSON: the exams' codes
    PRIMARY KEY (name, digest)
) STRICT;

CREATE TABLE cells (
    id       INTEGER PRIMARY KEY,
    key      BLOB NOT NULL UNIQUE,
    problem  BLOB NOT NULL REFERENCES problems,
    slots    INTEGER NOT NULL,
    seed     TEXT NOT NULL,
    method   TEXT NOT NULL, -- with every parameter
    revision TEXT NOT NULL,
    search   TEXT NOT NULL, -- this and the next two are the labels in tables
    ordering TEXT NOT NULL,
    value    TEXT NOT NULL
) STRICT;

-- What sweeps have asked for: a cell under a problem's name.
CREATE TABLE entries (
    name TEXT NOT NULL,
    cell INTEGER NOT NULL REFERENCES cells,
    runs INTEGER NOT NULL, -- 0 where the current sweep does not ask for it
    PRIMARY KEY (name, cell)
) STRICT;

CREATE TABLE workers (
    id       INTEGER PRIMARY KEY,
    instance TEXT NOT NULL UNIQUE, -- drawn at random by each worker process
    name     TEXT NOT NULL,
    build    TEXT NOT NULL,
    simd     TEXT NOT NULL,
    threads  INTEGER NOT NULL,
    state    TEXT NOT NULL,
    rate     REAL NOT NULL DEFAULT 0
) STRICT;

-- Consecutive runs of a cell. No two batches overlap.
CREATE TABLE batches (
    cell      INTEGER NOT NULL REFERENCES cells,
    first_run INTEGER NOT NULL,
    runs      INTEGER NOT NULL,
    worker    INTEGER NOT NULL REFERENCES workers,
    records   BLOB NOT NULL, -- numbers, four a run: cost + 1 (0 if it failed), unlabels, checks, micros
    PRIMARY KEY (cell, first_run)
) STRICT;

-- More about each run of an improving search.
CREATE TABLE details (
    cell      INTEGER NOT NULL REFERENCES cells,
    run       INTEGER NOT NULL,
    worker    INTEGER NOT NULL REFERENCES workers,
    proved    INTEGER NOT NULL,
    timetable BLOB NOT NULL, -- numbers: each exam's slot, or none if the run failed
    trace     BLOB NOT NULL, -- numbers, two an improvement: effort and cost
    PRIMARY KEY (cell, run)
) STRICT;

CREATE TABLE checkpoints (
    cell   INTEGER NOT NULL REFERENCES cells,
    run    INTEGER NOT NULL,
    worker INTEGER NOT NULL REFERENCES workers,
    state  BLOB NOT NULL, -- the search's own bytes, then their CRC-32
    PRIMARY KEY (cell, run)
) STRICT;

-- What the user must know about: runs set aside, workers expelled, results that differ.
CREATE TABLE incidents (
    id      INTEGER PRIMARY KEY,
    sweep   INTEGER NOT NULL REFERENCES sweeps,
    message TEXT NOT NULL
) STRICT;
