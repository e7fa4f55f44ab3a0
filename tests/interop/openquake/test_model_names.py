import re

from towns import run, town

from lossengine.interop.openquake.names import BUILT_IN, find_model


def test_a_class_name_gives_the_built_in_model():
    assert run(town(), gmpe={"model": "BooreAtkinson2008"}).summary.equals(run(town()).summary)


def test_each_name_is_that_of_the_models_reference_table(reference):
    text = (reference / "gmpe/README.md").read_text(encoding="utf-8")
    documented = {own: ours for ours, own in re.findall(r"\| `(\w+)`[^|]*\| `(\w+)`", text)}
    del documented["AtkinsonBoore2003SInter"]  # listed twice, the second time for the erratum
    assert len(documented) > 20
    assert {own: find_model(own).name for own in documented} == documented
    assert all(find_model(f"[{own.upper()}]").name == ours for own, ours in BUILT_IN.items())
