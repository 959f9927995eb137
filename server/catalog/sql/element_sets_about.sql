-- An object's sets of a period, and some more on either side. Sets of equal epoch come in an order of their content.
SELECT id FROM (
    (SELECT id, epoch, digest FROM orbit WHERE object_id = :object_id AND source = 'elements' AND usable
        AND epoch < :earliest ORDER BY epoch DESC LIMIT :more)
    UNION ALL
    (SELECT id, epoch, digest FROM orbit WHERE object_id = :object_id AND source = 'elements' AND usable
        AND epoch BETWEEN :earliest AND :latest)
    UNION ALL
    (SELECT id, epoch, digest FROM orbit WHERE object_id = :object_id AND source = 'elements' AND usable
        AND epoch > :latest ORDER BY epoch LIMIT :more)
) about ORDER BY epoch, digest
