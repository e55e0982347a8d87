-- As repair.sql, for the tables that version 2 added.

DELETE FROM disputes WHERE cell NOT IN (SELECT id FROM cells);
UPDATE disputes SET worker = NULL WHERE worker NOT IN (SELECT id FROM workers);
DELETE FROM drops WHERE cell NOT IN (SELECT id FROM cells);
DELETE FROM logs WHERE (cell, run, worker) NOT IN (SELECT cell, first_run, worker FROM batches);
DELETE FROM wants WHERE (name, cell) NOT IN (SELECT name, cell FROM entries);
DELETE FROM bundles WHERE sweep NOT IN (SELECT sweep FROM queue WHERE state = 'running');
