INSERT INTO identical_pair
SELECT least(one, two), greatest(one, two), tstzmultirange(tstzrange(:start, :stop))
FROM unnest(CAST(:firsts AS bigint[]), CAST(:seconds AS bigint[])) pair (one, two)
ON CONFLICT (object_1, object_2) DO UPDATE SET during = identical_pair.during + excluded.during
