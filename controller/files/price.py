"""The price of a kWh, and the cost of a set."""

import re
from typing import NamedTuple

_SIGNS = {"€": "eur", "£": "gbp", "$": "usd", "₺": "try", "tl": "try"}


class Price(NamedTuple):
    per_kwh: float
    currency: str = ""


def parse_price(text: str) -> Price:
    """Such as 0.25, "0,25 EUR" or €0.25/kWh."""
    plain = re.sub(r"(?i)\s*(/|per)\s*kwh$", "", text.strip())
    match = re.fullmatch(r"([^\d.,-]{0,8}?)\s*(\d{0,6}[.,]?\d{1,6})\s*([^\d.,/-]{0,8})", plain)
    if not match or (match[1] and match[3]) or not float(match[2].replace(",", ".")):
        raise ValueError('write the price of a kWh, like 0.25 or "0.25 EUR"')
    return Price(float(match[2].replace(",", ".")), (match[1] or match[3]).strip())


def parse_cost(text: str) -> tuple[float, str]:
    """Such as 2400, "2 400 EUR", €2.400,50 or $2,400. No cost has three decimals."""
    match = re.fullmatch(
        r"([^\d.,-]{0,8}?)\s*(\d{1,3}(?:[\s.,']\d{3}){1,3}|\d{1,10})(?:[.,](\d{1,2}))?\s*([^\d.,-]{0,8})",
        text.strip(),
    )
    amount = float(f"{re.sub('[^0-9]', '', match[2])}.{match[3] or 0}") if match else 0.0
    if not (match and amount) or (match[1] and match[4]):
        raise ValueError('write the cost of the new set, like "2400 EUR"')
    return amount, (match[1] or match[4]).strip()


def same_currency(one: str, other: str) -> bool:
    return _SIGNS.get(one.lower(), one.lower()) == _SIGNS.get(other.lower(), other.lower())
