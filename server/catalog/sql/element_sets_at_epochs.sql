SELECT object_id, epoch, digest
FROM unnest(CAST(:ids AS bigint[]), CAST(:epochs AS timestamptz[])) wanted (object_id, epoch)
    JOIN orbit USING (object_id, epoch)
WHERE source = 'elements'
