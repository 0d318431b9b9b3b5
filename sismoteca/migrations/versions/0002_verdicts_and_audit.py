"""Quality, stored waveforms, the audit and further measures."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _quality()
    _computed_distances()
    _measures()
    _fit_faults()
    _copies_and_twins()
    _waveforms()
    _mending()
    _site_measures()
    _audit()
    _checks()
    _intensity_fits()
    _permanent()
    _cuts()
    _listings()
    _curators()


def _quality() -> None:
    """A record's quality, and the findings that a curator's acceptance covers."""
    op.execute(
        """ALTER TABLE store.record ADD COLUMN quality text CONSTRAINT record_quality_check
            CHECK (quality IN ('good', 'fair', 'doubtful'))"""
    )
    op.execute("ALTER TABLE store.correction ADD COLUMN covers text[] NOT NULL DEFAULT '{}'")
    # An earlier acceptance covers what the record showed until now.
    op.execute(
        """UPDATE store.correction c SET covers = r.flags || ARRAY(
                SELECT 'rejects:' || (f ->> 'code') FROM jsonb_array_elements(r.findings) f
                WHERE f ->> 'effect' = 'rejects')
            FROM store.record t JOIN store.record r
                ON r.record_id = coalesce(t.merged_into, t.record_id)
            WHERE (c.kind, c.target_id, c.field) = ('record', t.record_id, 'status')
                AND c.value = '"accepted"'"""
    )


def _computed_distances() -> None:
    """Which of an imported row's values the archive computed."""
    op.execute("ALTER TABLE store.record ADD COLUMN computed_here text")


def _measures() -> None:
    """Further scalar measures, and kappa."""
    for name in ("cav5_m_s", "cav_std_m_s", "housner_cm", "mean_period_s"):
        op.execute(f"ALTER TABLE store.measure ADD COLUMN {name} real")
    for name in ("kappa_s", "kappa_error_s", "kappa_min_hz", "kappa_max_hz"):
        op.execute(f"ALTER TABLE store.result ADD COLUMN {name} real")


def _fit_faults() -> None:
    """What the examination of a fit found."""
    op.execute("ALTER TABLE store.fit ADD COLUMN faults text[]")


def _copies_and_twins() -> None:
    """Files that gave way, twins, sites, and the marks of the audit on a record."""
    op.execute(
        """ALTER TABLE store.trace ADD COLUMN set_aside text
            CONSTRAINT trace_set_aside_check CHECK (set_aside IN ('revised', 'outweighed'))"""
    )
    op.execute(
        """ALTER TABLE store.station ADD COLUMN site_id text
            CONSTRAINT station_site_id_fk REFERENCES store.station"""
    )
    op.execute(
        """ALTER TABLE store.record
            ADD COLUMN first_of_dataset boolean NOT NULL DEFAULT false,
            ADD COLUMN twin_id text CONSTRAINT record_twin_id_fk REFERENCES store.record,
            ADD COLUMN audit_kinds text[] NOT NULL DEFAULT '{}'"""
    )
    op.execute("CREATE INDEX record_twin_id_index ON store.record (twin_id)")
    op.execute("UPDATE store.record SET first_of_dataset = true WHERE preferred")


def _waveforms() -> None:
    """Processed waveforms. Earlier results have none, and neither have the releases that pin them."""
    op.execute(
        """CREATE TABLE store.waveform (
            result_id bigint NOT NULL CONSTRAINT waveform_result_id_fk
                REFERENCES store.result ON DELETE CASCADE,
            role text NOT NULL,
            channel text NOT NULL,
            azimuth_deg float8,
            offset_s float8 NOT NULL,
            dt_s float8 NOT NULL,
            acceleration_m_s2 real[] NOT NULL,
            CONSTRAINT waveform_pk PRIMARY KEY (result_id, role))"""
    )
    # Filtered samples do not compress, and trying costs time.
    op.execute("ALTER TABLE store.waveform ALTER acceleration_m_s2 SET STORAGE EXTERNAL")
    op.execute("ALTER TABLE store.release ADD has_waveforms boolean NOT NULL DEFAULT false")


