"""Numbers for people to read."""


def readable(number: float) -> str:
    """Four significant digits, but a count in full.

    >>> readable(56842.9), readable(0.0752389), readable(3e40)
    ('56,843', '0.07524', '3e+40')
    """
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number:.4g}"
