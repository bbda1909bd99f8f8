"""What an epidemic is: plain, validated, frozen data."""

from scenario.errors import InputError

__all__ = ["InputError"]
