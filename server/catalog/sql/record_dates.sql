-- A file that lacks a date, such as an older SATCAT, does not erase it.
UPDATE object SET launch_date = coalesce(given.launch, launch_date), decay_date = coalesce(given.decay, decay_date)
FROM unnest(CAST(:ids AS bigint[]), CAST(:launches AS date[]), CAST(:decays AS date[])) given (id, launch, decay)
WHERE object.id = given.id
    AND (coalesce(given.launch, launch_date), coalesce(given.decay, decay_date))
        IS DISTINCT FROM (launch_date, decay_date)
RETURNING object.id
