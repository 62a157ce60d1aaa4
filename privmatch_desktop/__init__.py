"""PrivMatch assigns students to schools, checks the result, and explains it.

The names in `__all__` are the public API. Each is imported when first used, and none loads Qt.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from privmatch_desktop.base.errors import Cancelled, InputError, PluginError, PrivMatchError
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.base.version import __version__

_HOMES = {
    "explore.compare": ("compare",),
    "explore.conformance": ("check_mechanism",),
    "explore.groups": ("by_group",),
    "result.estimates": ("Estimates", "estimate"),
    "report.estimates": ("export_estimates",),
    "result.explain": ("explain",),
    "explore.lying": ("try_lying", "who_could_gain"),
    "explore.planner": ("plan",),
    "explore.simulate": ("simulate",),
    "present.office": ("Office",),
    "report.export": ("export",),
    "roster.mapping": ("RosterMapping",),
    "study.study": ("Study",),
    "result.run": ("Run", "check", "run"),
    "result.audit": ("Audit",),
    "base.compiled": ("kernel",),
    "synthetic.generate": ("generate",),
    "market.market": ("Market",),
    "market.matching": ("Matching",),
    "policy.scale": ("ScoreScale",),
    "policy.rules": ("Rules",),
    "rules.strict": ("StrictMarket",),
    "mechanism.contract": (
        "API_VERSION",
        "ListLimit",
        "Mechanism",
        "Options",
        "PrivateMechanism",
        "PrivateOptions",
        "Promise",
        "Solution",
        "hookimpl",
    ),
    "privacy.accounting": ("PrivacyCost",),
    "privacy.counters": ("DescentCounters",),
    "privacy.curator": ("Curator",),
    "privacy.guarantee": ("Guarantee",),
    "privacy.oracle": ("DemandOracle",),
    "privacy.public": ("PublicInputs",),
    "roster.readback": ("read_back",),
    "roster.reading": ("read_dictionaries", "read_roster"),
}

if TYPE_CHECKING:
    from privmatch_desktop.base.compiled import kernel
    from privmatch_desktop.explore.compare import compare
    from privmatch_desktop.explore.conformance import check_mechanism
    from privmatch_desktop.explore.groups import by_group
    from privmatch_desktop.explore.lying import try_lying, who_could_gain
    from privmatch_desktop.explore.planner import plan
    from privmatch_desktop.explore.simulate import simulate
    from privmatch_desktop.market.market import Market
    from privmatch_desktop.market.matching import Matching
    from privmatch_desktop.mechanism.contract import (
        API_VERSION,
        ListLimit,
        Mechanism,
        Options,
        PrivateMechanism,
        PrivateOptions,
        Promise,
        Solution,
        hookimpl,
    )
    from privmatch_desktop.policy.rules import Rules
    from privmatch_desktop.policy.scale import ScoreScale
    from privmatch_desktop.present.office import Office
    from privmatch_desktop.privacy.accounting import PrivacyCost
    from privmatch_desktop.privacy.counters import DescentCounters
    from privmatch_desktop.privacy.curator import Curator
    from privmatch_desktop.privacy.guarantee import Guarantee
    from privmatch_desktop.privacy.oracle import DemandOracle
    from privmatch_desktop.privacy.public import PublicInputs
    from privmatch_desktop.report.estimates import export_estimates
    from privmatch_desktop.report.export import export
    from privmatch_desktop.result.audit import Audit
    from privmatch_desktop.result.estimates import Estimates, estimate
    from privmatch_desktop.result.explain import explain
    from privmatch_desktop.result.run import Run, check, run
    from privmatch_desktop.roster.mapping import RosterMapping
    from privmatch_desktop.roster.readback import read_back
    from privmatch_desktop.roster.reading import read_dictionaries, read_roster
    from privmatch_desktop.rules.strict import StrictMarket
    from privmatch_desktop.study.study import Study
    from privmatch_desktop.synthetic.generate import generate
else:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)


__all__ = [
    "API_VERSION",
    "Audit",
    "Cancelled",
    "Curator",
    "DemandOracle",
    "DescentCounters",
    "Estimates",
    "Guarantee",
    "InputError",
    "ListLimit",
    "Market",
    "Matching",
    "Mechanism",
    "Office",
    "Options",
    "PluginError",
    "PrivMatchError",
    "PrivacyCost",
    "PrivateMechanism",
    "PrivateOptions",
    "Progress",
    "Promise",
    "PublicInputs",
    "RosterMapping",
    "Rules",
    "Run",
    "ScoreScale",
    "Solution",
    "StrictMarket",
    "Study",
    "__version__",
    "by_group",
    "check",
    "check_mechanism",
    "compare",
    "estimate",
    "explain",
    "export",
    "export_estimates",
    "generate",
    "hookimpl",
    "kernel",
    "plan",
    "read_back",
    "read_dictionaries",
    "read_roster",
    "run",
    "simulate",
    "try_lying",
    "who_could_gain",
]
