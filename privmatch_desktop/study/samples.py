"""The samples, all synthetic."""

from dataclasses import dataclass, replace

from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.market import with_origin
from privmatch_desktop.result.run import check, noted
from privmatch_desktop.roster.matching_file import read_matching
from privmatch_desktop.roster.reading import read_roster
from privmatch_desktop.study.study import Study
from privmatch_desktop.synthetic.generate import generate
from privmatch_resources import FOLDER

TOWN = FOLDER / "samples" / "town"
TOWN_EDITED = FOLDER / "samples" / "town-edited.csv"


@dataclass(frozen=True)
class Sample:
    title: str
    about: str


SAMPLES = {
    "town": Sample("A small town", "24 students and 4 schools. It matters here which side proposes."),
    "town-edited": Sample("The town, edited by hand", "Someone moved a few students. Find who can complain."),
    "borough": Sample("A borough", "1,500 pupils and 10 schools, with siblings, catchment areas and a reserve."),
    "department": Sample("A department", "72 students and 24 projects, with supervisors, minimum sizes and pairs."),
    "workshops": Sample("A workshop day", "300 pupils each get a workshop in each of three periods."),
    "swap": Sample(
        "Two schools and one lie", "A story in three clicks: how one lie moves everyone, and what stops it."
    ),
    "district": Sample("A large district", "60,000 students and 50 schools, large enough for privacy."),
}


def open_sample(name: str, progress: Progress = silent) -> Study:
    market = read_roster(TOWN) if name.startswith("town") else generate(name, progress=progress)
    market = with_origin(market, replace(market.origin, title=SAMPLES[name].title))
    if name != "town-edited":
        return Study(market)
    places = read_matching(TOWN_EDITED, market).places
    edited = check(market, places, seed=1)
    return Study(market).adding(noted(edited, "Matching edited by hand"))
