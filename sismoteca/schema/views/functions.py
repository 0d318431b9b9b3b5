"""The public SQL functions: `psa()` and its kin, and those behind the wide flatfile."""

from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.views.definition import quoted
from sismoteca.schema.views.releases import pinned

LACKING_SPECTRUM = "01S01"  # the SQLSTATE of a message: the record lacks this component or damping

_ARGUMENTS = "text, double precision, text, double precision, boolean"

# SECURITY DEFINER lets a role that sees only the views call it.
_TEMPLATE = """
CREATE OR REPLACE FUNCTION public.{name}(
    {first}record_id text,
    period_s double precision,
    component text DEFAULT 'rotd50',
    damping double precision DEFAULT 0.05,
    unusable boolean DEFAULT false
) RETURNS real
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER COST 500
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    periods double precision[];
    ordinates real[];
    longest double precision;
    peak real;
    i integer;
BEGIN
    IF period_s = 0 THEN
        SELECT m.pga_g INTO peak
        FROM {rows} JOIN store.measure m USING (result_id)
        WHERE {own}
            AND m.component = {name}.component;
    ELSE
        SELECT g.points, s.psa_g, s.max_usable_period_s INTO periods, ordinates, longest
        FROM {rows} JOIN store.spectrum s USING (result_id)
            JOIN store.grid g USING (grid_id)
        WHERE {own}
            AND s.component = {name}.component AND s.damping = {name}.damping;
    END IF;
    IF NOT FOUND THEN
        IF component <> ALL ('{{{known}}}'::text[]) THEN
            RAISE '{name}(): no component is called "%". There are: {known}', component;
        ELSIF damping <= 0 OR damping >= 1 THEN
            RAISE '{name}(): damping is a fraction, such as 0.05, not %', damping;
        END IF;{check}
        -- Below the level that clients show. `sql` listens, and warns if no record has it.
        RAISE DEBUG USING ERRCODE = '{lacking}', MESSAGE = component,
            DETAIL = CASE WHEN period_s = 0 THEN '' ELSE CAST(damping AS text) END;
        RETURN NULL;
    ELSIF period_s = 0 THEN
        RETURN peak;
    ELSIF period_s > longest AND NOT unusable THEN
        RETURN NULL;
    END IF;
    i := width_bucket(period_s, periods);
    IF periods[i] = period_s THEN
        RETURN ordinates[i];
    END IF;
    -- Off either end of the grid a subscript gives NULL, so nothing is extrapolated.
    RETURN ordinates[i] * (ordinates[i + 1]::double precision / nullif(ordinates[i], 0))
        ^ (ln(period_s / periods[i]) / ln(periods[i + 1] / periods[i]));
END
$$"""

PSA_MEANING = (
    "Pseudo-spectral acceleration in g of an accepted record, interpolated log-log between its "
    "periods and never extrapolated. Period 0 is PGA. NULL beyond the usable band, unless "
    "unusable => true, and for a component or damping that the record lacks."
)

RELEASE_PSA_MEANING = "As psa(), but as the named release froze the record."

SA_AVG_MEANING = (
    "Average spectral acceleration in g: the geometric mean of psa() at n_periods evenly spaced "
    "periods, both ends included. NULL if psa() is NULL at any of them."
)

_SA_AVG = """
CREATE OR REPLACE FUNCTION public.sa_avg(
    record_id text,
    shortest_s double precision,
    longest_s double precision,
    component text DEFAULT 'rotd50',
    damping double precision DEFAULT 0.05,
    n_periods integer DEFAULT 10,
    unusable boolean DEFAULT false
) RETURNS real
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 5000
SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    total double precision := 0;
BEGIN
    IF shortest_s < 0 OR longest_s < shortest_s OR n_periods < 2 THEN
        RAISE 'sa_avg(): give the shorter period first, and two periods or more';
    END IF;
    -- From the longest down, which is the likeliest to be NULL.
    FOR k IN 0 .. n_periods - 1 LOOP
        total := total + ln(nullif(public.psa(
            record_id, greatest(longest_s - (longest_s - shortest_s) * k / (n_periods - 1),
            shortest_s), component, damping, unusable), 0));
        EXIT WHEN total IS NULL;
    END LOOP;
    RETURN exp(total / n_periods);
END
$$"""

