SELECT o.label, o.name, a.type, a.active, a.size_m, a.radar_cross_section_m2, orbit.source, orbit.epoch,
    ARRAY(SELECT ARRAY[catalog, number] FROM designation WHERE object_id = o.id ORDER BY catalog, number) AS designations
FROM unnest(CAST(:objects AS bigint[]), CAST(:orbits AS bigint[]), CAST(:times AS timestamptz[]))
        WITH ORDINALITY AS wanted (object_id, orbit_id, at, place)
    JOIN object o ON o.id = wanted.object_id LEFT JOIN orbit ON orbit.id = wanted.orbit_id,
    attributes_at(o.id, wanted.at) a
ORDER BY wanted.place
