-- The very first epoch may be that of a long-lost object, and the very last that of an element set dated ahead.
SELECT percentile_disc(0.1) WITHIN GROUP (ORDER BY own.first) AS beginning,
    percentile_disc(0.98) WITHIN GROUP (ORDER BY own.last) AS present, max(own.last) AS newest
FROM object, LATERAL (
    SELECT min(epoch) AS first, max(epoch) AS last FROM orbit WHERE object_id = object.id AND usable AND epoch <= :at
) own
