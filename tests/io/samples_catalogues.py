"""Writers of small catalogues, all of one invented earthquake 34.9 km deep."""


def quakeml_event(*, alias="test1", kind="earthquake", latitude=-23.3, depth_m=34900):
    """Each preferred element is written after another."""

    def values(**fields):
        return "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in fields.items())

    def by(agency):
        return f"<creationInfo><agencyID>{agency}</agencyID></creationInfo>"

    centroid = values(time="2020-06-03T07:35:40Z", latitude=-23.4, longitude=-68.7, depth=depth_m)
    hypocentre = values(
        time="2020-06-03T07:35:34.5Z", latitude=latitude, longitude=-68.5, depth=depth_m
    )
    return f"""<event publicID="smi:example.org/query?eventid={alias}&amp;format=xml">
<type>{kind}</type><description><text>Antofagasta</text></description>
<preferredOriginID>o2</preferredOriginID><preferredMagnitudeID>m2</preferredMagnitudeID>
<preferredFocalMechanismID>f2</preferredFocalMechanismID>
<origin publicID="o1">{centroid}{by("GCMT")}</origin>
<origin publicID="o2">{hypocentre}{by("csn")}</origin>
<origin publicID="o3">{hypocentre}<evaluationStatus>rejected</evaluationStatus></origin>
<magnitude publicID="m1">{values(mag=6.5)}<type>ML</type><originID>o2</originID></magnitude>
<magnitude publicID="m2">{values(mag=6.8)}<type>Mww</type>{by("us")}</magnitude>
<focalMechanism publicID="f1"><nodalPlanes>
<nodalPlane1>{values(strike=10, dip=20, rake=270)}</nodalPlane1></nodalPlanes>{by("GCMT")}
<momentTensor><derivedOriginID>o1</derivedOriginID></momentTensor></focalMechanism>
<focalMechanism publicID="f2"><nodalPlanes preferredPlane="2">
<nodalPlane1>{values(strike=180, dip=70, rake=90)}</nodalPlane1>
<nodalPlane2>{values(strike=0, dip=20, rake=90)}</nodalPlane2></nodalPlanes>{by("us")}
</focalMechanism></event>
"""


def quakeml(*events, prologue=""):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n{prologue}'
        '<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
        'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">\n'
        f'<eventParameters publicID="smi:example.org/all">\n{"".join(events)}'
        "</eventParameters></q:quakeml>\n"
    ).encode()


def fdsn_events(*more_rows):
    lines = [
        "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"
        "|MagType|Magnitude|MagAuthor|EventLocationName|EventType",
        'test1|2020-06-03T07:35:34.5|-23.3|-68.5|34.9|csn||||Mww|6.8|us|"Peine, Chile|earthquake',
        *more_rows,
    ]
    return "\n".join([*lines, ""]).encode()


def fdsn_stations():
    return (
        "#Network | Station | Latitude | Longitude | Elevation | SiteName | StartTime | EndTime\n"
        "C1|TST1|-23.1|-70.4|120.0|Cañón, Chile|2014-01-01T00:00:00|2016-01-01T00:00:00\n"
        "C1|TST1|-23.2|-70.4|125.0|Cañón, Chile|2016-01-01T00:00:00|\n"
    ).encode()


def fdsn_channels():
    return (
        b"#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip"
        b"|SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\n"
        b"C1|TST1|--|HN1|-23.1|-70.4|120|0|15|0|Episensor|4.0E5|1|M/S**2|100|2014-01-01T00:00:00|\n"
        b"C1|TST1|--|HNZ|-23.1|-70.4|120|0|0|-90|Episensor|4E-4|1|nm/s**2|100|2014-01-01T00:00:00|\n"
        b"C1|TST1|--|HHZ|-23.1|-70.4|120|0|0|-90|Trillium|6.0E8|1|M/S|100|2014-01-01T00:00:00|\n"
    )


def ndk():
    """A moment of 10^26.6 dyne·cm, which is Mw 7."""
    return (
        b"PDEW 2020/06/03 07:35:60.0 -23.30  -68.50  34.9 6.3 0.0 NORTHERN CHILE          \n"
        b"C202006030735A   B:100  200  40 S:100  200  50 M:100  200 125 CMT: 1 TRIHD:  7.0\n"
        b"CENTROID:      6.5 0.1 -23.40 0.01  -68.70 0.01  41.0  0.3 FREE S-20200901000000\n"
        b"26  2.559 0.010  0.000 0.010 -2.559 0.010  0.000 0.010 -3.050 0.010  0.000 0.010\n"
        b"V10   3.981 65  90   0.000  0   0  -3.981 25 270   3.981   0 20   90 180 70   90\n"
    )


def isf(*, event_type="ke", whole=True):
    def origin(clock, latitude, depth, agency, origin_id):
        start = f"2020/06/03 {clock:25}{latitude:8.4f} {-68.5:9.4f}{depth:>23}"
        return f"{start:115}{event_type} {agency:9} {origin_id:8}"

    lines = [
        "Event  1234567 Northern Chile",
        "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef "
        "Nsta Gap  mdist  Mdist Qual   Author      OrigID",
        origin("07:35:33.00", -23.2, "", "GUC", 1),
        origin("07:35:34.50", -23.3, "34.9f", "ISC", 2),
        " (#PRIME)",
        origin("07:35:40.00", -23.4, "41.0 ", "GCMT", 3),
        " (#CENTROID)",
        " (#FAULT_PLANE Typ Strike   Dip    Rake  NP  NS Plane Author   )",
        " (#            BDC 355.00 20.00 -105.00               GCMT     )",
        " (+            BDC 191.00 71.00  -85.00                        )",
        "",
        "Magnitude  Err Nsta Author      OrigID",
        "ML     6.5          GUC              1",
        "MS   > 6.0          GUC              1",
        "mb     6.2 0.1  500 ISC              2",
        "MW     6.8          GCMT             3",
    ]
    if whole:
        lines = ["DATA_TYPE BULLETIN IMS1.0:short", "ISC Bulletin", *lines, "", "STOP"]
    return "\n".join([*lines, ""]).encode()
