-- Each element set and those before it, newest first. Later sets are left out: they were not known when it predicted.
SELECT newest.id, ARRAY[newest.id] || ARRAY(
    SELECT id FROM orbit
    WHERE object_id = newest.object_id AND source = 'elements' AND usable
        AND epoch < newest.epoch - interval '1 minute' AND epoch > newest.epoch - interval '17520 hours'
    ORDER BY epoch DESC, digest LIMIT 119
)
FROM orbit newest WHERE newest.id = ANY(CAST(:ids AS bigint[])) AND newest.source = 'elements'
