"""What the services offer, and how often each allows it to be asked for."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ....schemas.api.operations import Service
from ...settings import FeedSettings

_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_CELESTRAK_FILES = {
    "satcat": "/pub/satcat.csv",
    "space-weather": "/SpaceData/SW-Last5Years.csv",
    "earth-orientation": "/SpaceData/EOP-Last5Years.csv",
}
_QUERY = "/basicspacedata/query/class"
_SPACETRACK_QUERIES = {
    # The MEO region begins at a height of 12,600 km.
    "elements": f"{_QUERY}/gp/decay_date/null-val/epoch/%3Enow-30/apoapsis/%3E12000/orderby/norad_cat_id/format/json",
    "satcat": f"{_QUERY}/satcat/predicates/NORAD_CAT_ID,OBJECT_ID,OBJECT_NAME,OBJECT_TYPE,COUNTRY,LAUNCH,DECAY"
    "/orderby/norad_cat_id/format/csv",
}
_SPACETRACK_SATCAT_HOUR_UTC = 17
_BUSY_MINUTES = 5  # on each side of :00 and :30


@dataclass(frozen=True)
class Feed:
    service: Service
    product: str
    path: str
    interval: timedelta

    @property
    def name(self) -> str:
        return f"{self.service}/{self.product}"

    def next_at(self, asked_at: datetime | None, now: datetime) -> datetime:
        """The first moment from `now` on at which the service's rules allow a request."""
        moment = (max(now, asked_at + self.interval) if asked_at else now).astimezone(UTC)
        if self.service != "spacetrack":
            return moment
        if self.product == "satcat" and moment.hour < _SPACETRACK_SATCAT_HOUR_UTC:
            moment = moment.replace(hour=_SPACETRACK_SATCAT_HOUR_UTC, minute=0)
        if (busy_for := (moment.minute + _BUSY_MINUTES) % 30) < 2 * _BUSY_MINUTES:
            later = moment.replace(second=0, microsecond=0) + timedelta(minutes=2 * _BUSY_MINUTES - busy_for)
            return self.next_at(None, later)
        return moment


def configured_feeds(settings: FeedSettings) -> list[Feed]:
    feeds = []
    for product in settings.celestrak:
        if product == "elements":
            feeds += [
                Feed("celestrak", f"elements/{one}", f"/NORAD/elements/gp.php?{one}&FORMAT=CSV", 2 * _HOUR)
                for one in map(str.upper, settings.celestrak_sets)
            ]
        else:
            feeds.append(Feed("celestrak", product, _CELESTRAK_FILES[product], _DAY))
    for product in settings.spacetrack:
        feeds.append(
            Feed("spacetrack", product, _SPACETRACK_QUERIES[product], _HOUR if product == "elements" else _DAY)
        )
    return list(dict.fromkeys(feeds))
