"""Units at the edges. Inside, all is metres of water, m³/h, litres, kW, hertz and seconds."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from controller.errors import BadValue
from controller.files.numbers import (
    ambiguous,
    decimal_marks,
    split_number,
    to_float,
    without_thousands,
)

M_PER_BAR = 100 / 9.80665
_L_PER_GAL = 3.785411784  # US
_L_PER_IMPERIAL_GAL = 4.54609
_L_PER_FT3 = 28.316846592


def fold(text: str) -> str:
    """Lower case with no accents or superscripts, so that 'M³' is 'm3' and 'ATÜ' is 'atu'."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i")).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def bar(head_m: float) -> str:
    return f"{head_m / M_PER_BAR:.2f} bar"


@lru_cache(maxsize=1024)
def _key(unit: str) -> str:
    spaced = fold(unit).replace("_", " ").replace("−", "-")
    return re.sub(r"\b(per|pro|por)\b|[\s/·^.()\[\]]", "", spaced)


@dataclass(frozen=True)
class Quantity:
    name: str
    example: str
    usual_units: str
    factors: dict[str, float]

    def factor(self, unit: str) -> float:
        if (factor := self._find(unit)) is None:
            raise BadValue(
                "{unit} is not a unit of {quantity}; use {units}",
                unit=repr(unit[:40]),
                quantity=self.name,
                units=self.usual_units,
            )
        return factor

    def knows(self, unit: str) -> bool:
        return self._find(unit) is not None

    def _find(self, unit: str) -> float | None:
        return self.factors.get(_key(unit))

    def parse(self, text: object) -> float:
        """The value of text such as '5,4 bar', in the inside unit."""
        if isinstance(text, bool) or not isinstance(text, str | int | float):
            raise ValueError(f'must be a {self.name}, such as "{self.example}"')
        number, unit = split_number(str(text))
        if not unit:
            raise BadValue(
                'has no unit; write it like "{example}" (units: {units})',
                example=self.example,
                units=self.usual_units,
            )
        # In these units a thousand is as likely as one, so '1.000' can be read both ways.
        if _key(unit) in _IN_THOUSANDS and "." in number and not decimal_marks([number]):
            raise ambiguous(number)
        return to_float(number) * self.factor(unit)


class _Temperature(Quantity):
    def parse(self, text: object) -> float:
        degrees = super().parse(text)
        return (degrees - 32) / 1.8 if _key(split_number(str(text))[1]).endswith("f") else degrees


class _Rotation(Quantity):
    def parse(self, text: object) -> float:
        return super().parse(without_thousands(text) if isinstance(text, str) else text)


class _Flow(Quantity):
    def _find(self, unit: str) -> float | None:
        if fold(unit).strip() in _VOLUMES:  # 'litres' is not 'litre/s'
            return None
        if interval := re.fullmatch(r"(.+?)\s*(?:/|per)\s*([1-9]\d{0,3})(\D+)", fold(unit)):
            per_one = self.factors.get(_key(interval[1] + interval[3]))  # as in L/15min
            return per_one and per_one / int(interval[2])
        return self.factors.get(_key(unit).removesuffix("-1"))


class _Counted(Quantity):
    def _find(self, unit: str) -> float | None:
        times = re.fullmatch(r"[x×*]? ?(10{0,3}|1,000)(?:s of)?[ _]?(\D.*)", fold(unit).strip())
        one = self.factors.get(_key(times[2] if times else unit))
        return one and one * (10 ** times[1].count("0") if times else 1)


def _spelt(factors: dict[str, float]) -> dict[str, float]:
    return {unit: factor for units, factor in factors.items() for unit in units.split()}


