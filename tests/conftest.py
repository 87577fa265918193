import os

import pytest
from filelock import FileLock
from threadpoolctl import threadpool_limits

import engine
from tests.support.outside import SHARED, need, rijnmond


@pytest.fixture(scope="session")
def common(tmp_path_factory):
    """A folder of this test run, which its parallel workers share."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if os.environ.get("PYTEST_XDIST_WORKER") else own


@pytest.fixture(scope="session", autouse=True)
def _private_cache(common):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIJNMOND_CACHE", str(common / "cache"))
        patch.setenv("PYTHONUTF8", "1")
        patch.setenv("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on the other worker's core
        with threadpool_limits(1, "blas"):
            yield


@pytest.fixture(scope="session")
def demo(_private_cache, common):
    with FileLock(common / "demo.lock"):
        return engine.demo_case()


@pytest.fixture(scope="session")
def shared():
    need(SHARED.is_dir(), "the real data in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def real_file(shared, common):
    """A year's real case file, built once by the command line."""

    def build(year):
        path = common / f"{year}.nc"
        with FileLock(common / f"{year}.lock"):
            if not path.exists():
                done = rijnmond("build", shared / "rijnmond", "--year", year, "-o", path)
                assert done.returncode == 0, done.stderr
        return path

    return build
