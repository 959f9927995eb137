"""Small catalog files of our own."""

OMM_HEADER = (
    "OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,"
    "NORAD_CAT_ID,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT"
)
GEO_REV_DAY = 1.00271


def element_row(
    number,
    epoch="2018-09-11T00:00:00",
    *,
    name="SAT",
    cospar="",
    motion=GEO_REV_DAY,
    e=1e-4,
    i=5.0,
    node=0.0,
    anomaly=40.0,
):
    return f"{name},{cospar},{epoch},{motion},{e},{i},{node},0,{anomaly},{number},0,0,0"


def omm_csv(*rows):
    return "\n".join([OMM_HEADER, *rows]) + "\n"


def crossing_pair(epoch="2018-09-11T00:00:00", *, anomaly=40.0, lead_deg=0.003, numbers=(101, 102)):
    """Two GEO objects in planes a degree apart. They meet twice a day, missing by 736 km per degree of lead."""
    return [
        element_row(numbers[0], epoch, i=5.0, anomaly=anomaly),
        element_row(numbers[1], epoch, i=6.0, anomaly=anomaly + lead_deg),
    ]


def satcat_csv(*rows):
    """Rows of name, designator, number, type, status, owner, launch date, decay date."""
    header = "OBJECT_NAME,OBJECT_ID,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,OWNER,LAUNCH_DATE,DECAY_DATE"
    return "\n".join([header, *rows]) + "\n"


def events_csv(*rows):
    """Rows of region, object, object, TCA, miss in km."""
    return "\n".join(["region,object_1,object_2,tca,miss_km", *rows]) + "\n"
