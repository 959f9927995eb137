-- What decides an object's place among a night's targets. Only what had been measured by the night's end counts.
WITH dangerous AS (
    SELECT DISTINCT ON (side.id) side.id, e.id AS event_id, other.label AS other, e.tca, e.miss_km, e.probability,
        coalesce((SELECT value = 'true' FROM attribute_at(side.id, 'protected', e.tca)), false)
            OR coalesce((SELECT value = 'true' FROM attribute_at(side.other, 'protected', e.tca)), false) AS protected
    FROM event e JOIN estimate s ON s.id = e.estimate_id,
        LATERAL (VALUES (e.object_1, e.object_2), (e.object_2, e.object_1)) side (id, other)
        JOIN object other ON other.id = side.other
        JOIN unnest(CAST(:ids AS bigint[]), CAST(:visible_from AS timestamptz[])) seen (id, first) ON seen.id = side.id
    WHERE e.tca > :start AND e.tca <= :horizon AND e.tca > seen.first AND e.withdrawn_by_run_id IS NULL
        AND (e.miss_km <= :max_miss_km AND NOT is_colocated(s) OR e.probability >= :min_probability)
    ORDER BY side.id, protected DESC, e.tca, e.id
)
SELECT o.id, o.label, o.name, d.event_id, d.other, d.tca, d.miss_km, d.probability, d.protected,
    greatest(
        (SELECT max(stop) FROM track WHERE object_id = o.id AND NOT retracted AND stop <= :stop),
        (SELECT least(data_until, :stop) FROM orbit
         WHERE object_id = o.id AND usable AND epoch <= :stop ORDER BY epoch DESC LIMIT 1)
    ) AS last_seen,
    CASE WHEN NOT EXISTS (SELECT FROM orbit WHERE object_id = o.id AND source IN ('elements', 'operator'))
        THEN (SELECT min(stop) FROM track WHERE object_id = o.id AND NOT retracted) END AS discovered
FROM object o LEFT JOIN dangerous d ON d.id = o.id WHERE o.id = ANY(CAST(:ids AS bigint[]))
