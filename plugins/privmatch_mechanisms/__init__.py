"""The built-in mechanisms. They come in by the same door as anyone's, and use only the public API."""

import privmatch_desktop as pm
from privmatch_mechanisms.private_cutoff_search import PrivateCutoffSearch
from privmatch_mechanisms.private_da_school import PrivateDASchool, PrivateDASchoolK
from privmatch_mechanisms.school_da import SchoolDA
from privmatch_mechanisms.student_da import StudentDA


@pm.hookimpl
def privmatch_mechanisms() -> list[object]:
    return [StudentDA(), SchoolDA(), PrivateCutoffSearch(), PrivateDASchool(), PrivateDASchoolK()]