_RELEASE_EXISTS = """
        IF NOT EXISTS (SELECT FROM store.release l WHERE l.name = release) THEN
            RAISE 'release_psa(): there is no release "%"', release;
        END IF;"""

PSA_STATEMENTS = [
    _TEMPLATE.format(
        name="psa",
        first="",
        rows="store.record r",
        own="r.record_id = psa.record_id AND r.status = 'accepted'",
        check="",
        lacking=LACKING_SPECTRUM,
        known=", ".join(COMPONENTS),
    ),
    _TEMPLATE.format(
        name="release_psa",
        first="release text, ",
        rows=pinned("record", "r"),
        own="l.name = release_psa.release AND r.key = release_psa.record_id",
        check=_RELEASE_EXISTS,
        lacking=LACKING_SPECTRUM,
        known=", ".join(COMPONENTS),
    ),
    f"COMMENT ON FUNCTION public.psa({_ARGUMENTS}) IS {quoted(PSA_MEANING)}",
    f"COMMENT ON FUNCTION public.release_psa(text, {_ARGUMENTS}) IS {quoted(RELEASE_PSA_MEANING)}",
    _SA_AVG,
    f"COMMENT ON FUNCTION public.sa_avg IS {quoted(SA_AVG_MEANING)}",
]


_DEFINER = "LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp"

# These give the wide flatfile what it needs to a role that sees only the views.
_FUNCTIONS = {
    "spectrum_arrays(component text, damping float8, release text)": (
        """TABLE (record_id text, pga_g real, pgv_cm_s real, grid_id bigint,
            max_usable_period_s float8, psa_g real[])""",
        f"""SELECT r.record_id, m.pga_g, m.pgv_cm_s, s.grid_id, s.max_usable_period_s, s.psa_g
            FROM (SELECT record_id, result_id FROM store.record
                    WHERE status = 'accepted' AND $3 IS NULL
                UNION ALL SELECT z.key, z.result_id FROM {pinned("record")} WHERE l.name = $3) r
            LEFT JOIN store.measure m ON m.result_id = r.result_id AND m.component = $1
            LEFT JOIN store.spectrum s
                ON s.result_id = r.result_id AND s.component = $1 AND s.damping = $2""",
        "Each accepted record's spectrum as one array, unusable periods too. A release or NULL.",
    ),
    "spectrum_periods(grid_id bigint)": (
        "float8[]",
        "SELECT points FROM store.grid g WHERE g.grid_id = $1",
        "The periods in s of an array of spectrum_arrays().",
    ),
    "release_columns(release text)": (
        "text[]",
        "SELECT CAST(columns AS text[]) FROM store.release WHERE name = $1",
        "The columns that `flatfile` had when the release was made.",
    ),
}

WIDE_STATEMENTS = [
    statement
    for signature, (returns, body, meaning) in _FUNCTIONS.items()
    for statement in (
        f"CREATE OR REPLACE FUNCTION public.{signature} RETURNS {returns} {_DEFINER} AS $${body}$$",
        f"COMMENT ON FUNCTION public.{signature} IS {quoted(meaning)}",
    )
]

FOLDED_MEANING = "Text in lower case and without accents, for a search."
SEARCH_STATEMENTS = [
    r"""CREATE OR REPLACE FUNCTION public.folded(text) RETURNS text
        LANGUAGE sql IMMUTABLE PARALLEL SAFE
        AS $$SELECT lower(CASE WHEN octet_length($1) = length($1) THEN $1 -- ASCII, and quick
            ELSE regexp_replace(normalize($1, NFKD), '[\u0300-\u036f]', '', 'g') END)$$""",
    f"COMMENT ON FUNCTION public.folded IS {quoted(FOLDED_MEANING)}",
]
