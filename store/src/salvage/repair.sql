-- Makes the rows that were found into a store again. A stand-in takes the place of a lost row that
-- results refer to. Starting the sweep again replaces those of problems.

INSERT INTO sweeps (name, seed, source, build)
SELECT 'salvaged', seed, '', 'unknown' FROM cells
WHERE NOT EXISTS (SELECT 1 FROM sweeps) ORDER BY id DESC LIMIT 1;

DELETE FROM entries WHERE cell NOT IN (SELECT id FROM cells);
DELETE FROM batches WHERE cell NOT IN (SELECT id FROM cells);
DELETE FROM checkpoints WHERE cell NOT IN (SELECT id FROM cells);
DELETE FROM details WHERE (cell, run) NOT IN (SELECT cell, first_run FROM batches);

INSERT OR IGNORE INTO workers (id, instance, name, build, simd, threads, state)
SELECT worker, hex(randomblob(16)), 'unknown', 'unknown', 'unknown', 0, 'lost'
FROM (SELECT worker FROM batches UNION SELECT worker FROM details UNION SELECT worker FROM checkpoints);

-- A cell that lost its entry goes under a name of its problem, and wants as many runs as it reached.
INSERT INTO entries (name, cell, runs)
SELECT
    coalesce(
        (SELECT min(name) FROM problem_names WHERE digest = problem),
        (SELECT min(name) FROM entries JOIN cells AS other ON other.id = cell WHERE other.problem = cells.problem),
        lower(hex(substr(problem, 1, 4)))
    ),
    id,
    (SELECT coalesce(max(first_run + runs), 0) FROM batches WHERE cell = id)
FROM cells WHERE id NOT IN (SELECT cell FROM entries);

-- No numbers, and their CRC-32.
INSERT OR IGNORE INTO problems (digest, graph) SELECT problem, zeroblob(4) FROM cells;
DELETE FROM problem_names WHERE digest NOT IN (SELECT digest FROM problems);
INSERT OR IGNORE INTO problem_names (name, digest, codes)
SELECT name, problem, 'null' FROM entries JOIN cells ON id = cell;
