-- Withdrawn events too: a later run may find one again.
SELECT e.id, e.object_1, e.object_2, e.tca, s.tca_precision_s, e.miss_km
FROM event e JOIN estimate s ON s.id = e.estimate_id
WHERE e.tca BETWEEN :start AND :stop AND (least(e.object_1, e.object_2), greatest(e.object_1, e.object_2)) IN (
    SELECT least(one, two), greatest(one, two)
    FROM unnest(CAST(:firsts AS bigint[]), CAST(:seconds AS bigint[])) pair (one, two)
)
ORDER BY e.id
