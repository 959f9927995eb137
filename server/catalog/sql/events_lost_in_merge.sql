-- The absorbed object's events with the kept one, and our predictions of events that the kept one has too.
SELECT e.id, e.withdrawn_by_run_id IS NULL AND NOT s.imported AS withdraw, s.run_id, other.id = :kept AS with_itself
FROM event e, LATERAL (
    SELECT max(run_id) AS run_id, bool_or(source IN ('provider', 'list')) AS imported FROM estimate WHERE event_id = e.id
) s, LATERAL (SELECT e.object_1 + e.object_2 - :absorbed AS id) other
WHERE :absorbed IN (e.object_1, e.object_2) AND (other.id = :kept OR NOT s.imported AND EXISTS (
    SELECT FROM event twin
    WHERE (twin.object_1, twin.object_2) IN ((:kept, other.id), (other.id, :kept)) AND twin.withdrawn_by_run_id IS NULL
        AND twin.tca BETWEEN e.tca - interval '1 hour' AND e.tca + interval '1 hour'
))
