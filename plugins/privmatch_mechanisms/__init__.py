"""The built-in mechanisms. They come in by the same door as anyone's, and use only the public API."""

import privmatch_desktop as pm
from privmatch_mechanisms.boston import Boston
from privmatch_mechanisms.cutoff_search.mechanism import PrivateCutoffSearch
from privmatch_mechanisms.draft import Draft
from privmatch_mechanisms.eada import EfficiencyAdjustedDA
from privmatch_mechanisms.fair_share import FairShare
from privmatch_mechanisms.min_rank import MinRank
from privmatch_mechanisms.private_da_school import PrivateDASchool, PrivateDASchoolK
from privmatch_mechanisms.school_da import SchoolDA
from privmatch_mechanisms.serial_dictatorship import SerialDictatorship
from privmatch_mechanisms.student_da import StudentDA
from privmatch_mechanisms.ttc import TopTradingCycles


@pm.hookimpl
def privmatch_mechanisms() -> list[object]:
    private = [PrivateCutoffSearch(), PrivateDASchool(), PrivateDASchoolK()]
    others = [TopTradingCycles(), Boston(), SerialDictatorship(), EfficiencyAdjustedDA(), MinRank()]
    others += [FairShare(), Draft()]
    return [StudentDA(), SchoolDA(), *private, *others]
