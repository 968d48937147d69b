"""Numbers and foreign text, written for people to read."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

_UNITS = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3))


def scientific(value: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """`value` to three digits, by a `rounding` of the module `decimal`.

    >>> scientific(1251072), scientific(0.0001), scientific(2.0), scientific(0)
    ('1.25e6', '1.00e-4', '2.00', '0')
    """
    rounded = Context(prec=3, rounding=rounding).create_decimal(str(value))
    return f"{rounded:.2e}".replace("e+0", "").replace("e+", "e") if value else "0"


def upper_bound(value: float) -> str:
    """`value` rounded up, so that what is printed is still a bound.

    >>> upper_bound(1.0001e-3)
    '1.01e-3'
    """
    return scientific(value, ROUND_CEILING)


def setting(value: float) -> str:
    """A `value` that the user chose, with all of its digits and no more.

    >>> setting(1e-3), setting(2.5e-7), setting(10.0), setting(0.01)
    ('1e-3', '2.5e-7', '10', '0.01')
    """
    exact = Decimal(str(value)).normalize()
    return f"{exact:f}" if -2 <= exact.adjusted() < 6 else f"{exact:e}".replace("e+", "e")


def count(value: int, below: float = 1e9) -> str:
    """`value` with every digit if it is `below` a limit, and else to three digits.

    >>> count(885018), count(12_345_678_901)
    ('885,018', '1.23e10')
    """
    return f"{value:,}" if value < below else scientific(value)


def counted(value: int, noun: str) -> str:
    """So many of a `noun`, in the plural unless `value` is 1.

    >>> counted(1, "step"), counted(1200, "step")
    ('1 step', '1,200 steps')
    """
    return f"{count(value)} {noun}{'' if value == 1 else 's'}"


def power_of_two(value: int) -> str:
    """`value`, a power of two, with an exponent if it is long.

    >>> power_of_two(1024), power_of_two(2**40)
    ('1,024', '2^40')
    """
    return f"{value:,}" if value < 10_000 else f"2^{value.bit_length() - 1}"


def percent(share: float) -> str:
    """A `share` of the whole, which is never rounded to none or to all.

    >>> percent(0.564), percent(0.001), percent(0.999), percent(0)
    ('56%', '<1%', '>99%', '0%')
    """
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def duration(seconds: float) -> str:
    """`seconds` in the unit that suits them.

    >>> duration(95), duration(0.02), duration(4e11)
    ('1.6 min', '20 ms', '1.27e4 years')
    """
    unit, size = next((each for each in _UNITS if seconds >= each[1]), _UNITS[-1])
    value = seconds / size
    if not 0.1 <= value < 1000:
        return f"{scientific(value)} {unit}"
    return f"{value:.{int(value < 10)}f} {unit}"


def one_line(text: str, longest: int = 200) -> str:
    r"""`text` without the control characters that a terminal would obey and XML refuses.

    It is cut to `longest` characters.

    >>> one_line("a\n\x1b[2J b"), one_line("abcdefgh", 6)
    ('a [2J b', 'abc...')
    """
    plain = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    return plain if len(plain) <= longest else plain[: longest - 3] + "..."
