"""Writers of small files in the Latin American formats, and of plain columns."""

import numpy as np


def _rows(columns, form):
    return ["".join(format(value, form) for value in row) for row in zip(*columns, strict=True)]


def _peak(samples):
    return samples[np.abs(samples).argmax()]


def sgc(channels_gal, *, kind="NO CORREGIDO", unit="cm/s^2"):
    columns = list(channels_gal.values())
    lines = [
        "SERVICIO GEOLOGICO COLOMBIANO- RED NACIONAL DE ACELEROGRAFOS DE COLOMBIA",
        "SISMO DE PRUEBA (HUILA) 2020/06/03 07:35:34 MW=5.9",
        "LATITUD DEL EVENTO(GRADOS): 2.5",
        "LONGITUD DEL EVENTO(GRADOS): -75.5",
        "PROFUNDIDAD DEL EVENTO (Km): 34.9",
        "CODIGO DE LA ESTACION: CTST",
        "Estacion:LA PEÑA Geol:ROCA Topo:PLANA",
        "LATITUD DE LA ESTACION (GRADOS): 2.9",
        "LONGITUD DE LA ESTACION (GRADOS): -75.3",
        "INTERVALO DE MUESTREO (SEGUNDOS): 0.005",
        f"NUMERO DE DATOS: {len(columns[0])}",
        f"UNIDADES: {unit}",
        "TIPO DE EQUIPO: ETNA",
        f"TIPO DE DATOS: {kind}",
        "".join(f"{name:>20}" for name in channels_gal),
        *_rows(columns, "20.8f"),
    ]
    return "\n".join([*lines, ""]).encode("latin-1")


def renac(samples_gal, *, event="202006030735", clock="7   35 34.50", channel="N"):
    values = [f"{value:.4f}" for value in samples_gal]
    lines = [
        "Archivo de aceleración parte de la Red Nacional de Acelerógrafos (RENAC) Ecuador",
        "",
        f"Evento: {event}",
        "Fecha del evento UTM (aammdd):       2020    6    3",
        f"Hora del registro UTM (hhmmss): {clock}",
        "Estación:        ATST ",
        f"Componente:         {channel}",
        "Frecuencia de muestreo (Hz):     2.000000e+02",
        "Unidades: cm/s^2",
        "_" * 45,
        *(" ".join(values[at : at + 6]) for at in range(0, len(values), 6)),
    ]
    return "\n".join([*lines, ""]).encode("latin-1")


def cismid(channels_gal, *, comments="BASELINE CORRECTED", record_time="23:59:58", rate_hz=200):
    columns = list(channels_gal.values())
    lines = [
        "JAPAN-PERU CENTER FOR EARTHQUAKE ENGINEERING RESEARCH AND DISASTER MITIGATION (CISMID)",
        "1. INFORMATION ABOUT THE SEISMIC STATION",
        "STATION NAME            :  Cañete",
        "STATION CODE            :  TST",
        "LATITUDE                :  -13.07",
        "LONGITUDE               :  -76.38",
        "ACCELEROMETER MODEL     :  ETNA",
        f"SAMPLING FREQUENCY (Hz) :  {rate_hz}",
        "2. INFORMATION ABOUT THE EARTHQUAKE",
        "DATE                    :  June 3, 2020",
        "ORIGIN TIME (Local)     :  00:00:10",
        "LATITUDE                :  -13.5",
        "LONGITUDE               :  -76.9",
        "DEPTH (km)              :  34.90",
        "MAGNITUDE               :  5.9 ML",
        "INFORMATION SOURCE      :  IGP",
        "3. INFORMATION ABOUT THE RECORD",
        f"RECORD TIME (Local)     :  {record_time}",
        f"NUMBER OF SAMPLES       :  {len(columns[0])}",
        "MAXIMUM ACCELERATION    :" + "".join(f"{_peak(each):10.2f}" for each in columns),
        "DATA UNITS              :  cm/s2",
        "4. COMMENTS",
        comments,
        "5. ACCELERATION DATA",
        "".join(f"{name:>16}" for name in ("T", *channels_gal)),
        *_rows([np.arange(len(columns[0])) * 0.005, *columns], "16.4f"),
    ]
    return "\r\n".join([*lines, ""]).encode("latin-1")


