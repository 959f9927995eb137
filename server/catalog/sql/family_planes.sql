-- The members whose orbits are of about this size. A working satellite steers its plane, and so says nothing.
WITH alike AS MATERIALIZED (
    SELECT o.* FROM object, orbit_for(object.id, :at, true) o
    WHERE object.id <> :object_id AND EXISTS (
        SELECT FROM orbit WHERE object_id = object.id AND semi_major_axis_km / :axis_km BETWEEN 0.8 AND 1.25
    )
)
SELECT DISTINCT ON (m.family, m.object) m.family, m.object, m.name, m.fragment,
    o.epoch, o.semi_major_axis_km, o.eccentricity, o.inclination_deg, o.node_deg
FROM alike o, LATERAL (SELECT * FROM analytics.family_members WHERE object_id = o.object_id OFFSET 0) m
WHERE m.fragment OR NOT EXISTS (SELECT FROM attribute_at(m.object_id, 'active', :at) WHERE value = 'true')
ORDER BY m.family, m.object, m.fragment DESC
