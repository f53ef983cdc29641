"""Every algorithm in every way that Processing runs it: dialog, thread, model, batch and shell."""

import re
from inspect import signature
from pathlib import Path

import numpy as np
import pytest
from examples import FIELDS, make_examples
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop
from running import Feedback, Run
from surveys import START, write_survey
from test_plugin import PUBLIC

Source = QgsProcessingModelChildParameterSource


@pytest.fixture(scope="module")
def examples(provider, tmp_path_factory):
    return make_examples(provider, tmp_path_factory.mktemp("examples"))


def first_output(algorithm):
    return algorithm.destinationParameterDefinitions()[0]


def assert_reads_well(report):
    text = re.sub(r"<img .*?>|<style>.*?</style>", "", report, flags=re.DOTALL)
    lead = re.findall(r'<p class="lead">(.*?)</p>', text)
    counts = [len(re.findall(r"\.(?: [A-Z]|$)", sentence)) for sentence in lead]
    # A check has a sentence for each fault, and a plan one each for its time and its error.
    assert counts == [1, 1, 1] or re.search("<h1>(Check survey|Irrigation schedule)", text)
    assert text.index('class="subject"') < text.index('class="lead"') < text.index("<h2>")
    assert re.findall("<h2>(.*?)</h2>", text)[-1] == "Settings"
    assert not re.findall(r"\de[-+]\d|\bnan\b|m3\b|\d%", text)


