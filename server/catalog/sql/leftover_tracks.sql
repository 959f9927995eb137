-- The tracks to link: those not yet searched, the others within reach of them, and all of any candidate among these.
-- A candidate that has lost a track is searched again.
WITH leftover AS MATERIALIZED (
    SELECT t.id, t.start, i.candidate_id, NOT i.searched AS unsearched
    FROM identification i JOIN track t ON t.id = i.track_id
    WHERE i.status IN ('unmatched', 'linked') AND NOT t.retracted
), broken AS (
    SELECT l.candidate_id FROM leftover l JOIN candidate c ON c.id = l.candidate_id
    GROUP BY l.candidate_id, c.track_ids HAVING count(*) < cardinality(c.track_ids)
), near AS (
    SELECT * FROM leftover WHERE start <@ (
        SELECT range_agg(tstzrange(start - :reach, start + :reach)) FROM leftover
        WHERE unsearched OR candidate_id IN (TABLE broken)
    )
)
SELECT id, candidate_id, unsearched FROM leftover
WHERE id IN (SELECT id FROM near) OR candidate_id IN (SELECT candidate_id FROM near)
ORDER BY id
