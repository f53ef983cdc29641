"""The worked examples are those of the equipment's manuals, as in docs/decisions.md."""

import numpy as np
import pytest
from isoxml.util.isoxml_io import isoxml_from_path
from osgeo import ogr
from pypdf import PdfReader
from pyproj import Geod
from rasters import NORTH, WEST, write
from seasons import polygons
from shapely import wkb
from shapely.geometry import box

import gprsm
from gprsm import InputError, Lanes, Pivot, Valves

X = np.arange(60) * np.ones((40, 1))
THIRDS = np.select([X < 20, X < 40], [10, 20], 60)
#: It puts on 5.01 mm at full speed.
PIVOT = {"centre": (WEST + 450, NORTH - 450), "radius": 400, "flow": 180, "turn_hours": 14}
EARTH = Geod(ellps="WGS84")


@pytest.fixture
def plan(tmp_path):
    blocks = polygons(
        tmp_path / "blocks.geojson",
        name=["Merlot", "$x^$ & <Syrah>", "Top"],
        mm=["a", "b", None],
        drip=[1, 2, None],
    )

    def run(need, equipment, label="", **more):
        more = ({"blocks": blocks} if isinstance(equipment, Valves) else {}) | more
        return gprsm.schedule(
            write(tmp_path / "need.tif", need + 0 * X, label=label), equipment, **more
        )

    return run


@pytest.fixture
def pivot(tmp_path):
    """``need`` is a function of the metres east and north of the centre."""

    def run(need, more=None, **changes):
        east, north = np.meshgrid(np.arange(-445, 450, 10), np.arange(445, -450, -10))
        path = write(tmp_path / "need.tif", need(east, north) + 0.0 * east, cell=10)
        return gprsm.schedule(path, Pivot(**PIVOT | changes), **more or {})

    return run


def test_the_example_of_drip(plan):
    drip = Valves(emitter_flow=2, emitter_spacing=0.75, row_spacing=2.5, plant_spacing=1.5)
    made = plan(12, drip, efficiency=0.9)
    found = made.columns
    assert found["mm_per_h"] == pytest.approx([1.067] * 3, abs=0.001)
    assert found["hours"] == pytest.approx([12.5] * 3)
    assert found["l_plant"] == pytest.approx([50] * 3)
    assert made.volume == pytest.approx(32)
    assert made.verdict.startswith("Varying the rate gains nothing")


def test_blocks_keep_their_fields_and_get_their_own_passes(plan):
    made = plan(THIRDS, Valves(rate="drip"))
    found = made.columns
    assert list(found["name"]) == ["Merlot", "$x^$ & <Syrah>", "Top"]
    assert list(found["mm_old"]) == ["a", "b", None]
    assert found["mm"] == pytest.approx([10, 20, 60])
    assert list(found["passes"]) == [1, 1, 3]
    assert found["hours"] == pytest.approx([10, 10, np.nan], nan_ok=True)
    assert "no rate for block Top" in made.log.warnings[0]
    assert "saves 72 m³, or 50 %, against one even rate of 60 mm" in made.verdict
    assert "0 % of the area then ends too dry and 0 % too wet" in made.adequacy


def test_one_valve_for_mixed_ground_is_told_as_it_is(plan):
    made = plan(THIRDS, Valves(5), blocks=None)
    assert made.columns["mm"] == pytest.approx([30])
    assert "33 % of the area then ends too dry and 67 % too wet" in made.adequacy


@pytest.mark.parametrize(
    ("need", "limits", "given", "passes"),
    [
        (THIRDS, {"water_limit": 56}, [0, 10, 60], [0, 1, 3]),
        (THIRDS, {"water_limit": 24}, [0, 0, 30], [0, 0, 2]),
        (20, {"water_limit": 24}, [10, 10, 10], [1, 1, 1]),
        (THIRDS, {"min_pass": 24}, [0, 24, 50], [0, 1, 2]),
        (THIRDS, {"max_pass": 9}, [10, 20, 60], [2, 3, 7]),
    ],
)
def test_limits(plan, need, limits, given, passes):
    found = plan(need, Valves(5), **limits).columns
    assert found["mm"] == pytest.approx(given, abs=1e-3)
    assert list(found["passes"]) == passes


def test_the_example_of_a_pivot(pivot):
    made = pivot(lambda *_: 20)
    found = made.columns
    assert found["timer_pct"] == pytest.approx([25] * 36, abs=0.1)
    assert found["hours"].sum() == pytest.approx(55.9, abs=0.05)
    assert made.volume == pytest.approx(180 * found["hours"].sum(), rel=1e-3)


