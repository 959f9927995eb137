-- An object waits for a search once it has enough element sets for one.
INSERT INTO manoeuvre_search AS waiting
SELECT id, count(*), min(epoch), max(epoch)
FROM unnest(CAST(:ids AS bigint[]), CAST(:epochs AS timestamptz[])) new (id, epoch)
GROUP BY id
HAVING EXISTS (SELECT FROM orbit WHERE object_id = new.id AND source = 'elements' OFFSET :fewest - 1)
ON CONFLICT (object_id) DO UPDATE SET sets = waiting.sets + excluded.sets,
    earliest = least(waiting.earliest, excluded.earliest), latest = greatest(waiting.latest, excluded.latest)