def _mending() -> None:
    """Corrections of one sensor, links from undos, withdrawn files and the log of files' changes."""
    op.execute(
        """ALTER TABLE store.correction ADD sensor text,
            ADD undoes bigint CONSTRAINT correction_undoes_fk REFERENCES store.correction,
            DROP CONSTRAINT correction_kind_check,
            ADD CONSTRAINT correction_kind_check
                CHECK (kind IN ('event', 'station', 'record', 'file'))"""
    )
    # An undo used to be known by its reason alone, which named the first row that it took back.
    op.execute(
        r"""UPDATE store.correction u SET undoes = c.correction_id
            FROM store.correction head JOIN store.correction c USING (target_id, made_at, why)
            WHERE head.correction_id
                    = CAST(substring(u.why FROM 'undoes correction (\d{1,18})\)?$') AS bigint)
                AND (u.kind, c.kind, u.field) = ('record', 'record', c.field)
                AND c.correction_id < u.correction_id
                AND (SELECT count(DISTINCT coalesce(merged_into, record_id)) FROM store.record
                    WHERE record_id IN (u.target_id, c.target_id)) = 1"""
    )
    op.execute(
        """ALTER TABLE store.release ADD methods jsonb NOT NULL
            DEFAULT '{"readers": 1, "processing": 1, "metadata": 1}'"""
    )
    op.execute("ALTER TABLE store.release ALTER methods DROP DEFAULT")
    op.execute("ALTER TABLE store.raw_file ADD withdrawn jsonb")
    op.execute(
        "CREATE INDEX raw_file_withdrawn ON store.raw_file (sha256) WHERE withdrawn IS NOT NULL"
    )
    op.execute(
        """CREATE TABLE store.file_change (
            change_id bigint GENERATED BY DEFAULT AS IDENTITY CONSTRAINT file_change_pk PRIMARY KEY,
            changed_at timestamptz NOT NULL DEFAULT now(),
            what text NOT NULL,
            sha256 text NOT NULL CONSTRAINT file_change_sha256_fk REFERENCES store.raw_file,
            concerns text[] NOT NULL DEFAULT '{}')"""
    )


def _site_measures() -> None:
    """How sure a station's f0 is, and its kappa."""
    op.execute(
        """ALTER TABLE store.station ADD COLUMN f0_sigma float8, ADD COLUMN f0_records integer,
            ADD COLUMN kappa0_s float8, ADD COLUMN kappa0_error_s float8,
            ADD COLUMN kappa0_records integer"""
    )


def _audit() -> None:
    """The audit."""
    op.execute(
        """CREATE TABLE store.finding (
            finding_id text CONSTRAINT finding_pk PRIMARY KEY,
            scope text NOT NULL,
            kind text NOT NULL,
            event_id text CONSTRAINT finding_event_id_fk REFERENCES store.event,
            station_id text CONSTRAINT finding_station_id_fk REFERENCES store.station,
            record_id text CONSTRAINT finding_record_id_fk REFERENCES store.record,
            estimate float8,
            evidence text NOT NULL,
            remedy text,
            changes jsonb NOT NULL,
            plot jsonb NOT NULL,
            dismissed boolean NOT NULL DEFAULT false)"""
    )
    op.execute("CREATE INDEX finding_scope_index ON store.finding (scope)")
    op.execute("CREATE INDEX finding_event_id_index ON store.finding (event_id)")
    op.execute("CREATE INDEX finding_station_id_index ON store.finding (station_id)")
    op.execute("CREATE INDEX finding_record_id_index ON store.finding (record_id)")
    op.execute(
        """CREATE TABLE store.doubted_record (
            finding_id text CONSTRAINT doubted_record_finding_id_fk REFERENCES store.finding
                ON DELETE CASCADE,
            record_id text CONSTRAINT doubted_record_record_id_fk REFERENCES store.record,
            CONSTRAINT doubted_record_pk PRIMARY KEY (finding_id, record_id))"""
    )
    op.execute("CREATE INDEX doubted_record_record_id_index ON store.doubted_record (record_id)")
    op.execute(
        """CREATE TABLE store.reading (
            record_id text CONSTRAINT reading_pk PRIMARY KEY
                CONSTRAINT reading_record_id_fk REFERENCES store.record,
            event_id text NOT NULL CONSTRAINT reading_event_id_fk REFERENCES store.event,
            station_id text NOT NULL CONSTRAINT reading_station_id_fk REFERENCES store.station,
            ln_residual float8,
            bearing jsonb,
            checked text[] NOT NULL DEFAULT '{}')"""
    )
    op.execute("ALTER TABLE store.release ADD COLUMN findings jsonb")
    op.execute("CREATE INDEX reading_event_id_index ON store.reading (event_id)")
    op.execute("CREATE INDEX reading_station_id_index ON store.reading (station_id)")
    op.execute(
        """CREATE TABLE store.dismissal (
            dismissal_id bigint GENERATED BY DEFAULT AS IDENTITY CONSTRAINT dismissal_pk PRIMARY KEY,
            finding_id text NOT NULL,
            kind text NOT NULL,
            estimate float8,
            evidence text NOT NULL,
            why text NOT NULL,
            author text NOT NULL,
            made_at timestamptz NOT NULL DEFAULT now(),
            reopened_at timestamptz)"""
    )
    op.execute("CREATE INDEX dismissal_finding_id_index ON store.dismissal (finding_id)")


