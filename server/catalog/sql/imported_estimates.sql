SELECT digest, event_id FROM unnest(CAST(:digests AS bytea[])) digest JOIN estimate USING (digest)
