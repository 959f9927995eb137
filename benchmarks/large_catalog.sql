-- Two years of daily runs, from 2017-12-26. Rows lie in the order in which a server would have written them.
-- Object 1 is a busy one, with 1.5% of the events and 2% of the observations, so that it has a page 1,000.
CREATE FUNCTION pg_temp.day(n bigint) RETURNS timestamptz LANGUAGE sql IMMUTABLE
    AS $$ SELECT to_timestamp(1514246400 + n * 86400) $$;
CREATE FUNCTION pg_temp.uniform(n bigint, seed bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
    AS $$ SELECT (hashint8extended(n, seed) & 1073741823)::float8 / 1073741824 $$;

INSERT INTO upload (id, sha256, options, name, kind, content, software_version) VALUES (1, '', '{}', 'made up', 'csv', '', '');
INSERT INTO station (code, latitude_deg, longitude_deg, height_m) SELECT 'S' || n, 40, n * 9, 0 FROM generate_series(0, 19) n;
INSERT INTO object (id, label, norad_number, name)
SELECT n, CASE WHEN n % 7 > 0 THEN n::text ELSE 'KIAM-' || n END, CASE WHEN n % 7 > 0 THEN n END, 'OBJECT ' || n
FROM generate_series(1, {objects}) n;
INSERT INTO designation SELECT CASE WHEN id % 7 > 0 THEN 'NORAD' ELSE 'KIAM' END, id, id FROM object;
INSERT INTO attribute (object_id, name, value, valid_from, upload_id)
SELECT id, a.name, value, '2000-01-01', 1 FROM object, LATERAL (VALUES
    ('type', to_jsonb(CASE WHEN id <= {objects} * 0.45 THEN 'payload' WHEN id % 2 = 0 THEN 'debris' ELSE 'rocket_body' END)),
    ('owner', to_jsonb('OWNER ' || id % 40)), ('active', to_jsonb(id <= {objects} / 5)),
    ('protected', CASE WHEN id <= {objects} / 50 THEN to_jsonb(true) END), ('radar_cross_section_m2', to_jsonb(id % 30)),
    ('magnitude', to_jsonb(10 + id % 9)), ('area_to_mass_m2_kg', CASE WHEN id % 7 = 0 THEN to_jsonb(id % 3) END)
) a (name, value) WHERE value IS NOT NULL;
INSERT INTO attribute (object_id, name, value, valid_from, upload_id)
SELECT id, 'active', 'false', pg_temp.day(id % 730), 1 FROM object WHERE id <= {objects} / 5 AND id % 10 = 0;

INSERT INTO orbit (id, object_id, source, epoch, data_until, semi_major_axis_km, eccentricity, inclination_deg, node_deg, digest, upload_id)
SELECT d * {objects} + n, n, 'elements', pg_temp.day(d), pg_temp.day(d),
    CASE WHEN n % 3 = 0 THEN 26560 ELSE 42164 END, CASE WHEN n % 6 = 0 THEN 0.7::float8 ELSE 0.001::float8 END, n % 15, n % 360, '', 1
FROM generate_series(0, 735) d, LATERAL generate_series(1, {objects} + 0 * d) n;
INSERT INTO element_set SELECT id, 1.0027, 0, 0, 0, 0, 0, 'U' FROM orbit;

INSERT INTO run (id, start, stop, threshold_km, region, sources, pairs, objects, objects_left_out, events, compute_seconds, device, software_version)
SELECT d + 1, pg_temp.day(d), pg_temp.day(d + 7), 100, 'high', '{elements}', 'all', {objects}, 0, 7 * {daily_events}, 1, 'cpu', ''
FROM generate_series(0, 735) d;
INSERT INTO run_object
SELECT d + 1, n, d * {objects} + n, true, tstzmultirange(tstzrange(pg_temp.day(d), pg_temp.day(d + 7))), NULL,
    (SELECT data_until FROM orbit WHERE id = d * {objects} + n)
FROM generate_series(706, 735) d, generate_series(1, {objects}) n;

-- 1.4% of the misses are under 5 km, and 1% of the events are withdrawn. Those of a protected first object are assessed.
INSERT INTO event (id, estimate_id, object_1, object_2, tca, miss_km, region, probability, withdrawn_by_run_id)
SELECT n, CASE WHEN one <= {objects} / 50 THEN 100000000 + n ELSE least(d, 735) * 6 * {daily_events} + n END,
    one, 1 + (one + floor(pg_temp.uniform(n, 2) * ({objects} - 1))::int) % {objects},
    to_timestamp(1514246400 + (n + 0.5::float8) * 86400 / {daily_events}), 100 * pg_temp.uniform(n, 3) ^ 0.702::float8,
    CASE WHEN n % 20 = 0 THEN 'MEO' ELSE 'GEO' END, CASE WHEN one <= {objects} / 50 THEN 10 ^ (-2 - 10 * pg_temp.uniform(n, 3)) END,
    CASE WHEN n % 101 = 0 THEN least(d, 735) + 1 END
FROM (SELECT generate_series(6::bigint * {daily_events}, 742 * {daily_events} - 1) AS n) numbers, LATERAL (
    SELECT n / {daily_events} AS d, CASE WHEN n % 67 = 0 THEN 1 ELSE 1 + floor(pg_temp.uniform(n, 1) * {objects})::int END AS one
) drawn;
INSERT INTO estimate (id, event_id, source, run_id, object_1, object_2, orbit_1, orbit_2, newest_input_at, oldest_input_at,
    tca, tca_precision_s, miss_km, radial_km, along_track_km, cross_track_km, relative_speed_km_s, radius_km, region)
SELECT d * 6 * {daily_events} + e.id, e.id, 'screening', d + 1, object_1, object_2, d * {objects} + object_1, d * {objects} + object_2,
    pg_temp.day(d), pg_temp.day(d), tca, 0, miss_km + 0.05::float8 * (least(e.id / {daily_events}, 735) - d), miss_km / 3, miss_km / 2, miss_km / 2,
    0.008::float8 * (e.id % 100), 42164, region
FROM generate_series(0::bigint, 735) d, LATERAL (
    SELECT * FROM event WHERE id >= d * {daily_events} AND id < (d + 7) * {daily_events} OFFSET 0
) e;
INSERT INTO estimate (id, event_id, source, object_1, object_2, orbit_1, orbit_2, newest_input_at, oldest_input_at,
    tca, tca_precision_s, miss_km, relative_speed_km_s, region, probability)
SELECT estimate_id, id, 'assessment', object_1, object_2, d * {objects} + object_1, d * {objects} + object_2, pg_temp.day(d), pg_temp.day(d),
    tca, 0, miss_km, 0.008::float8 * (id % 100), region, probability
FROM event, LATERAL (SELECT least(id / {daily_events}, 735) AS d) last_run WHERE probability IS NOT NULL;
INSERT INTO source_best
SELECT id, least(id / {daily_events}, 735) * 6 * {daily_events} + id, object_1, object_2, tca, miss_km, NULL, 'screening', region,
    withdrawn_by_run_id IS NOT NULL FROM event
UNION ALL
SELECT id, estimate_id, object_1, object_2, tca, miss_km, probability, 'assessment', region, withdrawn_by_run_id IS NOT NULL
FROM event WHERE probability IS NOT NULL;

INSERT INTO track (id, upload_id, station, tagged_object_id, object_id, start, stop, measurements)
SELECT n, 1, 'S' || n % 20, seen, seen, start, start + interval '190 s', 20
FROM generate_series(1, {tracks}) n, LATERAL (
    SELECT CASE WHEN n % 50 = 0 THEN 1 ELSE 1 + floor(pg_temp.uniform(n, 4) * {objects})::int END AS seen,
        to_timestamp(1514246400 + n::float8 * 730 * 86400 / {tracks}) AS start
) drawn;
INSERT INTO observation (id, track_id, object_id, time, ra_deg, dec_deg, magnitude, line, kind)
SELECT id * 20 + k, id, object_id, start + k * interval '10 s', id % 359 + k * 0.04::float8, id % 15, 10 + object_id % 9, k, 'ra_dec'
FROM (SELECT id, object_id, start, generate_series(0, 19) AS k FROM track) points;

SELECT setval(pg_get_serial_sequence(name, 'id'), 200000000)
FROM unnest('{upload,object,orbit,run,event,estimate,track,observation}'::text[]) name;
