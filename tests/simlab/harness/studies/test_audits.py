"""The audits and stress scenarios, in campaigns that are just large enough to show their findings."""

import pytest

import simlab
from simlab.bench.config.scenario import builtin_scenarios
from simlab.harness.trial.claims import stretch_needed

# The campaigns' own exact test, at 0.001, gives the verdicts.
TRIALS = 30


@pytest.mark.parametrize(
    ("audit", "measurand"),
    [
        ("shared-terms", "amplitude"),
        ("temperature-sign", "amplitude"),
        ("head-in-quadrature", "post_overshoot"),
        ("pooled-sets", "amplitude"),
    ],
)
@pytest.mark.slow
def test_the_printed_formula_fails_where_the_default_holds(audit, measurand):
    published, default = (
        simlab.verify(f"audits/{audit}", trials=TRIALS, method=method).measurands[measurand].verdict
        for method in ("published", "rigorous")
    )
    assert published == "overconfident" != default


@pytest.mark.parametrize(
    ("audit", "measurand", "least"),
    [("one-sample-noise", "amplitude", 10), ("independent-instants", "transition_duration", 1.5)],
)
def test_the_standard_claims_a_larger_uncertainty_than_is_needed(audit, measurand, least):
    published, default = (
        simlab.verify(f"audits/{audit}", trials=TRIALS, method=method).measurands[measurand]
        for method in ("published", "rigorous")
    )
    assert published.median_U > least * default.median_U
    assert default.verdict != "overconfident"


@pytest.mark.parametrize("name", [name for name in builtin_scenarios() if name.startswith("audits/")])
def test_in_every_audit_the_methods_differ_and_the_default_is_near_the_truth(name):
    default, published = (simlab.run(name, method=method) for method in ("rigorous", "published"))
    judged = default.results.keys() & default.truth.keys()
    assert judged
    assert judged <= published.results.keys()
    assert any(default.results[key].interval != published.results[key].interval for key in judged)
    # 2.5 U is nearly 5 standard uncertainties, which no honest result of these few dozen reaches.
    assert [key for key in judged if stretch_needed(default.results[key], default.truth[key]) > 2.5] == []


@pytest.mark.parametrize(
    ("stress", "warning"),
    [("edge-on-jump", "A jump of the timebase"), ("fast-generator", "about as fast as the head")],
)
def test_beyond_its_assumptions_the_procedure_warns(stress, warning):
    assert any(warning in text for text in simlab.run(f"stress/{stress}").warnings)


@pytest.mark.parametrize("stress", ["correlated-jitter", "lopsided-jitter", "spiky-noise", "drifting-room"])
def test_or_it_holds(stress):
    outcome = simlab.verify(f"stress/{stress}", trials=TRIALS)
    assert outcome.failed_trials == 0
    assert "overconfident" not in {measurand.verdict for measurand in outcome.measurands.values()}
