"""The words that a device must show, for a profile to read given values from it."""

import struct
from collections.abc import Iterable
from itertools import product
from math import isfinite

from controller.devices.point import Point
from controller.devices.profile import Profile, Setting

Shown = Iterable[tuple[Point, float]]
_USUAL_STEPS = 1500  # A scale that nothing else decides reads as this, like a rated speed.


def registers_of(shown: Shown, function: int, profile: Profile) -> dict[int, int]:
    """With zeros in the gaps that a read may span."""
    words: dict[int, int] = {}
    flags: dict[int, list[tuple[Point, float]]] = {}
    for point, value in _with_their_factors(shown):
        if point.function == function and point.is_flag:
            flags.setdefault(point.address, []).append((point, value))
        elif point.function == function:
            for address, word in enumerate(_encode(point, value), point.address):
                words[address] = words.get(address, 0) | word
    for address, group in flags.items():
        words |= _words_for(group, [words.get(address + n, 0) for n in range(group[0][0].size)])
    gaps = (address + step for address in words for step in range(profile.largest_gap + 1))
    return dict.fromkeys(gaps, 0) | words


def worth_of(factor: float | Point, shown: Shown) -> float:
    """What a scale reads, beside those values."""
    if not isinstance(factor, Point):
        return factor
    for point, value in shown:
        if (point.function, point.address) == (factor.function, factor.address):
            return factor.decode(_encode(point, value)) if point.size == factor.size else value
    usual = factor.scale * _USUAL_STEPS + factor.offset
    return 1.0 if factor.is_flag else next(filter(None, factor.lookup.values()), usual)


def right_value(setting: Setting, ramp_s: float, full_hz: float) -> float:
    if setting.role:
        return ramp_s if setting.role == "ramp" else full_hz
    low, high = setting.between or (setting.one_of[0],) * 2
    return min(max(2.0, low), high)


def _with_their_factors(shown: Shown) -> list[tuple[Point, float]]:
    plain: list[tuple[Point, float]] = []
    waiting = list(shown)
    while waiting:
        point, value = waiting.pop(0)
        known = [each for each in (*plain, *waiting) if not each[0].factors]
        times, per = worth_of(point.times, known), worth_of(point.per, known)
        places = {(each.function, each.address) for each, _ in known}
        waiting += [
            (factor, worth)
            for factor, worth in ((point.times, times), (point.per, per))
            if isinstance(factor, Point) and (factor.function, factor.address) not in places
        ]
        alone = point.model_copy(update={"times": 1.0, "per": 1.0})
        plain.append((alone, value * per / (times or 1.0)))
    return plain


def _encode(point: Point, value: float) -> tuple[int, ...]:
    number = (value - point.offset) / point.scale
    if point.lookup:
        number = min(point.lookup, key=lambda key: abs(point.lookup[key] - value))
    if point.type == "float32":
        return _in_order(point, struct.pack(">f", number))
    bits = 16 * point.size
    least = -(2 ** (bits - 1)) * point.type.startswith("int")
    most = least + 2**bits - 1
    missing = most if point.unavailable is None else point.unavailable
    whole = round(min(max(number, least), most)) if isfinite(number) else missing
    return _words_of(point, whole & (point.mask or -1))


def _words_of(point: Point, whole: int) -> tuple[int, ...]:
    return _in_order(point, (whole % 2 ** (16 * point.size)).to_bytes(2 * point.size))


def _in_order(point: Point, data: bytes) -> tuple[int, ...]:
    words = struct.unpack(f">{point.size}H", data)
    return words[::-1] if point.word_order == "low_first" else words


def _words_for(group: list[tuple[Point, float]], base: list[int]) -> dict[int, int]:
    """Flags that share a word must all come out right together."""
    first = group[0][0]
    for parts in product(*(_choices(point, bool(on)) for point, on in group)):
        whole = 0
        for part in parts:
            whole |= part
        words = [a | b for a, b in zip(base, _words_of(first, whole), strict=True)]
        if all(point.decode((words * 2)[: point.size]) == on for point, on in group):
            return dict(enumerate(words, first.address))
    return dict(enumerate(base, first.address))


def _choices(flag: Point, on: bool) -> tuple[int, ...]:
    if flag.bit is not None:
        return (on << flag.bit,)
    mask = flag.mask or 0
    return (flag.equals or (mask & -mask,)) if on else (0, mask, *range(1, 8))
