-- The newest magnitudes that came with a direction. The inner limit spares a long history that has none.
SELECT found.id FROM unnest(CAST(:ids AS bigint[])) wanted (id), LATERAL (
    SELECT id FROM (
        SELECT * FROM observation WHERE object_id = wanted.id AND NOT retracted AND time <= :at
        ORDER BY time DESC, id DESC LIMIT 1000
    ) recent
    WHERE magnitude IS NOT NULL AND kind IN ('ra_dec', 'az_el') ORDER BY time DESC, id DESC LIMIT 30
) found
