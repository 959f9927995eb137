UPDATE event e SET estimate_id = s.id, object_1 = s.object_1, object_2 = s.object_2, tca = s.tca,
    miss_km = s.miss_km, region = s.region, probability = best.probability,
    withdrawn_by_run_id = CASE WHEN NOT best.imported THEN e.withdrawn_by_run_id END
FROM unnest(CAST(:ids AS bigint[])) wanted (id), LATERAL (
    SELECT min(id) FILTER (WHERE place = 1) AS id,
        (array_agg(probability ORDER BY place) FILTER (WHERE probability IS NOT NULL))[1] AS probability,
        EXISTS (SELECT FROM estimate WHERE event_id = wanted.id AND source IN ('provider', 'list')) AS imported
    FROM ranked_estimates(wanted.id)
) best, estimate s
WHERE e.id = wanted.id AND s.id = best.id
