import privmatch_desktop as pm
from privmatch_fair_turns_plugin import FairTurnsRule


def test_keeps_its_promises():
    pm.check_mechanism(FairTurnsRule())
