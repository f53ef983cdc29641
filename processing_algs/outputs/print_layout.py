"""A schedule as a print layout in the project, for the user to edit."""

from __future__ import annotations

from itertools import count
from typing import Any

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemManualTable,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMultiFrame,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLayoutTableColumn,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTableCell,
    QgsUnitTypes,
)

from ...gprsm_plugin.core.decisions.schedule import HOW_TO_READ, Schedule, settings_table
from ...gprsm_plugin.core.numerals import US
from ...gprsm_plugin.translation import tr


def add_layout(made: Schedule, layer: QgsMapLayer, project: QgsProject) -> None:
    """Under a name of its own, so that one that the user has edited stays. Lengths are in mm."""
    is_us = made.need.units == US
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize("Letter" if is_us else "A4")
    title = made.provenance.dated(tr("Irrigation schedule"))
    names = (title + f" ({n})" * (n > 1) for n in count(1))
    layout.setName(next(one for one in names if not project.layoutManager().layoutByName(one)))

    def place(item: Any, left: float, top: float, width: float, height: float) -> Any:
        item.attemptMove(QgsLayoutPoint(left, top))
        item.attemptResize(QgsLayoutSize(width, height))
        layout.addLayoutItem(item)
        return item

    def say(text: str, size: int, *box: float) -> None:
        label = QgsLayoutItemLabel(layout)
        label.setText(text.replace("[%", "[ %"))  # which would begin an expression
        font = label.font()
        font.setPointSize(size)
        label.setFont(font)
        place(label, *box)

    say(f"{tr('Irrigation schedule')}: {made.provenance.heading}", 15, 15, 12, 180, 9)
    equipment = tr(made.equipment.described(made.need))
    say(f"{tr(made.answer)}\n{equipment}. {tr(HOW_TO_READ)}", 9, 15, 21, 180, 22)
    view = place(QgsLayoutItemMap(layout), 15, 44, 140, 105)
    view.setCrs(layer.crs())
    view.setLayers([layer])
    view.setKeepLayerSet(True)
    view.setFrameEnabled(True)
    # zoomToExtent needs an extent to start from, and setExtent gives the frame its own shape.
    extent = layer.extent()
    scale = 1.1 * max(extent.width() / 140, extent.height() / 105)
    view.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), 140 * scale, 105 * scale))
    say("↑ N", 14, 157, 44, 20, 8)
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    # Its setName would rename the layer in the project too.
    legend.model().rootGroup().addLayer(layer).setCustomProperty("legend/title-label", tr("Depth"))
    place(legend, 156, 54, 40, 60)
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(view)
    kinds = QgsUnitTypes.DistanceUnit
    bar.applyDefaultSize(kinds.DistanceFeet if is_us else kinds.DistanceMeters)
    place(bar, 15, 150, 60, 12)
    header, rows = settings_table(made)
    table = QgsLayoutItemManualTable.create(layout)
    layout.addMultiFrame(table)
    table.setTableContents([list(map(QgsTableCell, row)) for row in rows])
    table.setHeaders([QgsLayoutTableColumn(tr(name)) for name in header])
    table.setIncludeTableHeader(True)
    frame = QgsLayoutFrame(layout, table)
    frame.attemptMove(QgsLayoutPoint(15, 166))
    frame.attemptResize(QgsLayoutSize(180, 100))
    table.addFrame(frame)
    table.setResizeMode(QgsLayoutMultiFrame.ResizeMode.ExtendToNextPage)
    project.layoutManager().addLayout(layout)
