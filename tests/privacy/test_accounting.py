import math

import pytest
from dp_accounting import GaussianDpEvent
from dp_accounting.pld.pld_privacy_accountant import PLDAccountant
from dp_accounting.pld.privacy_loss_mechanism import GaussianPrivacyLoss

import privmatch_desktop as pm
from noisy import stated_mu
from privmatch_desktop.privacy import accounting


@pytest.mark.parametrize(
    ("epsilon", "mu", "eta"),
    [(0.1, 0.02753, 0.011), (0.5, 0.12404, 0.049), (1, 0.23659, 0.094), (3, 0.64746, 0.254), (8, 1.53103, 0.556)],
)
def test_known_values(epsilon, mu, eta):
    cost = pm.PrivacyCost(epsilon, 1e-6, 0.01)
    assert (round(cost.mu, 5), round(cost.eta, 3)) == (mu, eta)


@pytest.mark.parametrize("epsilon", [0.001, 0.1, 1, 3, 20, 50])
@pytest.mark.parametrize("delta", [1e-15, 1e-6, 0.1])
def test_agrees_with_dp_accounting_from_the_safe_side(epsilon, delta):
    cost = pm.PrivacyCost(epsilon, delta, 0.01)
    theirs = GaussianPrivacyLoss(1 / cost.mu, log_mass_truncation_bound=-200)
    assert 0.9899 * delta < theirs.get_delta_for_epsilon(epsilon) <= 0.99 * delta
    assert theirs.get_delta_for_epsilon(0) <= cost.eta == pytest.approx(theirs.get_delta_for_epsilon(0))
    assert accounting.SAMPLER_GAP * (1 + math.exp(epsilon)) < 0.01 * delta


def test_releases_compose_as_dp_accounting_says():
    costs, theirs = (
        [pm.PrivacyCost(epsilon, 1e-6, 0.01) for epsilon in (1, 1, 3)],
        PLDAccountant(value_discretization_interval=1e-3),
    )
    for cost in costs:
        theirs.compose(GaussianDpEvent(1 / cost.mu))
    spent = accounting.compose(costs)
    assert theirs.get_epsilon(1e-6) <= spent.epsilon == pytest.approx(theirs.get_epsilon(1e-6), abs=0.005)
    both = accounting.compose([*costs, pm.PrivacyCost(0.5, 1e-6, 0.01, gaussian=False)])
    assert (both.epsilon, both.delta) == (spent.epsilon + 0.5, 2e-6)


@pytest.mark.parametrize("epsilon", [0.01, 0.3, 1, 2.5, 7])
def test_a_total_is_the_least_epsilon_in_thousandths_that_holds_at_the_largest_delta(epsilon):
    spent = accounting.compose([pm.PrivacyCost(epsilon, 1e-9, 0.01), pm.PrivacyCost(0.5, 1e-5, 0.01)])
    theirs = GaussianPrivacyLoss(1 / math.hypot(stated_mu(epsilon, 1e-9), stated_mu(0.5, 1e-5)))
    assert (spent.releases, spent.delta) == (2, 1e-5)
    assert theirs.get_delta_for_epsilon(spent.epsilon) <= 0.99e-5 < theirs.get_delta_for_epsilon(spent.epsilon - 0.001)


@pytest.mark.parametrize(("loss", "text"), [(0.09411, "0.0942"), (0.25, "0.25"), (1, "1"), (12.341, "12.4")])
def test_a_loss_is_shown_rounded_up(loss, text):
    assert accounting.round_up(loss) == text
