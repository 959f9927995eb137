UPDATE estimate SET newest_input_at = :never, oldest_input_at = :never
WHERE (orbit_1 = ANY (CAST(:ids AS bigint[])) OR orbit_2 = ANY (CAST(:ids AS bigint[]))) AND event_id IN (
    SELECT e.id FROM orbit o JOIN event e ON e.object_1 = o.object_id OR e.object_2 = o.object_id
    WHERE o.id = ANY (CAST(:ids AS bigint[]))
)
RETURNING event_id
