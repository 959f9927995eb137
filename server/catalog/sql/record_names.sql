WITH given AS (
    SELECT * FROM unnest(CAST(:ids AS bigint[]), CAST(:names AS text[])) WITH ORDINALITY AS row (id, name, place)
), remembered AS (
    INSERT INTO object_name SELECT id, name FROM given ON CONFLICT DO NOTHING
)
UPDATE object SET name = last.name
FROM (SELECT DISTINCT ON (id) id, name FROM given ORDER BY id, place DESC) last
WHERE object.id = last.id AND (object.name IS NULL OR (:replace AND object.name <> last.name))
RETURNING object.id