def asa(channels_gal, *, start="00:00:01.5", quality="Registro digital", rate_hz=200):
    """`channels_gal` lists (orientation, samples); the channels may differ in length."""
    names, columns = zip(*channels_gal, strict=True)

    def listed(label, values):
        halves = ("C1-C6", values[:6]), ("C7-C12", values[6:])
        return [f"{label}, {part} : " + "".join(f"/{v}" for v in own) for part, own in halves]

    lines = [
        "ARCHIVO ESTANDAR DE ACELERACION:",
        "VERSION DEL FORMATO        : 2.0",
        "NOMBRE DE LA ESTACION      : CAÑADA",
        "CLAVE DE LA ESTACION       : TST1",
        "COORDENADAS DE LA ESTACION : 17.05 LAT. N",
        "                           : 99.85 LONG. O",
        "ALTITUD (msnm)             : 2,240",
        f"NUMERO DE CANALES          : {len(names)}",
        *listed("ORIENTACION", names),
        *listed("VEL. DE MUESTREO", [rate_hz] * len(names)),
        *listed("FREC. NAT. DE SENSORES", [50] * len(names)),
        *listed("INTERVALO DE MUESTREO", [0.005] * len(names)),
        "FECHA DEL SISMO (GMT)      : 31 de DICIEMBRE del 2019",
        "HORA EPICENTRO (GMT)       : 23:59:50.2",
        "MAGNITUD(ES)               : /Mw=5.9/Mb=5.5",
        "COORDENADAS DEL EPICENTRO  : 16.80 LAT. N",
        "                           : 100.10 LONG. W",
        "PROFUNDIDAD FOCAL (Km)     : 34.9",
        "FUENTE DE LOS DATOS EPICENTRALES : SSN",
        f"HORA DE LA PRIMERA MUESTRA (GMT) : {start}",
        *listed("NUM. TOTAL DE MUESTRAS", [len(each) for each in columns]),
        *listed("ACEL. MAX.(Gal)", [f"{_peak(each):.2f}" for each in columns]),
        "UNIDADES DE LOS DATOS      : Gal (cm/s/s)",
        f"FORMATO DATOS (FORTRAN,10 campos/dato) : {len(names)}F10.4",
        "CALIDAD DEL ACELEROGRAMA:",
        quality,
        "=" * 80,
        "DATOS DE ACELERACION:",
        "---------+" * 8,
        "".join(f"   CANAL-{index}" for index in range(1, len(names) + 1)),
        "".join(f"{name:>10}" for name in names),
        "---------+" * 8,
        *(
            "".join(f"{each[row]:10.4f}" if row < len(each) else " " * 10 for each in columns)
            for row in range(max(map(len, columns)))
        ),
    ]
    return "\r\n".join([*lines, ""]).encode("latin-1")


def columns(*series, above=(), dt_s=0.01, delimiter=","):
    """`above` holds the lines over the numbers. With `dt_s=None` there is no column of times."""
    times = [np.arange(len(series[0])) * dt_s] if dt_s else []
    rows = (delimiter.join(f"{v:.6f}" for v in row) for row in zip(*times, *series, strict=True))
    return "\n".join([*above, *rows, ""]).encode()


EXPORT_HEADER = (
    "# network: C1",
    "# station: TST1",
    "# location: 10",
    "# start_time: 2020-06-03T07:35:34.250000Z",
    "# latitude: -23.1",
    "# longitude: -70.4",
    "# processed: true",
    "# highpass_hz: 0.1",
    "# lowpass_hz: 40",
    "# synthetic: true",
    "# azimuths_deg: 15 105",
    "time_s,HN1_m_s2,HN2_m_s2,HNZ_m_s2",
)
