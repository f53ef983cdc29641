"""The parameters for the user's own blocks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..base import Group
from .vectors import Field, OptionalVector

if TYPE_CHECKING:
    from ...gprsm_plugin.core.geometry.shapes import Shapes


class BlockInputs(Group):
    BLOCKS = OptionalVector(
        "Blocks", "polygons", help="Your own parts of the field, such as those of each valve."
    )
    BLOCK_FIELD = Field(
        "Field with the blocks' names",
        "BLOCKS",
        optional=True,
        help="By default the one that is called like block or name.",
    )

    def read(self) -> Shapes | None:
        return self.BLOCKS.polygons() if self.BLOCKS else None
