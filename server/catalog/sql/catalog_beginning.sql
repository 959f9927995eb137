-- When a tenth of the objects had an orbit. The very first epoch may be that of one long-lost object.
SELECT percentile_disc(0.1) WITHIN GROUP (ORDER BY first.epoch)
FROM object, LATERAL (SELECT min(epoch) AS epoch FROM orbit WHERE object_id = object.id AND usable) first
WHERE first.epoch <= :at
