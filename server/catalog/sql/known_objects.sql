SELECT catalog, number, object_id
FROM unnest(CAST(:catalogs AS text[]), CAST(:numbers AS text[])) wanted (catalog, number)
    JOIN designation USING (catalog, number)
