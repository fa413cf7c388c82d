"""What every emulated device has in common: it answers Modbus requests, or refuses them."""

import struct

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, FAILURE, BUSY = 1, 2, 3, 4, 6


def rates(lowest: int, highest: int) -> tuple[int, ...]:
    usual = 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200
    return tuple(baud for baud in usual if lowest <= baud <= highest)


class Refusal(Exception):
    """Answered as a Modbus exception."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


class Device:
    FUNCTIONS: tuple[int, ...] = (3,)
    MOST_REGISTERS = 125
    BAUDS: tuple[int, ...] = rates(1200, 115200)
    PAUSE_S = 0.0  # it misses a request that comes sooner after other traffic

    @property
    def silent(self) -> bool:
        return False

    def read(self, function: int, address: int, count: int) -> list[int]:
        raise NotImplementedError

    def write(self, function: int, address: int, values: list[int]) -> None:
        raise NotImplementedError

    def tick(self, step_s: float) -> None:
        """Let the device's own timers run."""

    def overhear(self) -> None:
        """There is traffic on the line, for whichever unit."""

    async def answer(self, request: bytes) -> bytes | None:
        """From one PDU to another."""
        if self.silent:
            return None
        try:
            return request[:1] + self._carry_out(request[0], request[1:])
        except Refusal as refusal:
            return bytes([request[0] | 0x80, refusal.code])

    def _carry_out(self, function: int, data: bytes) -> bytes:
        if function not in self.FUNCTIONS:
            raise Refusal(ILLEGAL_FUNCTION)
        if len(data) < 4 or (function <= 6 and len(data) > 4):
            raise Refusal(ILLEGAL_VALUE)
        address, count = struct.unpack(">HH", data[:4])
        if function in (5, 6):
            self.write(function, address, [count])
            return data
        if not 1 <= count <= (self.MOST_REGISTERS if function in (3, 4, 16) else 2000):
            raise Refusal(ILLEGAL_VALUE)
        size = 2 * count if function in (3, 4, 16) else (count + 7) // 8
        if function in (15, 16):
            if len(data) != 5 + size or data[4] != size:
                raise Refusal(ILLEGAL_VALUE)
            bits = [int.from_bytes(data[5:], "little") >> bit & 1 for bit in range(count)]
            words = bits if function == 15 else list(struct.unpack(f">{count}H", data[5:]))
            self.write(function, address, words)
            return data[:4]
        values = self.read(function, address, count)
        if function in (3, 4):
            return bytes([size]) + struct.pack(f">{count}H", *(v & 0xFFFF for v in values))
        return bytes([size]) + sum(v << bit for bit, v in enumerate(values)).to_bytes(
            size, "little"
        )


def span(registers: dict[int, int], address: int, count: int) -> list[int]:
    try:
        return [registers[each] for each in range(address, address + count)]
    except KeyError:
        raise Refusal(ILLEGAL_ADDRESS) from None


def float_words(address: int, value: float) -> dict[int, int]:
    """A float32 in two registers, high word first."""
    return dict(enumerate(struct.unpack(">2H", struct.pack(">f", value)), address))


def long_words(value: float) -> list[int]:
    """High word first."""
    return list(divmod(round(value) & 0xFFFFFFFF, 0x10000))


def flags(*bits: tuple[int, object]) -> int:
    return sum(1 << bit for bit, on in bits if on)


def signed(word: int) -> int:
    return word - 0x10000 * (word > 0x7FFF)
