-- The fit that speaks for each track: the last accepted one of its object that had it, or else the last that failed.
CREATE VIEW analytics.track_fit AS
SELECT t.id AS track_id, t.upload_id, t.station, t.object_id, chosen.id AS fit_id, chosen.accepted
FROM track t, LATERAL (
    SELECT f.id, f.failure IS NULL AS accepted FROM fit f
    WHERE f.id IN (SELECT fit_id FROM residual WHERE track_id = t.id)
        AND f.object_id = t.object_id AND f.withdrawn IS NULL
    ORDER BY f.failure IS NULL DESC, f.id DESC LIMIT 1
) chosen
WHERE NOT t.retracted;

-- One row for each value of each measurement, from that fit.
CREATE VIEW analytics.residuals AS
SELECT t.*, r.observation_id, o.time, r.rejected, part.quantity, part.residual
FROM analytics.track_fit t
    JOIN residual r ON r.track_id = t.track_id AND r.fit_id = t.fit_id
    JOIN observation o ON o.id = r.observation_id,
    unnest(
        CASE o.kind
            WHEN 'ra_dec' THEN '{ra_arcsec,dec_arcsec}'::text[]
            WHEN 'az_el' THEN '{azimuth_arcsec,elevation_arcsec}'
            WHEN 'range' THEN '{range_km}'
            WHEN 'position' THEN '{x_km,y_km,z_km}'
            WHEN 'state' THEN '{x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s}'
            ELSE '{range_rate_km_s}'
        END,
        ARRAY[r.residual_1, r.residual_2, r.residual_3, r.residual_4, r.residual_5, r.residual_6]
    ) part (quantity, residual)
WHERE part.quantity IS NOT NULL;

CREATE VIEW analytics.track_residuals AS
SELECT track_id, upload_id, station, object_id, fit_id, accepted, quantity, min(time) AS start,
    count(*) FILTER (WHERE NOT rejected) AS used, count(*) FILTER (WHERE rejected) AS rejected,
    avg(residual) FILTER (WHERE NOT rejected) AS mean, stddev_samp(residual) FILTER (WHERE NOT rejected) AS scatter
FROM analytics.residuals
GROUP BY track_id, upload_id, station, object_id, fit_id, accepted, quantity;

-- By UTC day, from accepted fits. The bias is the mean residual, and the noise is the scatter about each track's mean.
CREATE VIEW analytics.station_accuracy AS
SELECT station, (start AT TIME ZONE 'UTC')::date AS day, quantity, count(*) AS tracks,
    sum(used)::bigint AS used, sum(rejected)::bigint AS rejected,
    sum(mean * used) / nullif(sum(used), 0)::float8 AS bias,
    sqrt(sum(scatter ^ 2 * (used - 1)) / (sum(used - 1) FILTER (WHERE used > 1))::float8) AS noise,
    sqrt(sum(mean ^ 2 * used + coalesce(scatter, 0) ^ 2 * (used - 1)) / nullif(sum(used), 0)::float8) AS rms
FROM analytics.track_residuals
WHERE accepted AND station IS NOT NULL
GROUP BY station, day, quantity;
