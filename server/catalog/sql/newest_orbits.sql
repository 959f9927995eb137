SELECT id FROM unnest(CAST(:ids AS bigint[])) id JOIN orbit USING (id)
WHERE epoch = (SELECT max(epoch) FROM orbit other WHERE other.object_id = orbit.object_id AND other.source = 'elements')
