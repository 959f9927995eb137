-- Each with the rest of its table's primary key. The listed ones have no foreign key, for speed of writing.
-- Observations follow their tracks, and designations are moved by statements that their triggers see.
WITH naming (table_id, name) AS (
    SELECT c.conrelid, CAST(a.attname AS text)
    FROM pg_constraint c JOIN pg_attribute a ON (a.attrelid, a.attnum) = (c.conrelid, c.conkey[1])
    WHERE c.contype = 'f' AND c.confrelid = CAST('object' AS regclass)
    UNION
    SELECT CAST(CAST(owner AS regclass) AS oid), name FROM (VALUES
        ('track', 'object_id'), ('track', 'tagged_object_id'), ('estimate', 'object_1'), ('estimate', 'object_2')
    ) listed (owner, name)
)
SELECT t.relname, n.name, ARRAY(
    SELECT CAST(a.attname AS text)
    FROM pg_constraint k JOIN pg_attribute a ON a.attrelid = k.conrelid AND a.attnum = ANY (k.conkey)
    WHERE k.conrelid = t.oid AND k.contype = 'p' AND a.attname <> n.name ORDER BY a.attnum
)
FROM naming n JOIN pg_class t ON t.oid = n.table_id
WHERE t.relname NOT IN ('designation', 'object_merge')
ORDER BY 1, 2
