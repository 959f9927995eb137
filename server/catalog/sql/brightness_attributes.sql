SELECT held.magnitude, coalesce(nullif(held.size_m, 0), nullif(2 * sqrt(held.radar_cross_section_m2 / pi()), 0))
FROM unnest(CAST(:ids AS bigint[])) WITH ORDINALITY wanted (id, place), attributes_at(wanted.id, :at) held
ORDER BY wanted.place
