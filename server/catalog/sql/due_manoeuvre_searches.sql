-- Low orbits are many, so each waits for ten new sets.
SELECT object_id, sets, earliest, latest FROM manoeuvre_search s
WHERE sets >= 10 OR (SELECT period_s FROM orbit WHERE object_id = s.object_id ORDER BY epoch DESC LIMIT 1) >= 225 * 60
ORDER BY object_id
