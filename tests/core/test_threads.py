"""Calls from several threads leave the process as they found it."""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import mpmath
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import cosmoloop as cl
from cosmoloop.core.blas import one_blas_thread
from cosmoloop.core.mass import Mass
from cosmoloop.core.threads import thread_map
from cosmoloop.core.warning import held_warnings, warn
from cosmoloop.paper.analytic import propagator, tree
from cosmoloop.report.figures.style import journal_style

SOURCE = Path(cl.__file__).parent
# What changes the whole process, and the only files that may use it.
PROCESS_WIDE = {
    r"^\s*(import|from) warnings\b": {"core/warning.py", "commands/cli.py"},
    r"mpmath\.(mp\.dps|mp\.prec|workdps|workprec)": set(),
    r"rc_context|rcParams|style\.(context|use)|pyplot": {
        "core/plotting.py",
        "report/figures/style.py",
    },
    r"threadpool_limits": {"core/blas.py"},
    r"numba\.config|set_num_threads": {"core/kernel_cache.py"},
    r"np\.(seterr|random\.seed|set_printoptions)\(": set(),
}


def overlapping(context, patience=30.0):
    """Two threads enter in one order and leave in the same, which undoes a naive restore."""
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with context():
            first_in.set()
            second_in.wait(patience)
        first_out.set()

    def second():
        first_in.wait()
        with context():
            second_in.set()
            first_out.wait()

    with ThreadPoolExecutor(2) as pool:
        for future in pool.submit(first), pool.submit(second):
            future.result()


@pytest.mark.quick
@pytest.mark.parametrize("pattern", PROCESS_WIDE)
def test_process_wide_settings_are_used_in_one_place(pattern):
    users = {
        path.relative_to(SOURCE).as_posix()
        for path in SOURCE.rglob("*.py")
        if re.search(pattern, path.read_text(), re.MULTILINE)
    }
    assert users <= PROCESS_WIDE[pattern]


@pytest.mark.quick
def test_warnings_are_held_in_a_block_and_its_workers_alone(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    overlapping(held_warnings)
    with pytest.warns(UserWarning) as given, held_warnings(cl.RangeWarning) as held:
        thread_map(lambda _: warn("held", cl.RangeWarning), range(3))
        warn("of another class", cl.ToleranceWarning)
        stranger = threading.Thread(target=warn, args=["of another thread", cl.RangeWarning])
        stranger.start()
        stranger.join()
    assert list(map(str, held)) == ["held"] * 3
    assert [str(each.message) for each in given] == ["of another class", "of another thread"]


def test_a_warning_names_the_callers_line():
    with pytest.warns(cl.RangeWarning) as given:
        cl.collider_signal("bubble", 6)
    assert [each.filename for each in given] == [__file__]


@pytest.mark.filterwarnings("ignore::cosmoloop.OmissionWarning")
def test_templates_built_in_threads_leave_warnings_on():
    def build(nu):
        model = cl.Model({"s": {"nu": nu}}, {"g": "phi_t s", "h": "phi_t^2 s"})
        return cl.model_templates(model, rtol=1e-2)["g h"](1, 0.8, 0.5)

    alone, filters = build(1.0), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(build, [1.0, 0.5, 2.0, 1.0]))[::3] == [alone, alone]
    assert warnings.filters == filters
    with pytest.raises(cl.RangeWarning):  # the tests turn it into an error
        cl.collider_signal("bubble", 6)


def test_the_limit_on_blas_and_the_figures_style_are_undone():
    with threadpool_limits(2, "blas"), matplotlib.rc_context({"font.size": 23}):
        before = threadpool_info()
        overlapping(one_blas_thread)
        overlapping(journal_style, patience=0.1)
        assert threadpool_info() == before and matplotlib.rcParams["font.size"] == 23


def test_closed_forms_keep_their_digits_beside_other_threads():
    """The tree at nu = 0 cancels 20 digits, and the propagator works with only 30."""
    mass, energies = Mass(0j), np.linspace(3, 30, 12).tolist()

    def work(energy):
        return propagator.time_ordered(energy, -1, -2, Mass(1 + 0j)), tree.branches(energy, mass)

    with mpmath.workdps(5):
        with ThreadPoolExecutor(3) as pool:
            together = list(pool.map(work, energies))
        assert mpmath.mp.dps == 5
    assert together == list(map(work, energies))
