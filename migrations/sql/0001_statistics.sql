-- The monthly tables of Streltsov et al. 2019, section 4.3. All take the same arguments:
--   SELECT * FROM analytics.counts('GEO', 2018, 'protected');
-- Months are UTC, whatever the session's time zone.
CREATE SCHEMA analytics;

-- Domains, so that a misspelt argument is an error and not a table of zeros.
CREATE DOMAIN analytics.region AS text CONSTRAINT region_is_geo_or_meo CHECK (VALUE IN ('GEO', 'MEO'));
CREATE DOMAIN analytics.scope AS text
    CONSTRAINT scope_is_protected_active_or_all CHECK (VALUE IN ('protected', 'active', 'all'));
CREATE DOMAIN analytics.source AS text CONSTRAINT source_is_screening_assessment_provider_or_list
    CHECK (VALUE IN ('screening', 'assessment', 'provider', 'list'));

-- A moment counts as screened if a run would have stored every event of the region and scope under 5 km.
CREATE FUNCTION analytics.months(region analytics.region, year integer, scope analytics.scope DEFAULT 'all')
RETURNS TABLE (month text, start timestamptz, stop timestamptz, screened_share float8)
LANGUAGE sql STABLE ROWS 12 AS $$
    SELECT to_char(first_day, 'YYYY-MM'), span.start, span.stop, round(coalesce((
        SELECT sum(extract(epoch FROM upper(part) - lower(part))) / extract(epoch FROM span.stop - span.start)
        FROM unnest((
            SELECT range_agg(multirange(tstzrange(r.start, r.stop) * tstzrange(span.start, span.stop)) - r.idle)
            FROM run r
            WHERE r.start < span.stop AND r.stop > span.start AND r.region IN (lower($1), 'high', 'all')
                AND least(r.threshold_km, r.radial_threshold_km) >= 5 AND r.pairs IN ('all', $3) AND r.objects > 1
        )) part
    ), 0), 4)::float8
    FROM generate_series(make_date($2, 1, 1)::timestamp, make_date($2, 12, 1), interval '1 month') first_day,
        LATERAL (
            SELECT first_day AT TIME ZONE 'UTC' AS start, (first_day + interval '1 month') AT TIME ZONE 'UTC' AS stop
        ) span
    -- Keeps the planner from working out the share again for every event that is joined to its month.
    OFFSET 0
$$;

-- Each standing event of a period once, at its best estimate, with an in-scope object first.
-- The arguments stand in subqueries, as their domains would otherwise be checked again for every row.
CREATE FUNCTION analytics.scoped_events_between(
    region analytics.region, start timestamptz, stop timestamptz, scope analytics.scope, source analytics.source,
    without_colocated boolean, under_km float8
) RETURNS TABLE (
    month text, event_id bigint, estimate_id bigint, tca timestamptz, miss_km float8, probability float8,
    object_1 bigint, object_2 bigint, both_in_scope boolean
) LANGUAGE sql STABLE AS $$
    WITH best AS (
        SELECT e.id AS event_id, e.estimate_id, e.object_1, e.object_2, e.tca, e.miss_km, e.probability
        FROM event e
        WHERE $5 IS NULL AND e.withdrawn_by_run_id IS NULL AND e.region = (SELECT $1::text) AND e.miss_km < $7
            AND e.tca >= $2 AND e.tca < $3
        UNION ALL
        SELECT s.event_id, s.estimate_id, s.object_1, s.object_2, s.tca, s.miss_km, s.probability
        FROM source_best s
        WHERE $5 IS NOT NULL AND s.source = (SELECT $5::text) AND s.region = (SELECT $1::text) AND s.miss_km < $7
            AND s.tca >= $2 AND s.tca < $3 AND NOT s.withdrawn
    ), in_scope AS MATERIALIZED (
        SELECT object_id, range_agg(during) AS during FROM attribute_period
        WHERE name = $4 AND value = 'true' GROUP BY object_id
    )
    SELECT to_char(b.tca AT TIME ZONE 'UTC', 'YYYY-MM'), b.event_id, b.estimate_id, b.tca, b.miss_km, b.probability,
        CASE WHEN is_in.first THEN b.object_1 ELSE b.object_2 END,
        CASE WHEN is_in.first THEN b.object_2 ELSE b.object_1 END, is_in.first AND is_in.second
    FROM best b
        LEFT JOIN in_scope one ON one.object_id = b.object_1
        LEFT JOIN in_scope two ON two.object_id = b.object_2,
        LATERAL (
            SELECT (SELECT $4 = 'all') OR coalesce(one.during @> b.tca, false) AS first,
                (SELECT $4 = 'all') OR coalesce(two.during @> b.tca, false) AS second
        ) is_in
    WHERE (is_in.first OR is_in.second)
        AND NOT ($6 AND (SELECT is_colocated(s) FROM estimate s WHERE s.id = b.estimate_id))
