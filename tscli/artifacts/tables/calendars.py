"""Timestamps as seconds since 1970, by what a whole file shows of its dates and its zone."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from itertools import pairwise

from tscli.artifacts.tables import zones
from tscli.artifacts.tables.names import listed
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.stamps import NO_YEAR, Day, Stamp
from tscli.artifacts.tables.table_options import Dating
from tscli.faults import Fault

_ORDERS = ("day-first", "month-first", "year-first")


class Calendar:
    """Reads the timestamps of one file alike, and lists in `guesses` what it had to assume."""

    def __init__(
        self,
        stamps: Iterable[Stamp],
        settings: Dating,
        order: str = "",
        headed: Iterable[str] = (),
        noted: Iterable[str] = (),
    ) -> None:
        """The file may state an `order` of dates, and zones in its headings and in its notes."""
        days: dict[Day | None, None] = {}
        own: dict[str, None] = {}
        for day, _, zone in stamps:
            days[day] = own[zone] = None
        self.guesses: dict[str, str] = {}
        self._year = settings.year
        self._given = settings.time_zone or ""
        self._noted = list(noted)
        self._headed = list(dict.fromkeys(filter(None, headed)))
        self._own = list(filter(None, own))
        self._dates: dict[Day, date] = {}
        self._zones: dict[tuple[str, str], tuple[tzinfo, tzinfo | None]] = {}
        self._used: dict[str, None] = {}
        order = settings.dates if settings.dates in _ORDERS else order
        self._settle_order([day for day in days if day], order)
        self._turn = self._new_year([day for day in days if day])

    def seconds(self, stamp: Stamp, headed: str = "", later: int = 0) -> float:
        """The time of a stamp that has a day, or of the same time so many days `later`.

        `headed` is the zone that its column states.
        """
        assert stamp.day
        day = self._dates.get(stamp.day) or self._dates.setdefault(stamp.day, self._date(stamp.day))
        local = datetime(day.year, day.month, day.day)
        if stamp.clock is None:
            self.guesses.setdefault("clock", f"took a date alone, as {stamp.day.text}, as midnight")
        else:
            local += stamp.clock
        local += timedelta(later)
        if (key := (stamp.zone, headed)) not in self._zones:
            self._zones[key] = self._zone(*key)
        clock, other = self._zones[key]
        moment = local.replace(tzinfo=clock)
        if not isinstance(clock, timezone):
            moment = _only(moment, stamp.zone)
        if other and "season" not in self.guesses and other.utcoffset(local) != moment.utcoffset():
            name = stamp.zone or self._stated(headed)
            self.guesses["season"] = (
                f"{name} is not in force on {day}; took that time as {_offset(moment)}, "
                f"not {_offset(local.replace(tzinfo=other))}"
            )
        if (since := moment.timestamp()) < 0:
            raise Fault(f"{stamp.day.text!r} is before 1970", "correct the date")
        return int_if_whole(since)

    @property
    def zones_used(self) -> str:
        """The zones of the times read so far, in words."""
        return listed(self._used, 3)

    def _settle_order(self, days: list[Day], order: str) -> None:
        """Narrow the orders to those that fit every date, up to one that contradicts the others."""
        self._orders, self._witness = {order} if order else set(_ORDERS), ""
        open_days = [day for day in days if day.readings and day.readings[0][0]]
        for day in open_days:
            fitting = self._orders & dict(day.readings).keys()
            if fitting and fitting != self._orders:
                self._orders, self._witness = fitting, day.text
        if len(self._orders) > 1 and not any("-" in day.text for day in open_days):
            self._orders -= {"year-first"}
        # With points the day comes first everywhere; with slashes it depends on the country.
        if "day-first" in self._orders and all(
            "/" not in d.text and "-" not in d.text for d in open_days
        ):
            self._orders = {"day-first"}
        elif len(self._orders) == 1 and not order:
            (only,) = self._orders
            sure = (
                day.text for day in open_days if len({*dict(day.readings)} - {"year-first"}) < 2
            )
            shown = next(sure, self._witness)
            self.guesses["order"] = f"read dates as {only}, since {shown} can only be that"

    def _new_year(self, days: list[Day]) -> int:
        """The last month of the second year, if dates that give none lie around a New Year."""
        dates = (one for day in days for one in self._readings(day))
        months = sorted({one.month for one in dates if one.year == NO_YEAR})
        return next((early for early, late in pairwise(months) if late - early > 8), 0)

    def _readings(self, day: Day) -> list[date]:
        return sorted({one for order, one in day.readings if not order or order in self._orders})

    def _date(self, day: Day) -> date:
        if not day.readings:
            raise Fault(f"there is no such date as {day.text!r}", "correct it")
        if not (dates := self._readings(day)):
            order = " or ".join(sorted(self._orders))
            like = f", as {self._witness!r} is" if self._witness else ""
            raise Fault(f"the date {day.text!r} is not {order}{like}", "write all dates alike")
        if len(dates) > 1:
            both = " or ".join(f"{one.day} {one:%B} {one.year}".removesuffix(" 4") for one in dates)
            flags = " or ".join(f"--dates {o}" for o, _ in day.readings if o in self._orders)
            cause = f"the date {day.text!r} could be {both}"
            raise Fault(cause, f"give {flags}, or write it with the year first")
        (one,) = dates
        if one.year == NO_YEAR:
            one = self._with_year(one, day.text)
        if one.year > 9000:
            raise Fault(f"the date {day.text!r} is too far ahead", "correct it")
        if day.short_year:
            self.guesses.setdefault("century", f"read {day.text} as {one}")
        return one

    def _with_year(self, day: date, text: str) -> date:
        if not self._year:
            raise Fault(f"the date {text!r} has no year", "give --year, that of the first date")
        year = self._year + (day.month <= self._turn)
        if year > self._year:
            self.guesses.setdefault("year", f"took {text} as in {year}, after the New Year")
        try:
            return day.replace(year)
        except ValueError:
            raise Fault(f"there is no {text!r} in {year}", "correct it, or --year") from None

    def _zone(self, own: str, headed: str) -> tuple[tzinfo, tzinfo | None]:
        """The clock of a cell, and another that its zone's name may have meant."""
        name = own or self._stated(headed)
        zone = zones.find(name)
        if not zone and self._given:
            # One option cannot say what two unknown zones are, unless it goes by both names.
            others = [other for other in self._own if not zones.find(other)]
            zone = zones.find(self._given)
            if not zone or (own and len(others) > 1 and own not in _names(zone.clock)):
                raise Fault(zones.unknown(name).cause, "write its offset, such as +05:30")
            name = f"{name} as {self._given}"
        if not zone:
            raise zones.unknown(name)
        self._used["UTC" if name == "Z" else "UTC" * (name[0] in "+-") + name] = None
        if zone.region and not own:
            # Over a whole column, CET is what people call their clocks in summer too.
            return zone.region, zone.clock
        return zone.clock, zone.region

    def _stated(self, headed: str) -> str:
        """The zone of the cells that name none, in a column whose heading may."""
        if headed and not (self._given and (zone := zones.find(headed)) and zone.region):
            return headed
        if self._given:
            return self._given
        names = self._noted or self._headed or self._own
        if len({zones.find(name) or name for name in names}) > 1:
            cause = f"a time has no zone, and the file has several: {listed(names, 3)}"
            raise Fault(cause, "give --time-zone")
        if names and not self._noted and zones.find(names[0]) != zones.Zone(UTC):
            self.guesses["zone"] = (
                f"took the times that have no zone as in {names[0]}, like the others"
            )
        if not names:
            self.guesses["zone"] = "no time zone is stated, so took UTC; see --time-zone"
        return names[0] if names else "UTC"


def _only(moment: datetime, name: str) -> datetime:
    """Refuse a time that clocks skip or repeat, unless its zone's `name` shows which it is."""
    second = moment.replace(fold=1)
    if moment.utcoffset() == second.utcoffset():
        return moment
    local = f"{moment:%Y-%m-%d %H:%M}"
    if moment.timestamp() > second.timestamp():
        cause = f"there is no {local} in {moment.tzinfo}, since the clocks go forward"
        raise Fault(cause, "correct it, or the time zone")
    if len(named := [one for one in (moment, second) if one.tzname() == name]) == 1:
        return named[0]
    cause = f"{local} comes twice in {moment.tzinfo}, since the clocks go back"
    raise Fault(cause, f"write {_offset(moment)} or {_offset(second)} after it")


def _offset(moment: datetime) -> str:
    return str(timezone(moment.utcoffset() or timedelta()))


def _names(clock: tzinfo) -> set[str | None]:
    return {clock.tzname(datetime(2020, month, 1)) for month in (1, 7)}
