"""The fields with spin. Each kind has a module, which turns its terms into sectors."""

from cosmoloop.model.lagrangian.axion import AXION
from cosmoloop.model.lagrangian.coupled import Kind
from cosmoloop.model.lagrangian.exchanged import EXCHANGED

KINDS: list[Kind] = [AXION, EXCHANGED]
