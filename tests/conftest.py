import pytest

import engine
from tests.support.outside import SHARED, need, rijnmond


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIJNMOND_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("PYTHONUTF8", "1")
        yield


@pytest.fixture(scope="session")
def demo(_private_cache):
    return engine.demo_case()


@pytest.fixture(scope="session")
def shared():
    need(SHARED.is_dir(), "the real data in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def real_file(shared, tmp_path_factory):
    """A year's real case file, built once by the command line."""
    folder = tmp_path_factory.mktemp("real")

    def build(year):
        path = folder / f"{year}.nc"
        if not path.exists():
            done = rijnmond("build", shared / "rijnmond", "--year", year, "-o", path)
            assert done.returncode == 0, done.stderr
        return path

    return build
