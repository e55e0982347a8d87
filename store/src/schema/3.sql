-- Version 3: the changes to version 2. A run's record says what was asked, where it ran and what
-- came out. Each fact stands with all that share it. NULL means that it is not known, or does not
-- apply.

-- What was asked: a user's program, whatever its parameters and limits.
CREATE TABLE programs (
    digest     TEXT NOT NULL PRIMARY KEY,
    command    TEXT NOT NULL, -- JSON: its words, with their placeholders
    path       TEXT,          -- where the first of them was, on the machine that read the sweep
    env        TEXT NOT NULL, -- JSON: the variables that the sweep gives it
    packages   TEXT NOT NULL, -- JSON: those of its Python environments
    version    TEXT,          -- what its `version` command printed
    first_seen INTEGER NOT NULL DEFAULT (unixepoch()),
    checksum   INTEGER NOT NULL DEFAULT 0
) STRICT;

-- A cell's time limits are in its method's name.
ALTER TABLE cells ADD program    TEXT;    -- a digest in `programs`
ALTER TABLE cells ADD parameters TEXT;    -- JSON: the values of a program's
ALTER TABLE cells ADD cores      INTEGER; -- those reserved for each run of a program

ALTER TABLE problem_names ADD family     TEXT;
ALTER TABLE problem_names ADD best_known TEXT; -- a cost, as the user's list has it
ALTER TABLE problem_names ADD expected   TEXT; -- an answer, as the user's list has it

-- Where and when it ran.
ALTER TABLE workers ADD cpu_model    TEXT;
ALTER TABLE workers ADD system       TEXT;
ALTER TABLE workers ADD cores        INTEGER;
ALTER TABLE workers ADD memory_bytes INTEGER;
ALTER TABLE workers ADD trouble      TEXT; -- what was last wrong with it

ALTER TABLE batches ADD started INTEGER; -- milliseconds since 1970, by the coordinator's clock

-- What came out. Built-in searches with a time limit now have logs too.
ALTER TABLE logs ADD stopped         INTEGER; -- whether its time limit ended it
ALTER TABLE logs ADD run_seed        INTEGER;
ALTER TABLE logs ADD starved_micros  INTEGER; -- the CPU time that it lacked, where that was much
ALTER TABLE logs ADD overrun_micros  INTEGER; -- the time past its limit, where that was much
ALTER TABLE logs ADD unfinished_line INTEGER; -- whether its cost's line had no end
ALTER TABLE logs ADD answer          TEXT;    -- satisfiable, optimal, unsatisfiable or unknown
ALTER TABLE logs ADD lower_bound     TEXT;    -- as the program printed it
ALTER TABLE logs ADD metrics         TEXT;    -- JSON: each as the program printed it
