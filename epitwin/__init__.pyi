# The public names. Type checkers read this file, and so does __init__.py.
# ruff: noqa: F403

from abm import *
from aggregate import *
from experiments import *
from scenario import *

__version__: str
