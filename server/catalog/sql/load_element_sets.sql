SELECT CAST(extract(epoch FROM o.epoch) AS float8), e.mean_motion_rev_day, o.eccentricity, o.inclination_deg,
    o.node_deg, e.argument_of_perigee_deg, e.mean_anomaly_deg, e.bstar_per_earth_radius
FROM unnest(CAST(:ids AS bigint[])) WITH ORDINALITY AS wanted (id, place)
    JOIN orbit o USING (id) JOIN element_set e ON e.orbit_id = o.id
ORDER BY wanted.place
