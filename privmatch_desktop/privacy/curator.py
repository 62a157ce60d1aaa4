"""What a private mechanism gets in place of the market."""

from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.counter_noise import counter_noise
from privmatch_desktop.privacy.counters import DescentCounters
from privmatch_desktop.privacy.demand import Demand
from privmatch_desktop.privacy.noise import Source
from privmatch_desktop.privacy.oracle import DemandOracle
from privmatch_desktop.privacy.public import PublicInputs


class Curator:
    """Hands out either one oracle or one set of counters, calibrated to the cost stated before the run.

    Attributes:
        public: all that the mechanism may use besides their answers.
    """

    def __init__(self, demand: Demand, public: PublicInputs, cost: PrivacyCost, source: Source) -> None:
        self.public = public
        self._demand, self._cost, self._source = demand, cost, source
        self._given: DemandOracle | DescentCounters | None = None

    def oracle(self) -> DemandOracle:
        self._require_unspent()
        if self._cost.mu is None:
            raise ValueError("the oracle needs Gaussian accounting")
        self._given = DemandOracle(self._demand, self.public.limit, self._cost.mu, self._cost.beta, self._source)
        return self._given

    def counters(self, levels: int) -> DescentCounters:
        """Square-root counters under Gaussian accounting, and the paper's binary trees otherwise."""
        self._require_unspent()
        noise = counter_noise(self.public, self._cost, levels)
        self._given = DescentCounters(self._demand, self.public.n_schools, levels, noise, self._source)
        return self._given

    def _require_unspent(self) -> None:
        if self._given is not None:
            raise ValueError("the whole privacy budget already went to an oracle or to counters")


def handed_out(curator: Curator) -> DemandOracle | DescentCounters | None:
    return curator._given  # noqa: SLF001