def test_a_pivot_cannot_give_nothing_unless_it_runs_dry(pivot):
    def east_only(east, _):
        return 40 * (east > 0)

    made = pivot(east_only, sector=90)
    assert made.columns["timer_pct"] == pytest.approx([25.07, 25.07, 100, 100], abs=0.01)
    assert made.columns["mm"] == pytest.approx([40, 40, 10.03, 10.03], abs=0.01)
    assert list(made.columns["passes"]) == [2] * 4
    assert "cannot give less than 5.01 mm" in made.log.warnings[0]
    assert pivot(east_only, sector=90, runs_dry=True).columns["mm"] == pytest.approx([40, 40, 0, 0])
    assert pivot(lambda *_: 0).answer == "No sector is to be watered now."


def test_a_part_circle_through_north(pivot):
    found = pivot(lambda east, _: 10 + 10 * (east > 0), start=270, end=100, sector=90).columns
    assert list(zip(found["from_deg"], found["to_deg"])) == [(270, 360), (0, 90), (90, 100)]
    assert found["mm"] == pytest.approx([10, 20, 20])
    assert found["area_m2"].sum() == pytest.approx(np.pi * 400**2 * 190 / 360, rel=1e-3)
    turned = pivot(lambda east, _: 10 + 10 * (east > 0), zero=180, sector=180).columns
    assert turned["mm"] == pytest.approx([10, 20])


def test_the_wettest_bank_sets_the_speed(pivot):
    found = pivot(
        lambda *place: np.where(np.hypot(*place) < 200, 2, 20), banks=2, sector=360
    ).columns
    assert found["timer_pct"] == pytest.approx([25.07] * 2, rel=0.01)
    assert found["duty_pct"] == pytest.approx([10, 100], abs=2)
    assert found["area_m2"] == pytest.approx(np.pi * 200**2 * np.array([1, 3]), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "more", "said"),
    [
        ({"centre": (WEST + 3300, NORTH)}, {}, "2,000 m away.*middle is at 500450, 3999590.*450 m"),
        ({}, {"max_pass": 4}, "least .* is 5.01 mm.*lower the FLOW to 144 m³/h"),
        ({}, {"water_limit": 1000}, "can run on is 2,520 m³"),
    ],
)
def test_a_pivot_that_cannot_do_it_says_what_would(pivot, changes, more, said):
    with pytest.raises(InputError, match=said):
        pivot(lambda *_: 20, more, **changes)


def test_lanes(plan):
    found = plan(THIRDS, Lanes(20, 0, flow=40)).columns
    assert found["mm"] == pytest.approx([10, 20, 60])
    assert found["m_per_h"] == pytest.approx([200, 100, 100])
    assert found["hours"] == pytest.approx([0.2, 0.4, 0.4])
    assert plan(THIRDS, Lanes(15)).columns["area_m2"] == pytest.approx([900, 900, 600])
    assert plan(THIRDS, Lanes(7, 33)).volume == pytest.approx(72)


def test_what_is_no_need_is_refused(plan):
    with pytest.raises(InputError, match="seems to be no need in mm"):
        plan(0.25, Valves(5))
    with pytest.raises(InputError, match="holds water content"):
        plan(25, Valves(5), label="Water content (%)")
    with pytest.raises(InputError, match="Give RATE, or all of"):
        plan(25, Valves(emitter_flow=2))


def water_in_isoxml(folder):
    """The mm of each task's grid from the south, and the m² of a cell."""
    tasks, data = isoxml_from_path(folder / "TASKDATA")
    for task in tasks.tasks:
        assert all((task.customer_id_ref, task.farm_id_ref, task.partfield_id_ref))
        variable = task.treatment_zones[0].process_data_variables[0]
        assert int.from_bytes(variable.process_data_ddi, "big") == 588
    grids = [task.grids[0] for task in tasks.tasks]
    one = grids[0]
    west, south = float(one.minimum_east_position), float(one.minimum_north_position)
    east, north = west + float(one.cell_east_size), south + float(one.cell_north_size)
    cell = EARTH.polygon_area_perimeter([west, east, east, west], [south, south, north, north])[0]
    shape = one.maximum_row, one.maximum_column
    return np.array(
        [np.frombuffer(data[g.filename], "<i4").reshape(shape) for g in grids]
    ) / 1e4, cell


