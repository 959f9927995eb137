SELECT least((SELECT period_s FROM orbit_for(one, at, true)), (SELECT period_s FROM orbit_for(two, at, true)))
FROM unnest(CAST(:firsts AS bigint[]), CAST(:seconds AS bigint[]), CAST(:times AS timestamptz[]))
    WITH ORDINALITY AS encounter (one, two, at, place)
ORDER BY place
