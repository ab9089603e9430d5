import alces
from alces.abm.arithmetic import is_array
from alces.abm.ecology.calving import fecundity


def test_a_gap_from_chance_shrinks_with_scale_and_one_from_a_fault_does_not(monkeypatch):
    options = {"replicates": 500, "years": 50, "seed": 1, "workers": 1}
    assert alces.run_scales("hedmark", [0.05, 5], **options).summary["trends"] == {"inner": "shrinks"}

    def faulty(params, patch, maximum, spring, *more):
        return fecundity(params, patch, maximum * (0.98 if is_array(spring["cow"]) else 1), spring, *more)

    monkeypatch.setattr("alces.abm.seasonal.conditions.fecundity", faulty)
    assert alces.run_scales("hedmark", [0.05, 5], **options).summary["trends"] == {"inner": "persists"}
