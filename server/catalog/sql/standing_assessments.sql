-- For each estimate, the last assessment of its event that rests on data of the same age, and so ranks just above it.
SELECT basis.id, last.digest
FROM estimate basis, LATERAL (
    SELECT a.digest FROM estimate s JOIN assessment a ON a.estimate_id = s.id
    WHERE s.event_id = basis.event_id
        AND (s.newest_input_at, s.oldest_input_at) = (basis.newest_input_at, basis.oldest_input_at)
    ORDER BY s.id DESC LIMIT 1
) last
WHERE basis.id = ANY(CAST(:ids AS bigint[]))
