SELECT EXISTS (
    SELECT FROM object o
    WHERE EXISTS (SELECT FROM orbit WHERE object_id = o.id AND usable AND source <> ALL (CAST(:sources AS text[])))
        AND NOT EXISTS (SELECT FROM orbit WHERE object_id = o.id AND usable AND source = ANY (CAST(:sources AS text[])))
)
