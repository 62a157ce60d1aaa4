"""The mechanism that docs/plugins.md builds: students take turns by lottery."""

from pydantic import Field

import privmatch_desktop as pm


class Options(pm.Options):
    spare_seats: int = Field(0, ge=0, description="Seats that each school keeps for late arrivals.")


class FairTurnsRule(pm.Mechanism[Options]):
    name = "fair-turns"
    title = "Fair turns"
    description = "Students take turns by lottery, and each takes her favourite school that has room."
    promises = (pm.Promise.STRATEGY_PROOF, pm.Promise.REPEATABLE)
    options_type = Options

    def solve(self, market: pm.StrictMarket, options: Options, progress: pm.Progress) -> list[int]:
        seats = [capacity - options.spare_seats for capacity in market.capacity.tolist()]
        place = [-1] * market.n_students
        for turn, student in enumerate(market.lottery.argsort()[::-1]):
            progress(turn / market.n_students, "Taking turns")
            for school in market.choices(student):
                if seats[school] > 0:
                    seats[school] -= 1
                    place[student] = school
                    break
        return place


@pm.hookimpl
def privmatch_mechanisms() -> list[FairTurnsRule]:
    return [FairTurnsRule()]