$$;

CREATE FUNCTION analytics.scoped_events(
    region analytics.region, year integer, scope analytics.scope, source analytics.source,
    without_colocated boolean, under_km float8
) RETURNS TABLE (
    month text, event_id bigint, estimate_id bigint, tca timestamptz, miss_km float8, probability float8,
    object_1 bigint, object_2 bigint, both_in_scope boolean
) LANGUAGE sql STABLE AS $$
    SELECT * FROM analytics.scoped_events_between(
        $1, make_timestamptz($2, 1, 1, 0, 0, 0, 'UTC'), make_timestamptz($2 + 1, 1, 1, 0, 0, 0, 'UTC'), $3, $4, $5, $6
    )
$$;

-- "The other object" of each event under 5 km: two rows where both objects are in scope.
CREATE FUNCTION analytics.other_objects(
    region analytics.region, year integer, scope analytics.scope, source analytics.source, without_colocated boolean
) RETURNS TABLE (
    month text, event_id bigint, estimate_id bigint, tca timestamptz, miss_km float8, own_id bigint, other_id bigint
) LANGUAGE sql STABLE AS $$
    SELECT e.month, e.event_id, e.estimate_id, e.tca, e.miss_km, side.own_id, side.other_id
    FROM analytics.scoped_events($1, $2, $3, $4, $5, 5) e,
        LATERAL (VALUES (e.object_1, e.object_2, true), (e.object_2, e.object_1, e.both_in_scope))
            side (own_id, other_id, counts)
    WHERE side.counts
$$;

