-- The members whose orbits are of about this size. A working satellite steers its plane, and so says nothing.
WITH members AS MATERIALIZED (
    SELECT * FROM analytics.family_members m
    WHERE m.object_id <> :object_id AND EXISTS (SELECT FROM orbit WHERE object_id = m.object_id)
)
SELECT DISTINCT ON (m.family, m.object) m.family, m.object, m.name, m.fragment,
    o.epoch, o.semi_major_axis_km, o.eccentricity, o.inclination_deg, o.node_deg
FROM members m, orbit_for(m.object_id, :at, true) o
WHERE o.semi_major_axis_km / :axis_km BETWEEN 0.8 AND 1.25
    AND (m.fragment OR NOT EXISTS (SELECT FROM attribute_at(m.object_id, 'active', :at) WHERE value = 'true'))
ORDER BY m.family, m.object, m.fragment DESC
