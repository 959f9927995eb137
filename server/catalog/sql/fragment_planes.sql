-- Objects seen by a time, except payloads and rocket bodies, which come in groups with every launch.
WITH seen AS MATERIALIZED (
    SELECT id, label, least(
        (SELECT min(epoch) FROM orbit WHERE object_id = object.id AND usable),
        (SELECT min(start) FROM track WHERE object_id = object.id AND NOT retracted)
    ) AS first_seen FROM object
), fragments AS MATERIALIZED (
    SELECT * FROM seen WHERE first_seen <= :at AND NOT EXISTS (
        SELECT FROM attribute_at(seen.id, 'type', now()) WHERE value #>> '{}' IN ('payload', 'rocket_body')
    )
)
SELECT f.label AS object, f.first_seen,
    (SELECT min(left(number, 8)) FROM designation WHERE object_id = f.id AND catalog = 'COSPAR') AS launch,
    o.epoch, o.semi_major_axis_km, o.eccentricity, o.inclination_deg, o.node_deg
FROM fragments f, orbit_for(f.id, :at, true) o
ORDER BY f.first_seen, f.id
