WITH month_run AS MATERIALIZED (
    SELECT id, start FROM run WHERE start < :stop AND stop > :start
), used AS MATERIALIZED (
    SELECT u.object_id, o.upload_id, NOT isempty(u.covered) AS screened, u.left_out_reason IS NOT NULL AS left_out,
        abs(date_part('epoch', o.epoch - r.start)) / 86400 AS age_days
    FROM month_run r JOIN run_object u ON u.run_id = r.id JOIN orbit o ON o.id = u.orbit_id
        JOIN region shell ON shell.name = :region
    WHERE o.perigee_radius_km <= shell.outer_radius_km AND o.apogee_radius_km >= shell.inner_radius_km
)
SELECT count(DISTINCT object_id) FILTER (WHERE screened) AS objects_screened,
    count(DISTINCT object_id) FILTER (WHERE left_out) AS objects_left_out,
    percentile_cont(0.5) WITHIN GROUP (ORDER BY age_days) FILTER (WHERE screened) AS median_orbit_age_days,
    ARRAY(SELECT id FROM month_run ORDER BY id) AS run_ids,
    ARRAY(
        SELECT upload_id FROM (
            SELECT upload_id FROM used WHERE screened
            UNION SELECT s.upload_id FROM event e JOIN estimate s ON s.event_id = e.id
                WHERE e.tca >= :start AND e.tca < :stop AND e.region = :region
            UNION SELECT upload_id FROM attribute WHERE tstzrange(valid_from, valid_until) && tstzrange(:start, :stop)
        ) sent WHERE upload_id IS NOT NULL ORDER BY upload_id
    ) AS upload_ids
FROM used