def on_a_thread(algorithm, parameters):
    context, feedback, loop, ends = QgsProcessingContext(), Feedback(), QEventLoop(), []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda *end: (ends.extend(end), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert ends[0], feedback.errors
    assert feedback.progress() == 100
    return ends[1], context


@pytest.mark.parametrize("name", PUBLIC)
def test_again_and_again_on_a_worker_thread(provider, examples, name):
    algorithm = provider.algorithm(name)
    every = {d.name(): "TEMPORARY_OUTPUT" for d in algorithm.destinationParameterDefinitions()}
    results, context = on_a_thread(algorithm, examples[name] | every)
    for output, names in FIELDS.get(name, {}).items():
        layer = QgsProcessingUtils.mapLayerFromString(results[output], context)
        assert layer.featureCount()
        assert set(names.split()) <= set(layer.fields().names())
        assert max(map(len, layer.fields().names())) <= 10
    if "REPORT" in every:
        report = Path(results["REPORT"]).read_text("utf-8")
        assert "<i>" not in report
        assert_reads_well(report)
        assert not re.search(r"<(script|link|iframe)|(src|href)=\"(?!data:)|url\(", report)
    first = {first_output(algorithm).name(): "TEMPORARY_OUTPUT"}
    for _ in range(2):
        again = on_a_thread(algorithm, examples[name] | first)[0]
        numbers = [d.name() for d in algorithm.outputDefinitions() if d.type() == "outputNumber"]
        # A machine file makes a plan vary its rates.
        assert all(again[key] == results[key] for key in set(numbers) - {"PLAN_M3"})


@pytest.mark.parametrize("name", PUBLIC)
def test_cancel_leaves_nothing(provider, examples, tmp_path, name):
    algorithm, feedback = provider.algorithm(name), Feedback()
    outputs = {
        d.name(): tmp_path / f"{d.name()}.{d.defaultFileExtension()}"
        for d in algorithm.destinationParameterDefinitions()
    }
    feedback.progressChanged.connect(lambda done: done > 60 and feedback.cancel())
    assert not Run(algorithm, examples[name] | outputs, feedback).results
    assert not [path for path in tmp_path.rglob("*") if path.is_file() or path.name[0] == "."]


def test_all_in_one_model_in_qgis_process(provider, examples, qgis_process, tmp_path):
    model, paths = QgsProcessingModelAlgorithm("all"), {}
    for name, given in examples.items():
        step, first = (
            QgsProcessingModelChildAlgorithm(f"gprsm:{name}"),
            first_output(provider.algorithm(name)),
        )
        step.setChildId(name)
        for key, value in given.items():
            values = value if isinstance(value, list) else [value]
            step.addParameterSources(key, [Source.fromStaticValue(one) for one in values])
        output = QgsProcessingModelOutput(name, name)
        output.setChildId(name)
        output.setChildOutputName(first.name())
        step.setModelOutputs({name: output})
        model.addChildAlgorithm(step)
        paths[name] = tmp_path / f"{name}.{first.defaultFileExtension()}"
    assert model.toFile(str(tmp_path / "all.model3"))
    keys = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    done = qgis_process(
        "run", str(tmp_path / "all.model3"), "--", *(f"{keys[k]}={v}" for k, v in paths.items())
    )
    assert done.returncode == 0, done.stderr
    assert [name for name, path in paths.items() if path.exists()] == list(examples)
    assert set(examples) == set(PUBLIC)


@pytest.fixture(scope="module")
def desktop(provider, qgis_processing, qgis_iface):
    """Processing's own dialogs, with the bare interface of pytest-qgis."""
    from processing.gui import BatchAlgorithmDialog

    return BatchAlgorithmDialog.BatchAlgorithmDialog


@pytest.mark.parametrize("name", PUBLIC)
def test_in_the_batch_dialog(provider, examples, desktop, qgis_parent, tmp_path, name):
    algorithm = provider.algorithm(name)
    dialog, first = desktop(algorithm.create(), qgis_parent), first_output(algorithm)
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    path = tmp_path / f"out.{first.defaultFileExtension()}"
    for wrapper in filter(None, panel.wrappers[0]):
        value = examples[name].get(wrapper.parameterDefinition().name())
        if str(value).endswith(".gpkg"):  # its fields are listed only if it is in the project
            value = QgsProject.instance().addMapLayer(QgsVectorLayer(value, "input")).id()
        if value is not None:
            wrapper.setParameterValue(value, context)
            wrapper.widgetValueHasChanged.emit(wrapper)
    panel.tblParameters.cellWidget(1, panel.parameter_to_column[first.name()]).setValue(str(path))
    more = [context] if "context" in signature(panel.parametersForRow).parameters else []
    row = panel.parametersForRow(0, *more, warnOnInvalid=False)[0]
    sip.delete(dialog)
    if name in (
        "sounding",
        "buriedobject",
        "linechange",
    ):  # a list of plain files can only be filled in by hand
        row |= examples[name]
    # As the Run button does, but without its progress task, which QGIS 3.22 can fail to end.
    done = Run(algorithm, algorithm.preprocessParameters(row))
    QgsProject.instance().removeAllMapLayers()
    assert path.exists(), done.error


def test_every_input_has_a_tooltip(provider):
    for algorithm in provider.algorithms():
        inputs = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
        assert [d.name() for d in inputs if not d.help()] == []
        assert len(algorithm.shortHelpString()) > 200


def run_model(run, provider, name, **given):
    """The outputs, by their titles."""
    model = provider.algorithm(name)
    assert model.validate() == (True, [])
    keys = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    done = run(name, **given, **dict.fromkeys(keys.values(), "TEMPORARY_OUTPUT"))
    assert done.ok, done.error
    return done, keys


def test_ready_made_models(run, provider, examples, tmp_path):
    dry, wet = (write_survey(tmp_path / f"{n}", lines=2, soil=np.full(40, n)) for n in (2, 4))
    done, keys = run_model(run, provider, "surveytomap", INPUT=dry)
    assert done.sample(*(START + 1), keys["Water content"]) == pytest.approx(0.168, abs=0.01)
    done, keys = run_model(run, provider, "datestochange", BEFORE=dry, AFTER=wet)
    assert done.sample(*(START + 1), keys["Change"]) == pytest.approx(0.151, abs=0.01)
    assert done.sample(*(START + 1), keys["Significant change"]) == 1
    assert run("demosurvey", SCENE=1, OUTPUT=tmp_path).ok
    done, keys = run_model(run, provider, "hyperbolastolayers", INPUT=tmp_path / "radar")
    assert done.layer(keys["Depth layers"]).bandCount() == 3
    done, keys = run_model(
        run, provider, "maptozones", **dict(zip(("MAP", "NDVI"), examples["zones"]["INPUTS"]))
    )
    assert list(done.table(keys["Zones"])["zone"]) == [1, 2]
    given = {"INPUT": dry, "TEXTURE_CLASS": 4, "ROOT_DEPTH": 0.3, "RATE": 4, "DEPLETION": 0.2}
    done, keys = run_model(run, provider, "surveytoschedule", **given)
    assert done.table(keys["Schedule"])["mm"] == pytest.approx([300 * (0.28 - 0.168)], abs=3)
    assert Path(done.results[keys["Page to hand over"]]).read_bytes().startswith(b"%PDF")


def test_the_demos_season_ends_in_a_week_of_drip(run, provider, demo):
    """With the numbers of the tutorial."""
    files = {name.upper(): demo / f"{name}.csv" for name in ("weather", "waterings")}
    vines = {"CROP": 12, "PLANTED": "2025-04-01", "TEXTURE_CLASS": 4, "REFILL": 0.65}
    drip = {"WETTED": 0.35, "EFFICIENCY": 0.9, "EMITTER_FLOW": 2, "EMITTER_SPACING": 0.75}
    given = files | vines | drip | {"ROW_SPACING": 2.5, "BLOCKS": demo / "blocks.geojson"}
    done, keys = run_model(run, provider, "seasontoschedule", INPUT=demo, **given)
    found = done.table(keys["Schedule"])
    assert list(found["passes"]) == [0, 0, 4]
    assert 4 < found["hours"][2] < 8
    assert Path(done.results[keys["Page to hand over"]]).read_bytes().startswith(b"%PDF")


def test_styles_survive_reopening(run, examples, tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.tif", "POINTS": tmp_path / "a.gpkg"}
    assert run(
        "moisturemap", **examples["moisturemap"], **outputs, LEGEND_MIN=0, LEGEND_MAX=0.45
    ).ok
    raster, points = QgsRasterLayer(str(outputs["OUTPUT"])), QgsVectorLayer(str(outputs["POINTS"]))
    assert (raster.renderer().classificationMin(), raster.renderer().classificationMax()) == (
        0,
        0.45,
    )
    labels = [rule.label() for rule in points.renderer().rootRule().children()]
    assert (labels[0], labels[-1]) == ("0.00 to 0.09 m³/m³", "flagged")
    change = QgsRasterLayer(run("difference", **examples["difference"]).results["OUTPUT"])
    assert change.renderer().classificationMin() == -change.renderer().classificationMax()