@pytest.mark.parametrize("kind", ["valves", "pivot", "lanes"])
def test_volumes_agree_everywhere(plan, pivot, tmp_path, kind):
    if kind == "pivot":
        made = pivot(lambda _, north: 30 + north / 20, banks=3, sector=5)
    else:
        made = plan(THIRDS, Valves(5) if kind == "valves" else Lanes(9, 70))
    made.write_isoxml(tmp_path)
    made.write_machine_file(tmp_path / "rx.shp")
    gprsm.write_page(made, tmp_path / "page.pdf")
    depths, cell = water_in_isoxml(tmp_path)
    assert depths.max() <= 25
    if kind == "pivot":
        assert depths[0, :50].mean() < depths[0, -50:].mean() / 2
    file = ogr.Open(str(tmp_path / "rx.shp"))
    by_shapes = sum(
        abs(EARTH.geometry_area_perimeter(wkb.loads(bytes(f.geometry().ExportToWkb())))[0])
        * f["RATE"]
        * f["PASSES"]
        for f in file.GetLayer()
    )
    (page,) = PdfReader(tmp_path / "page.pdf").pages
    on_page = float(page.extract_text().split("which takes ")[1].split()[0].replace(",", ""))
    volumes = depths.sum() * cell / 1000, by_shapes / 1000, on_page, made.columns["m3"].sum()
    due = 30 * np.pi * 400**2 / 1000 if kind == "pivot" else 72
    assert volumes == pytest.approx([due] * 4, rel=0.01)


def test_a_page_in_us_units(plan, tmp_path):
    made = plan(1, Valves(2.54, row_spacing=3, plant_spacing=2), label="Irrigation need (in)")
    gprsm.write_page(made, tmp_path / "page.pdf")
    text = PdfReader(tmp_path / "page.pdf").pages[0].extract_text()
    assert "Put 1 in on 0.593 acres in up to 2 passes, which takes 16,100 gallons" in text
    assert "$x^$ & <Syrah>" in text
    assert not {"mm", "(mm)", "m", "m³", "(m³)", "(l)"} & set(text.split())


def test_isoxml_replaces_only_its_own(plan, tmp_path):
    plan(60, Valves(5)).write_isoxml(tmp_path / "stick")
    made = plan(10, Valves(5))
    made.write_isoxml(tmp_path / "stick")
    folder = tmp_path / "stick" / "TASKDATA"
    assert sorted(file.name for file in folder.iterdir()) == ["GRD00001.bin", "TASKDATA.XML"]
    (folder / "TASKDATA.XML").write_text("<ISO11783_TaskData/>")
    with pytest.raises(InputError, match="from a terminal or another program"):
        made.write_isoxml(tmp_path / "stick")


def test_valves_of_one_name_keep_their_own_rates(plan, tmp_path):
    blocks = polygons(tmp_path / "valves.geojson", name=["A", "A", "B"], rate=[2, 4, 2])
    assert plan(10, Valves(rate="rate"), blocks=blocks).columns["hours"] == pytest.approx(
        [5, 2.5, 5]
    )


def test_each_place_counts_once_for_the_smaller_block(plan):
    boxes = [
        box(WEST + left, NORTH - 40, WEST + right, NORTH)
        for left, right in ((0, 60), (0, 20), (20, 60))
    ]
    made = plan(20, Valves(rate=2), blocks=gprsm.Shapes(boxes, "EPSG:32610", ["Field", "A", "B"]))
    assert (made.parts.names, made.volume) == (["A", "B"], pytest.approx(48))


def test_isoxml_keeps_the_tasks_of_another_field(tmp_path):
    east, west = (
        gprsm.schedule(write(tmp_path / f"{name}.tif", 20 + 0 * X, shift=shift), Valves(rate=2))
        for name, shift in (("east", 2000), ("west", 0))
    )
    east.write_isoxml(tmp_path / "stick")
    east.write_isoxml(tmp_path / "stick")
    with pytest.raises(InputError, match="another field, east"):
        west.write_isoxml(tmp_path / "stick")


def test_every_block_can_be_told_on_the_page(plan, tmp_path):
    names = [
        "北区",
        *(f"Upper terrace beside the old farm road, {side}" for side in ("left", "right")),
    ]
    made = plan(THIRDS, Valves(rate=2), blocks=polygons(tmp_path / "long.geojson", name=names))
    gprsm.write_page(made, tmp_path / "page.pdf")
    text = PdfReader(tmp_path / "page.pdf").pages[0].extract_text()
    assert all(part in text for part in ("1.", "2. Upper", "left", "3. Upper", "right"))