def _checks() -> None:
    """What guides a record's picks, what limits its band, and a response's own contradictions."""
    op.execute("ALTER TABLE store.record ADD COLUMN guide jsonb")
    op.execute("ALTER TABLE store.result ADD COLUMN unguided jsonb, ADD COLUMN band_limit text")
    op.execute(
        """ALTER TABLE store.result_channel ADD COLUMN band_limit text,
            ADD COLUMN full_scale_share double precision,
            ADD COLUMN grid_id bigint CONSTRAINT result_channel_grid_id_fk REFERENCES store.grid,
            ADD COLUMN signal_m_s real[], ADD COLUMN noise_m_s real[]"""
    )
    op.execute(
        """ALTER TABLE store.response ADD COLUMN stages_counts_per_si_unit double precision,
            ADD COLUMN stages_quantity text"""
    )


def _intensity_fits() -> None:
    """Refitted models of intensity, which were only files before."""
    op.execute(
        """CREATE TABLE store.intensity_fit (
            intensity_fit_id bigint GENERATED BY DEFAULT AS IDENTITY
                CONSTRAINT intensity_fit_pk PRIMARY KEY,
            name text NOT NULL CONSTRAINT intensity_fit_name_unique UNIQUE,
            created_at timestamptz NOT NULL DEFAULT now(),
            version text NOT NULL,
            source jsonb NOT NULL,
            document jsonb NOT NULL,
            rows jsonb NOT NULL)"""
    )


def _permanent() -> None:
    """Permanent displacement, and the waveform that keeps it."""
    op.execute(
        """ALTER TABLE store.result_channel ADD permanent_cm real, ADD permanent_error_cm real,
            ADD permanent_reason text"""
    )
    op.execute(
        """CREATE TABLE store.permanent_waveform (LIKE store.waveform INCLUDING STORAGE,
            CONSTRAINT permanent_waveform_pk PRIMARY KEY (result_id, role),
            CONSTRAINT permanent_waveform_result_id_fk FOREIGN KEY (result_id)
                REFERENCES store.result ON DELETE CASCADE)"""
    )


def _cuts() -> None:
    """Continuous traces, and their cuts around earthquakes."""
    op.execute(
        """ALTER TABLE store.trace ADD continuous boolean NOT NULL DEFAULT false,
            ADD cut_for text NOT NULL DEFAULT '', ADD first_sample integer NOT NULL DEFAULT 0,
            DROP CONSTRAINT trace_sha256_position_unique,
            ADD CONSTRAINT trace_sha256_position_cut_for_unique
                UNIQUE (sha256, position, cut_for)"""
    )
    op.execute("CREATE INDEX trace_continuous ON store.trace (start_time) WHERE continuous")


def _listings() -> None:
    """Which of a catalogue's editions of an earthquake is the present one."""
    op.execute(
        """CREATE TABLE store.listing (
            catalogue text NOT NULL, key text NOT NULL, part text NOT NULL, sha256 text NOT NULL,
            position integer NOT NULL, current boolean NOT NULL DEFAULT false,
            CONSTRAINT listing_pk PRIMARY KEY (key, catalogue, part, sha256))"""
    )
    op.execute("CREATE INDEX listing_sha256_index ON store.listing (sha256)")
    op.execute(
        "ALTER TABLE store.event_report ADD COLUMN superseded boolean NOT NULL DEFAULT false"
    )
    # Earlier refreshes are known by the names that they gave their files, but not their catalogue.
    op.execute(
        r"""INSERT INTO store.listing
            SELECT '', left(p.aliases[1], 200), 'entry', sha256, p.position,
                f.modified_at = max(f.modified_at) OVER (PARTITION BY p.aliases[1])
            FROM store.event_report p JOIN store.raw_file f USING (sha256)
            WHERE f.name ~ '^event-[0-9T-]{17}_[0-9a-f]{12}\.(xml|txt)$' AND p.aliases <> '{}'
            ON CONFLICT DO NOTHING"""
    )


def _curators() -> None:
    """Curators' accounts, and the common names of earthquakes."""
    op.execute("ALTER TABLE store.researcher ADD curator boolean NOT NULL DEFAULT false")
    op.execute("ALTER TABLE store.event ADD common_name text")
