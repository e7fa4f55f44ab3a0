"""A job whose files hold slips gives the right result, a warning or an InputError."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import RANDOMS, check_run, edit, mutated

import lossengine
from lossengine.interop.openquake.job.curves import read_vulnerability
from lossengine.tables.documents import parse_xml_bytes

JOBS = Path(__file__).parent / "jobs"
FILES = {
    "fields_risk.ini": "assets.csv exposure.xml fields.csv sites.csv mapping.csv structural.xml",
    "fields_damage.ini": "consequences.csv fragility.xml",
    "scenario_risk.ini": "rupture.xml gmpe_tree.xml",
    "event_based_risk.ini": "policies.csv sources.xml source_tree.xml",
    "job.zip": "",
}
SITE_MODEL = """<nrml><siteModel><site lon="21" lat="41" vs30="350" z1pt0="300" vs30Type="{}"/>
</siteModel></nrml>"""


@pytest.fixture(scope="module")
def small_jobs(tmp_path_factory):
    folder = shutil.copytree(JOBS, tmp_path_factory.mktemp("small") / "jobs")
    edit(folder / "scenario_risk.ini", "fields = 2000", "fields = 3")
    with zipfile.ZipFile(folder / "job.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in (*FILES["fields_risk.ini"].split(), "occupants.xml", "fields_risk.ini"):
            archive.writestr(
                zipfile.ZipInfo(name), (folder / name).read_bytes(), archive.compression
            )
    return folder


@pytest.fixture
def folder(small_jobs, tmp_path):
    return shutil.copytree(small_jobs, tmp_path / "job")


def job_of(file):
    return next(job for job, files in FILES.items() if file in (job, *files.split()))


@pytest.mark.slow
@pytest.mark.parametrize("file", [*FILES, *" ".join(FILES.values()).split()])
@settings(max_examples=6)
@given(random=RANDOMS)
def test_a_mutated_file_gives_a_result_or_an_input_error(small_jobs, file, random):
    with mutated(small_jobs, file, random) as folder:
        job = folder / job_of(file)
        (lossengine.load if job.name == "event_based_risk.ini" else check_run)(job)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("sources.xml", "0.001 0.0005", "0,001 0,0005", "<occurRates> holds '0,001'"),
        ("sources.xml", "<lengths>2 3", "<lengths>0 5", "<lengths> do not count"),
        ("sources.xml", 'aValue="3"', 'aValue="1000"', "its aValue is 1000"),
        ("sources.xml", 'minMag="5" bValue="0.9"', 'minMag="-1e9" bValue="0.9"', "from 0 to 10"),
        ("sources.xml", "<magnitudes>6.2", "<magnitudes>-6.2", "each magnitude, from 0 to 10"),
        ("exposure.xml", 'area type="per_asset"', 'area type="Aggregated"', "'Aggregated' is unk"),
        ("mapping.csv", "mixed,brick,0.3", "mixed,brick,0.2", "mapping.csv, row 4, taxonomy"),
        ("consequences.csv", ",consequence,", ",kind,", "consequence: this column is missing"),
        ("policies.csv", "policy,", "name,", "policy: this column is missing"),
        ("event_based_risk.ini", "20 100 500", "20 100 1,000", "return_periods: .*thousands"),
        ("event_based_risk.ini", "path = 10", "path = 10.000", "path: give a whole number"),
        ("event_based_risk.ini", "\nminimum_int", "\n  minimum_int", "intensity: .* indented"),
        ("scenario_risk.ini", "", "reference_depth_to_2pt5km_per_sec = 1,5", "give one number"),
        ("scenario_risk.ini", "fields = 3", "fields = 2.5", "fields: give a whole number"),
        ("fields_risk.ini", "22 40, 22 42", "22 42, 22 40", "ini, region: the outline crosses"),
    ],
)
def test_a_slip_is_refused_where_it_stands(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(lossengine.InputError, match=message):
        lossengine.load(folder / job_of(file))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("= structural.xml", "= contents.xml", "lossCategory is contents, but structural_vuln"),
        ("", "[risk]\ntruncation_level = 2\n", "gives truncation_level twice"),
    ],
)
def test_a_doubtful_key_is_pointed_out(folder, old, new, warning):
    edit(job := folder / "scenario_risk.ini", old, new)
    assert re.search(warning, "\n".join(lossengine.load(job).warnings))


def test_a_site_s_vs30_type_is_read_in_any_case_and_no_other_word(folder):
    edit(job := folder / "scenario_risk.ini", "sites.csv", "sites.xml")

    def summary(kind):
        (folder / "sites.xml").write_text(SITE_MODEL.format(kind))
        return lossengine.run(job).summary

    pd.testing.assert_frame_equal(summary(" Measured"), measured := summary("measured"))
    assert not summary("inferred").equals(measured)
    with pytest.raises(lossengine.InputError, match=r"sites\.xml, row 1"):
        summary("mesured")


@settings(max_examples=25)
@given(
    points=st.dictionaries(st.floats(1e-6, 10), st.floats(0, 1), min_size=2, max_size=8),
    between=st.sampled_from([" ", "\n\t", ", ", "\xa0"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_function_keeps_its_numbers_through_nrml(points, between, encoding):
    levels, ratios = zip(*sorted(points.items()), strict=True)
    text = (
        '<nrml><vulnerabilityModel><vulnerabilityFunction id="Cărămidă"><imls imt="PGA">{}</imls>'
        "<meanLRs>{}</meanLRs><covLRs>{}</covLRs>"
        "</vulnerabilityFunction></vulnerabilityModel></nrml>"
    ).format(*(between.join(map(repr, each)) for each in (levels, ratios, ratios)))
    found = read_vulnerability(parse_xml_bytes(text.encode(encoding), "v"), "v", {"Cărămidă"})
    assert (tuple(found["level"]), tuple(found["mean_ratio"])) == (levels, ratios)


@pytest.mark.slow
@settings(max_examples=10)
@given(random=RANDOMS)
def test_a_mutated_shakemap_array_gives_a_result_or_an_input_error(small_jobs, random):
    measures = [("PGA", "f4"), ("SA(0.3)", "f4")]
    layout = [("lon", "f4"), ("lat", "f4"), ("val", measures), ("std", measures)]
    np.save(small_jobs / "map.npy", np.array([(21, 41, (20, 50), (0.5, 0.5))], dtype=layout))
    with mutated(small_jobs, "map.npy", random) as folder:
        shakemap = "shakemap_file = map.npy\ntruncation_level = 3"
        edit(folder / "fields_risk.ini", "gmfs_csv = fields.csv", shakemap)
        check_run(folder / "fields_risk.ini")
