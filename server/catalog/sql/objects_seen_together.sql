SELECT one, two FROM unnest(CAST(:firsts AS bigint[]), CAST(:seconds AS bigint[])) pair (one, two)
WHERE EXISTS (
    SELECT FROM track a JOIN track b ON b.station = a.station AND b.start <= a.stop AND b.stop >= a.start
    WHERE a.object_id = one AND b.object_id = two AND NOT a.retracted AND NOT b.retracted
)
