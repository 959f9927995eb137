-- One of our predictions is withdrawn while a run with newer inputs has looked at that pair and time, would have kept
-- the event, and has not found it. Asking this of all runs makes the outcome independent of their order.
WITH verdict AS MATERIALIZED (
    SELECT e.id, (
        SELECT min(r.id) FROM run r
            JOIN run_object one ON one.run_id = r.id AND one.object_id = s.object_1
            JOIN run_object two ON two.run_id = r.id AND two.object_id = s.object_2
            JOIN orbit orbit_1 ON orbit_1.id = one.orbit_id JOIN orbit orbit_2 ON orbit_2.id = two.orbit_id
        WHERE r.start < s.tca AND r.stop > s.tca AND r.id <> s.run_id
            AND one.covered @> s.tca AND two.covered @> s.tca AND (one.is_primary OR two.is_primary)
            AND s.miss_km < r.threshold_km AND coalesce(abs(s.radial_km) < r.radial_threshold_km, true)
            AND orbit_1.usable AND orbit_2.usable
            AND (greatest(one.data_until, two.data_until), least(one.data_until, two.data_until), r.id)
                > (s.newest_input_at, s.oldest_input_at, s.run_id)
    ) AS run_id
    FROM event e, LATERAL (SELECT id FROM ranked_estimates(e.id, 'screening') WHERE place = 1) best, estimate s
    WHERE s.id = best.id
        AND e.id IN (
            SELECT id FROM event WHERE tca BETWEEN :start AND :stop
            UNION SELECT event_id FROM estimate WHERE run_id = :run_id AND source = 'screening'
        )
        AND NOT EXISTS (SELECT FROM estimate WHERE event_id = e.id AND source IN ('provider', 'list'))
        -- What a merge has left behind stays withdrawn.
        AND NOT EXISTS (SELECT FROM object_merge WHERE absorbed_id IN (e.object_1, e.object_2) AND undone_at IS NULL)
)
UPDATE event SET withdrawn_by_run_id = verdict.run_id FROM verdict
WHERE event.id = verdict.id AND withdrawn_by_run_id IS DISTINCT FROM verdict.run_id
