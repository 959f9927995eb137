-- A track that is still unmatched keeps its candidate, and is not tried as a seed again.
WITH verdict AS (
    SELECT v.* FROM unnest(
        CAST(:track_id AS bigint[]), CAST(:held_id AS bigint[]), CAST(:status AS text[]), CAST(:object_id AS bigint[])
    ) v (track_id, held_id, status, object_id) JOIN track t ON t.id = v.track_id
    WHERE t.object_id IS NOT DISTINCT FROM v.held_id
        AND NOT EXISTS (SELECT FROM identification WHERE track_id = t.id AND status IN ('assigned', 'unassigned'))
        AND NOT EXISTS (SELECT FROM object_merge WHERE absorbed_id = v.object_id AND undone_at IS NULL)
), assigned AS (
    UPDATE track SET object_id = verdict.object_id FROM verdict WHERE id = track_id AND status = 'identified'
)
INSERT INTO identification AS was (track_id, status, last_orbit_id)
SELECT track_id, status, :orbit_id FROM verdict
ON CONFLICT (track_id) DO UPDATE SET
    status = CASE WHEN (was.status, excluded.status) = ('linked', 'unmatched') THEN 'linked' ELSE excluded.status END,
    candidate_id = CASE WHEN (was.status, excluded.status) = ('linked', 'unmatched') THEN was.candidate_id END,
    searched = was.searched AND excluded.status = 'unmatched', last_orbit_id = excluded.last_orbit_id, decided_at = now()
RETURNING track_id
