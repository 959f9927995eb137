SELECT wanted.id, max(near.data_until)
FROM unnest(CAST(:ids AS bigint[])) wanted (id), unnest(CAST(:sources AS text[])) worse (source),
    orbit_for(wanted.id, :start, true, ARRAY[worse.source]) near
WHERE worse.source <> 'operator'
GROUP BY wanted.id
