-- What was last worked out of an object, and from which data.
CREATE TABLE characterization (
    object_id bigint PRIMARY KEY REFERENCES object,
    data_version bigint,
    -- Some magnitudes could not be reduced, and an orbit with a later id than this may change that.
    awaits_orbit_after bigint,
    -- With the default settings and without its points.
    light_curve jsonb,
    software_version text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

CREATE VIEW analytics.light_curves AS
SELECT o.label AS object, curve.*, c.created_at
FROM characterization c JOIN object o ON o.id = c.object_id, jsonb_to_record(c.light_curve) AS curve (
    start timestamptz, stop timestamptz, measurements integer, reduced boolean, magnitude float8,
    standard_magnitude float8, albedo float8, size_m float8, amplitude float8, periods_s float8[]
)
WHERE c.light_curve IS NOT NULL;