CREATE FUNCTION analytics.population(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (month text, objects bigint, protected bigint, active bigint, in_scope bigint, screened_share float8)
LANGUAGE sql STABLE AS $$
    WITH tracked AS MATERIALIZED (
        SELECT o.id, o.decay_date FROM object o WHERE EXISTS (SELECT FROM orbit WHERE object_id = o.id)
    ), member AS (
        SELECT m.month, m.start, o.id
        FROM analytics.months($1, $2, $3) m, region shell, tracked o, LATERAL (
            SELECT * FROM orbit WHERE object_id = o.id AND usable AND epoch <= m.start
            ORDER BY epoch DESC, id DESC LIMIT 1
        ) last_orbit
        WHERE shell.name = $1 AND coalesce(o.decay_date >= (m.start AT TIME ZONE 'UTC')::date, true)
            AND last_orbit.perigee_radius_km <= shell.outer_radius_km
            AND last_orbit.apogee_radius_km >= shell.inner_radius_km
            AND (last_orbit.epoch >= m.start - interval '8760 hours' OR EXISTS (
                SELECT FROM observation WHERE object_id = o.id AND NOT retracted
                    AND time BETWEEN m.start - interval '8760 hours' AND m.start
            ))
    ), marked AS MATERIALIZED (
        SELECT object_id, range_agg(during) FILTER (WHERE name = 'protected') AS protected,
            range_agg(during) FILTER (WHERE name = 'active') AS active
        FROM attribute_period WHERE name IN ('protected', 'active') AND value = 'true' GROUP BY object_id
    ), counted AS (
        SELECT member.month, count(*) AS objects, count(*) FILTER (WHERE marked.protected @> member.start) AS protected,
            count(*) FILTER (WHERE marked.active @> member.start) AS active
        FROM member LEFT JOIN marked ON marked.object_id = member.id
        GROUP BY member.month
    )
    SELECT m.month, coalesce(c.objects, 0), coalesce(c.protected, 0), coalesce(c.active, 0),
        coalesce(CASE $3 WHEN 'protected' THEN c.protected WHEN 'active' THEN c.active ELSE c.objects END, 0),
        m.screened_share
    FROM analytics.months($1, $2, $3) m LEFT JOIN counted c USING (month) ORDER BY m.month
$$;

CREATE FUNCTION analytics.counts(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (
    month text, under_1km bigint, under_5km bigint, no_tle_under_1km bigint, no_tle_under_5km bigint,
    colocated_under_5km bigint, screened_share float8
) LANGUAGE sql STABLE AS $$
    WITH flagged AS (
        SELECT e.month, e.miss_km, is_colocated(s) AS colocated,
            two.norad_number IS NULL OR (e.both_in_scope AND one.norad_number IS NULL) AS no_tle
        FROM analytics.scoped_events($1, $2, $3, $4, $5, 5) e JOIN estimate s ON s.id = e.estimate_id
            JOIN object one ON one.id = e.object_1 JOIN object two ON two.id = e.object_2
    )
    SELECT m.month, count(*) FILTER (WHERE miss_km < 1), count(miss_km),
        count(*) FILTER (WHERE no_tle AND miss_km < 1), count(*) FILTER (WHERE no_tle),
        count(*) FILTER (WHERE colocated), m.screened_share
    FROM analytics.months($1, $2, $3) m LEFT JOIN flagged USING (month)
    GROUP BY m.month, m.screened_share ORDER BY m.month
$$;

CREATE FUNCTION analytics.closest(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (
    month text, object_1 text, object_2 text, miss_km float8, tca timestamptz, name_1 text, name_2 text,
    colocated boolean, event_id bigint, screened_share float8
) LANGUAGE sql STABLE AS $$
    WITH near AS MATERIALIZED (
        SELECT DISTINCT ON (month) * FROM analytics.scoped_events($1, $2, $3, $4, $5, 5)
        ORDER BY month, miss_km, tca, event_id
    ), nearest AS (
        -- Only a month with nothing under 5 km needs all its events read.
        TABLE near UNION ALL
        SELECT far.* FROM analytics.months($1, $2, $3) m, LATERAL (
            SELECT * FROM analytics.scoped_events_between($1, m.start, m.stop, $3, $4, $5, 'infinity')
            WHERE NOT EXISTS (SELECT FROM near WHERE near.month = m.month) ORDER BY miss_km, tca, event_id LIMIT 1
        ) far
    )
    SELECT m.month, one.label, two.label, e.miss_km, e.tca, one.name, two.name,
        (SELECT is_colocated(s) FROM estimate s WHERE s.id = e.estimate_id), e.event_id, m.screened_share
    FROM analytics.months($1, $2, $3) m LEFT JOIN nearest e USING (month)
        LEFT JOIN object one ON one.id = e.object_1 LEFT JOIN object two ON two.id = e.object_2
    ORDER BY m.month
$$;

CREATE FUNCTION analytics.categories(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (
    month text, faint_under_1km bigint, faint_under_5km bigint,
    high_area_to_mass_under_1km bigint, high_area_to_mass_under_5km bigint,
    eccentric_under_1km bigint, eccentric_under_5km bigint,
    faint_eccentric_under_1km bigint, faint_eccentric_under_5km bigint,
    unknown_magnitude_under_1km bigint, unknown_magnitude_under_5km bigint,
    unknown_area_to_mass_under_1km bigint, unknown_area_to_mass_under_5km bigint,
    unknown_eccentricity_under_1km bigint, unknown_eccentricity_under_5km bigint, screened_share float8
) LANGUAGE sql STABLE AS $$
    WITH described AS MATERIALIZED (
        SELECT o.month, o.event_id, o.miss_km, a.magnitude > 16 AS faint, a.area_to_mass_m2_kg > 1 AS light,
            coalesce(used.eccentricity, (
                SELECT eccentricity FROM orbit_for(o.other_id, o.tca, true)
                WHERE epoch BETWEEN o.tca - interval '8760 hours' AND o.tca + interval '8760 hours'
            )) > 0.2 AS eccentric
        FROM analytics.other_objects($1, $2, $3, $4, $5) o JOIN estimate s ON s.id = o.estimate_id
            LEFT JOIN orbit used ON used.id = CASE WHEN s.object_1 = o.other_id THEN s.orbit_1 ELSE s.orbit_2 END,
            attributes_at(o.other_id, o.tca) a
    ), flagged AS (
        -- An event is in a category if either other object is, and unknown if neither is and one might be.
        SELECT month, miss_km < 1 AS near, bool_or(faint) AS faint, bool_or(light) AS light,
            bool_or(eccentric) AS eccentric, bool_or(faint AND eccentric) AS faint_eccentric,
            bool_or(faint IS NULL) AND bool_or(faint) IS NOT TRUE AS no_magnitude,
            bool_or(light IS NULL) AND bool_or(light) IS NOT TRUE AS no_area_to_mass,
            bool_or(eccentric IS NULL) AND bool_or(eccentric) IS NOT TRUE AS no_eccentricity
        FROM described GROUP BY month, event_id, miss_km
    )
    SELECT m.month,
        count(*) FILTER (WHERE faint AND near), count(*) FILTER (WHERE faint),
        count(*) FILTER (WHERE light AND near), count(*) FILTER (WHERE light),
        count(*) FILTER (WHERE eccentric AND near), count(*) FILTER (WHERE eccentric),
        count(*) FILTER (WHERE faint_eccentric AND near), count(*) FILTER (WHERE faint_eccentric),
        count(*) FILTER (WHERE no_magnitude AND near), count(*) FILTER (WHERE no_magnitude),
        count(*) FILTER (WHERE no_area_to_mass AND near), count(*) FILTER (WHERE no_area_to_mass),
        count(*) FILTER (WHERE no_eccentricity AND near), count(*) FILTER (WHERE no_eccentricity), m.screened_share
    FROM analytics.months($1, $2, $3) m LEFT JOIN flagged USING (month)
    GROUP BY m.month, m.screened_share ORDER BY m.month
$$;

CREATE FUNCTION analytics.events(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (
    month text, object_1 text, object_2 text, tca timestamptz, miss_km float8, name_1 text, name_2 text,
    both_protected boolean, colocated boolean, tca_precision_s float8, event_id bigint, screened_share float8
) LANGUAGE sql STABLE AS $$
    SELECT e.month, one.label, two.label, e.tca, e.miss_km, one.name, two.name,
        coalesce((SELECT value = 'true' FROM attribute_at(e.object_1, 'protected', e.tca))
            AND (SELECT value = 'true' FROM attribute_at(e.object_2, 'protected', e.tca)), false),
        is_colocated(s), s.tca_precision_s, e.event_id, m.screened_share
    FROM analytics.scoped_events($1, $2, $3, $4, $5, 5) e JOIN analytics.months($1, $2, $3) m USING (month)
        JOIN estimate s ON s.id = e.estimate_id
        JOIN object one ON one.id = e.object_1 JOIN object two ON two.id = e.object_2
    ORDER BY e.tca, e.event_id
$$;

-- Every pair with an event under 5 km in the year, the most frequent first.
CREATE FUNCTION analytics.pairs(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (object_1 text, object_2 text, name_1 text, name_2 text, under_5km bigint, closest_km float8)
LANGUAGE sql STABLE AS $$
    SELECT one.label, two.label, one.name, two.name, pair.events, pair.miss_km
    FROM (
        SELECT DISTINCT ON (least(object_1, object_2), greatest(object_1, object_2)) object_1, object_2, miss_km,
            count(*) OVER (PARTITION BY least(object_1, object_2), greatest(object_1, object_2)) AS events
        FROM analytics.scoped_events($1, $2, $3, $4, $5, 5)
        ORDER BY least(object_1, object_2), greatest(object_1, object_2), miss_km, event_id
    ) pair JOIN object one ON one.id = pair.object_1 JOIN object two ON two.id = pair.object_2
    ORDER BY pair.events DESC, pair.miss_km, one.label, two.label
$$;

CREATE FUNCTION analytics.partners(
    region analytics.region, year integer, scope analytics.scope DEFAULT 'all', source analytics.source DEFAULT NULL,
    without_colocated boolean DEFAULT false
) RETURNS TABLE (
    month text, active bigint, dead_payload bigint, rocket_body bigint, debris bigint, unknown_kind bigint,
    same_owner bigint, other_owner bigint, unknown_owner bigint,
    top_pair_object_1 text, top_pair_object_2 text, top_pair_events bigint, screened_share float8
) LANGUAGE sql STABLE AS $$
    WITH flagged AS MATERIALIZED (
        SELECT o.month, least(o.own_id, o.other_id) AS low_id, greatest(o.own_id, o.other_id) AS high_id, o.miss_km,
            min(o.own_id) AS first_id, bool_or(a.active) AS active,
            bool_or(a.type = 'payload' AND NOT a.active) AS dead_payload,
            bool_or(a.type = 'rocket_body' AND a.active IS NOT TRUE) AS rocket_body,
            bool_or(a.type = 'debris' AND a.active IS NOT TRUE) AS debris,
            bool_or(a.owner = (SELECT value #>> '{}' FROM attribute_at(o.own_id, 'owner', o.tca))) AS same_owner
        FROM analytics.other_objects($1, $2, $3, $4, $5) o, attributes_at(o.other_id, o.tca) a
        GROUP BY o.month, o.event_id, low_id, high_id, o.miss_km
    ), top_pair AS (
        SELECT DISTINCT ON (month) month, min(first_id) AS first_id, low_id + high_id - min(first_id) AS second_id,
            count(*) AS events
        FROM flagged GROUP BY month, low_id, high_id ORDER BY month, events DESC, min(miss_km), low_id, high_id
    )
    SELECT m.month, count(*) FILTER (WHERE f.active), count(*) FILTER (WHERE f.dead_payload),
        count(*) FILTER (WHERE f.rocket_body), count(*) FILTER (WHERE f.debris),
        count(f.month) FILTER (WHERE (f.active OR f.dead_payload OR f.rocket_body OR f.debris) IS NOT TRUE),
        count(*) FILTER (WHERE f.same_owner), count(*) FILTER (WHERE NOT f.same_owner),
        count(f.month) FILTER (WHERE f.same_owner IS NULL), one.label, two.label, t.events, m.screened_share
    FROM analytics.months($1, $2, $3) m LEFT JOIN flagged f ON f.month = m.month
        LEFT JOIN top_pair t ON t.month = m.month
        LEFT JOIN object one ON one.id = t.first_id LEFT JOIN object two ON two.id = t.second_id
    GROUP BY m.month, m.screened_share, one.label, two.label, t.events ORDER BY m.month
$$;
