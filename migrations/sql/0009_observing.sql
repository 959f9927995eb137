-- A night is named by the date of its evening, and runs from one local noon to the next.
CREATE FUNCTION analytics.night_of(at timestamptz, longitude_deg float8) RETURNS date
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT ($1 AT TIME ZONE 'UTC' + (coalesce($2, 0) / 15 - 12) * interval '1 hour')::date
$$;

-- Only a track that lasts past noon is counted point by point. Unidentified tracks have no object.
CREATE VIEW analytics.observing_nights AS
WITH tracks AS NOT MATERIALIZED (
    SELECT t.*, s.longitude_deg, analytics.night_of(t.start, s.longitude_deg) AS night,
        analytics.night_of(t.stop, s.longitude_deg) AS last_night
    FROM track t LEFT JOIN station s ON s.code = t.station WHERE NOT t.retracted
)
SELECT part.object_id, o.label AS object, station, night, sum(measurements) AS measurements,
    min(start) AS first_seen, max(stop) AS last_seen
FROM (
    SELECT object_id, station, night, measurements, start, stop FROM tracks WHERE night = last_night
    UNION ALL
    SELECT t.object_id, t.station, analytics.night_of(m.time, t.longitude_deg), 1, m.time, m.time
    FROM tracks t, LATERAL (SELECT time FROM observation WHERE track_id = t.id OFFSET 0) m WHERE night <> last_night
) part LEFT JOIN object o ON o.id = part.object_id
GROUP BY 1, 2, 3, 4;

CREATE VIEW analytics.observing_object_stations AS
SELECT object_id, object, station, sum(measurements)::bigint AS measurements, count(*) AS nights,
    min(first_seen) AS first_seen, max(last_seen) AS last_seen,
    extract(epoch FROM max(last_seen) - min(first_seen))::float8 / 86400 AS span_days
FROM analytics.observing_nights WHERE object_id IS NOT NULL
GROUP BY 1, 2, 3;

CREATE VIEW analytics.observing_objects AS
SELECT object_id, object, count(DISTINCT station) AS stations, sum(measurements)::bigint AS measurements,
    count(DISTINCT night) AS nights, min(first_seen) AS first_seen, max(last_seen) AS last_seen,
    extract(epoch FROM max(last_seen) - min(first_seen))::float8 / 86400 AS span_days
FROM analytics.observing_nights WHERE object_id IS NOT NULL
GROUP BY 1, 2;

CREATE VIEW analytics.observing_stations AS
SELECT station, count(DISTINCT object_id) AS objects, sum(measurements)::bigint AS measurements,
    count(DISTINCT night) AS nights, min(first_seen) AS first_seen, max(last_seen) AS last_seen,
    extract(epoch FROM max(last_seen) - min(first_seen))::float8 / 86400 AS span_days
FROM analytics.observing_nights
GROUP BY station;

-- The classes of Levkina 2016, section 1.1, and two for what they leave out. The first that fits holds.
CREATE FUNCTION analytics.orbit_class(semi_major_axis_km float8, eccentricity float8, inclination_deg float8)
RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT CASE
        -- The oblateness turns the node with the Sun, 0.9856° a day.
        WHEN apogee_km < 2000 AND abs(
            -9.964 * (6378.137 / $1) ^ 3.5 * cosd($3) / (1 - $2 ^ 2) ^ 2 - 0.9856
        ) < 0.1 THEN 'sun_synchronous'
        WHEN apogee_km < 2000 THEN 'low'
        WHEN $2 > 0.5 AND $3 BETWEEN 60 AND 67 AND $1 BETWEEN 25500 AND 27500 THEN 'molniya'
        WHEN $2 > 0.5 AND $3 < 60 AND perigee_km < 2000 AND apogee_km BETWEEN 30000 AND 45000 THEN 'transfer'
        WHEN $2 > 0.5 THEN 'highly_elliptical'
        WHEN abs($1 - 42164) < 50 AND $2 < 0.01 AND $3 < 1 THEN 'geostationary'
        WHEN $1 - 42164 BETWEEN 50 AND 1000 AND perigee_km > 35786 + 50 THEN 'graveyard'
        WHEN abs($1 - 42164) < 2000 AND $2 < 0.2 THEN 'geosynchronous'
        WHEN $2 >= 0.2 THEN 'elliptical'
        WHEN $1 < 42164 THEN 'medium'
        ELSE 'above_geosynchronous'
    END
    FROM (SELECT $1 * (1 - $2) - 6378.137 AS perigee_km, $1 * (1 + $2) - 6378.137 AS apogee_km) heights
$$;

-- Objects still in orbit, by their present orbit and attributes.
CREATE VIEW analytics.observing_orbit_classes AS
SELECT o.id AS object_id, o.label AS object,
    analytics.orbit_class(r.semi_major_axis_km, r.eccentricity, r.inclination_deg) AS orbit_class,
    r.epoch, r.semi_major_axis_km, r.eccentricity, r.inclination_deg, held.area_to_mass_m2_kg, held.magnitude,
    seen.measurements
FROM object o, orbit_for(o.id, now(), true) r, attributes_at(o.id, now()) held, LATERAL (
    SELECT coalesce(sum(t.measurements), 0) AS measurements FROM track t WHERE t.object_id = o.id AND NOT t.retracted
) seen
WHERE coalesce(o.decay_date > current_date, true) AND EXISTS (SELECT FROM orbit WHERE object_id = o.id);

CREATE VIEW analytics.observing_class_counts AS
SELECT orbit_class, count(*) AS objects, count(*) FILTER (WHERE measurements > 0) AS observed
FROM analytics.observing_orbit_classes GROUP BY orbit_class;

-- A bin holds its lower edge, and unknown values have no edges. What spans decades has bins of 1, 2 and 5.
CREATE VIEW analytics.observing_histograms AS
SELECT bin.quantity, bin.low, bin.high, count(*) AS objects, count(*) FILTER (WHERE measurements > 0) AS observed
FROM analytics.observing_orbit_classes c, LATERAL (
    SELECT quantity, floor(value / width) * width, (floor(value / width) + 1) * width
    FROM (VALUES ('inclination_deg', c.inclination_deg, 1::float8), ('magnitude', c.magnitude, 0.5)) even (quantity, value, width)
    UNION ALL
    SELECT quantity, edges[place], edges[place + 1]
    FROM (VALUES
        ('eccentricity', c.eccentricity,
            '{0,0.0001,0.0002,0.0005,0.001,0.002,0.005,0.01,0.02,0.05,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1}'::float8[]),
        ('area_to_mass_m2_kg', c.area_to_mass_m2_kg, '{0,0.005,0.01,0.02,0.05,0.1,0.2,0.5,1,2,5,10,20,50,100}'),
        ('measurements', c.measurements, '{0,1,10,20,50,100,200,500,1000,2000,5000,10000}')
    ) uneven (quantity, value, edges), width_bucket(value, edges) place
) bin (quantity, low, high)
GROUP BY 1, 2, 3;
