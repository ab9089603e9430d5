import numpy as np
from support import History, Z, scenario, z_score

from alces.abm.random.streams import Streams


def test_each_process_has_its_own_stream():
    busy, quiet = (Streams(np.random.SeedSequence(1), 5) for _ in range(2))
    busy.hunt.normal()
    assert np.array_equal(busy.weather.normal(), quiet.weather.normal())
    assert not np.array_equal(quiet.calving.normal(), quiet.mortality.normal())


def test_two_policies_meet_the_same_winters():
    loaded = scenario("hedmark", scale=1000, weather__survival=0.5, wolves__pressure=0)
    runs = [History(scenario(loaded, landowners__inner__rate=rate), "cohorts", 20, 10) for rate in (0.05, 0.15)]
    one, other = ((run("natural_deaths", stage="cow") / run("winter_stock", stage="cow")).ravel() for run in runs)
    assert np.corrcoef(one, other)[0, 1] > 0.999


def test_rounding_keeps_the_mean():
    assert z_score(Streams(np.random.SeedSequence(1), 100_000).hunt.whole(2.3), 2.3) < Z
