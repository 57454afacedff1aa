"""A job without a front end."""

import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest

from triqs_anacont import InputError, Pade, archive, continue_gf
from triqs_anacont._app.jobs.job import Job, Plan
from triqs_anacont._app.jobs.settings import Settings
from triqs_anacont._base.errors import Option, OptionError
from triqs_anacont._calls.parallel.ranks import Ranks
from triqs_anacont._io.source import Choices

pytestmark = pytest.mark.filterwarnings("ignore::triqs_anacont.ContinuationWarning")
PADE = Settings(window=(-3.0, 3.0), points=31, method="pade", pade_points=(0, 1, 2, 4))


def run(job):
    plan, steps = Plan(job, *job.open()), []
    results = plan.run(Ranks(None), lambda *_: steps.append("loaded"), lambda *_: steps.append("solved"))
    plan.store(results)
    return results, steps


def test_a_job_is_the_library_call_and_stores_its_settings(objects_file, tmp_path):
    output = str(tmp_path / "out.h5")
    [result], steps = run(Job(str(objects_file), ("G_iw_scalar",), settings=PADE, output=output))
    data = archive.read(objects_file, "G_iw_scalar")
    expected = continue_gf(data, mesh=np.linspace(-3, 3, 31), method=Pade([0, 1, 2, 4]))
    np.testing.assert_array_equal(result.retarded, expected.retarded)
    assert steps == ["loaded", "solved"]
    with h5py.File(output) as root:
        stored = root["G_w_scalar_report/settings"]
        assert set(stored) == {"kind", "window", "points", "method", "pade_points"}
        assert [stored[key].attrs["Format"] for key in ("window", "pade_points")] == ["List", "List"]


def test_text_records_the_choices_then_the_kind_then_the_settings(objects_file, tmp_path):
    output = str(tmp_path / "out.dat")
    run(Job(str(objects_file), ("G_iw_scalar",), Choices(frequencies=20), PADE, output))
    [line] = [line for line in Path(output).read_text().splitlines() if line.startswith("# settings: ")]
    expected = {"frequencies": 20, "kind": "gf", "window": [-3.0, 3.0], "points": 31, "method": "pade"}
    assert line == f"# settings: {json.dumps(expected | {'pade_points': [0, 1, 2, 4]})}"


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        (Settings(static=0.0), [Option("static")]),
        (Settings(eta=0.1), [Option("eta"), Option("method", "pade")]),
        (Settings(points=1), [Option("points")]),
    ],
)
def test_a_refusal_carries_the_options_to_other_ranks(objects_file, settings, options):
    job = Job(str(objects_file), ("G_iw_scalar",), settings=settings)
    with pytest.raises(InputError) as caught:
        Plan(job, *job.open())
    received = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(received, OptionError)
    assert [part for part in received.args if isinstance(part, Option)] == options
