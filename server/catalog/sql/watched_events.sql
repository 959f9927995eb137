-- Each event as it stands, for each subscription that watches it, beside what that subscriber was last told.
-- Lists are passed over: they hold no states, so there is no message to send.
SELECT sub.id AS subscription_id, sub.max_miss_km, sub.min_probability, sub.min_maximum_probability,
    e.id AS event_id, e.withdrawn_by_run_id IS NOT NULL AS withdrawn,
    s.id AS estimate_id, s.tca, s.miss_km, best.probability, best.maximum_probability,
    told.kind AS told_kind, told.thresholds AS told_thresholds, told.tca AS told_tca, told.miss_km AS told_miss_km,
    told.probability AS told_probability
FROM event e CROSS JOIN subscription sub
    LEFT JOIN LATERAL (
        SELECT * FROM alert WHERE event_id = e.id AND subscription_id = sub.id ORDER BY id DESC LIMIT 1
    ) told ON true,
    LATERAL (
        SELECT (array_agg(r.id ORDER BY r.place))[1] AS id,
            (array_agg(r.probability ORDER BY r.place) FILTER (WHERE r.probability IS NOT NULL))[1] AS probability,
            (array_agg(m.maximum_probability ORDER BY r.place) FILTER (WHERE m.maximum_probability IS NOT NULL))[1]
                AS maximum_probability
        FROM ranked_estimates(e.id) r JOIN estimate USING (id) LEFT JOIN estimate_message m ON m.estimate_id = r.id
        WHERE estimate.source <> 'list'
    ) best, estimate s
WHERE e.id = ANY(CAST(:ids AS bigint[])) AND sub.ended_at IS NULL AND is_watched(sub, e) AND s.id = best.id
ORDER BY s.tca, e.id, sub.id
