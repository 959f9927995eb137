-- Objects whose measurements have changed or gone, or whose unreduced magnitudes have a new orbit.
SELECT object_id FROM data_version v FULL JOIN characterization c USING (object_id)
WHERE v.version IS DISTINCT FROM c.data_version
    OR EXISTS (SELECT FROM orbit o WHERE o.object_id = c.object_id AND o.id > c.awaits_orbit_after)
ORDER BY object_id
