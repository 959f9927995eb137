-- For each table, the object's table that starts soonest after its end.
SELECT one.id, next.id
FROM orbit one, LATERAL (
    SELECT id FROM orbit
    WHERE object_id = one.object_id AND kind = 'table' AND usable
        AND epoch > upper(one.span) AND epoch < upper(one.span) + interval '6 hours'
    ORDER BY epoch, data_until DESC, id DESC LIMIT 1
) next
WHERE one.id = ANY (CAST(:ids AS bigint[]))