_LITRES = "l lt ltr litre litres liter liters litro litros"
_IN_THOUSANDS = {*_LITRES.split(), "kpa", "pa", "mbar", "hpa", "lh", "lph", "ld", "lday", "w", "ms"}
_VOLUMES = _spelt(
    {
        _LITRES: 1,
        "ml": 0.001,
        "cl": 0.01,
        "dl": 0.1,
        "hl": 100,
        "dm3": 1,
        "m3 kl cbm cubicmeter cubicmeters cubicmetre cubicmetres": 1000,
        "gal gals usgal gallon gallons usgallons": _L_PER_GAL,
        "kgal": 1000 * _L_PER_GAL,
        "impgal ukgal": _L_PER_IMPERIAL_GAL,
        "ft3 cf cuft cubicfeet": _L_PER_FT3,
        "ccf hcf": 100 * _L_PER_FT3,
    }
)
_TIMES = _spelt(
    {
        "s sec secs second seconds sn saniye sek sekunde sekunden seg segundo segundos": 1,
        "min mins minute minutes dk dak dakika minuten minuto minutos minuut": 60,
        "h hr hrs hour hours sa saat std stunde stunden hora horas u uur": 3600,
        "d day days gun tag tage dia dias dag": 86400,
    }
)

PRESSURE = Quantity(
    "pressure",
    "4.5 bar",
    "bar, kPa, MPa, psi, m, mSS or atü",
    _spelt(
        {
            "m mss mws mwc mwg mwk mca mcda mce mh2o metre metres meter meters metro metros": 1,
            "ft feet foot fth2o ftwc": 0.3048,
            "cm cmh2o": 0.01,
            "mm mmh2o": 0.001,
            "bar barg": M_PER_BAR,
            "mbar hpa": M_PER_BAR / 1000,
            "pa": M_PER_BAR / 100_000,
            "kpa knm2": M_PER_BAR / 100,
            "mmhg": 0.0135951,
            "cmhg": 0.135951,
            "inhg": 0.345316,
            "mpa": M_PER_BAR * 10,
            "psi psig": M_PER_BAR * 0.0689475729,
            "atu kgfcm2 kgcm2": 10,
        }
    ),
)
HEIGHT = replace(PRESSURE, name="height", example="18 m", usual_units="m or ft")
FLOW = _Flow(
    "flow",
    "7 m3/h",
    "m3/h, L/s, L/min or gpm",
    {
        volume + time: 3.6 * litres / seconds
        for volume, litres in _VOLUMES.items()
        for time, seconds in _TIMES.items()
    }
    | _spelt(
        {
            "lps": 3.6,
            "lpm lm": 0.06,
            "lph": 0.001,
            "cmh m3ph": 1,
            "mld": 1000 / 24,  # megalitres: nobody counts millilitres by the day
            "gpm usgpm": 0.06 * _L_PER_GAL,
            "gph usgph": _L_PER_GAL / 1000,
            "gpd": _L_PER_GAL / 24_000,
            "mgd": 1000 * _L_PER_GAL / 24,
            "igpm impgpm ukgpm": 0.06 * _L_PER_IMPERIAL_GAL,
        }
    ),
)
VOLUME = Quantity("volume", "100 L", "L, m3 or gal", _VOLUMES)
METERED = _Counted("volume", "100 L", "L, m3 or gal", _VOLUMES)  # a meter may count in 100 gal
TIME = Quantity(
    "time",
    "30 s",
    "ms, s, min, h or d",
    _TIMES | _spelt({"ms msec millis milliseconds": 0.001, "us μs": 1e-6, "ns": 1e-9, "m": 60}),
)
LENGTH = Quantity(
    "length",
    "50 mm",
    "mm, cm, m or in",
    _spelt({"m": 1, "cm": 0.01, "mm": 0.001, "in inch inches": 0.0254, "ft": 0.3048}),
)
ROTATION = _Rotation(
    "speed",
    "2900 rpm",
    "rpm",
    _spelt({"rpm 1min min-1 min1 rmin revmin umin upm tpm ommin dd ddk ddak devdk devdak": 1}),
)
FREQUENCY = Quantity("frequency", "50 Hz", "Hz", {"hz": 1})
POWER = Quantity(
    "power",
    "1.1 kW",
    "kW, W or hp",
    _spelt(
        {"kw bkw": 1, "w watt watts": 0.001, "hp bhp horsepower": 0.7457, "bg cv ps pk": 0.7355}
    ),
)
TEMPERATURE = _Temperature(
    "temperature", "60 °C", "°C or °F", _spelt({"°c oc c degc °f of f degf": 1})
)
SHARE = Quantity("share", "5 %", "%", {"%": 0.01, "pct": 0.01, "percent": 0.01})
