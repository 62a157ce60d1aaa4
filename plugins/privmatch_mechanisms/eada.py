"""Efficiency-adjusted deferred acceptance, in linear time by the rotations of Faenza and Zhang (2022)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

import privmatch_desktop as pm

Ints = NDArray[np.int32]
_DEFAULT_COLUMN = "consent"
_YES, _NO = ("", "yes", "y", "true", "1", "1.0"), ("no", "n", "false", "0", "0.0")


class ConsentOptions(pm.Options):
    consent_column: str = Field(
        _DEFAULT_COLUMN,
        description="A column of yes and no beside the students. Without it, everyone consents.",
    )


class EfficiencyAdjustedDA(pm.Mechanism[ConsentOptions]):
    name = "eada"
    title = "Efficiency-adjusted deferred acceptance"
    description = """Starts from student-proposing deferred acceptance, and sets aside priorities that hurt others
        without helping their holders. Nobody does worse, and some do better. Expect filled-seat blocking pairs, but
        only with students who consented and could not have had the seat anyway, and no empty-seat ones."""
    citation = "Kesten (2010), School Choice with Consent"
    promises = (pm.Promise.REPEATABLE,)
    options_type = ConsentOptions

    def solve(self, market: pm.StrictMarket, options: ConsentOptions, progress: pm.Progress) -> ArrayLike:
        consents = _consents(market.roster, options.consent_column)
        progress(0.2, "Students apply")
        stable = pm.Matching(market.roster, market.student_optimal())
        queues = market.queues
        progress(0.6, "Improving")
        held = np.where(stable.application >= 0, stable.application, market.starts[1:])
        return _improve(stable.school.copy(), held, consents, queues.starts, queues.application, queues.student)


def _consents(roster: pm.Market, column: str) -> NDArray[np.bool_]:
    details = {name.lower(): values for name, values in roster.student_details.items()}
    if column.lower() not in details:
        if column != _DEFAULT_COLUMN:
            raise pm.InputError(f"The students have no column '{column}'. They have: {', '.join(details) or 'none'}.")
        return np.ones(roster.n_students, np.bool_)
    answers = details[column.lower()].fill_null("").str.to_lowercase()
    unclear = ~answers.is_in(_YES + _NO).to_numpy()
    if unclear.any():
        first = int(unclear.argmax())
        raise pm.InputError(
            f"'{column}' is '{answers[first]}' for student '{roster.students[first]}'. Write yes or no."
        )
    return answers.is_in(_YES).to_numpy(writable=True)


@pm.kernel
def _improve(
    place: Ints, held: Ints, consents: NDArray[np.bool_], heads: Ints, application: Ints, student: Ints
) -> Ints:
    """Each school points to the school of the best student who still wants it. A cycle of them trades."""
    m = len(heads) - 1
    top, settled = heads[:-1].copy(), np.zeros(m, np.bool_)
    path, depth_of = np.empty(m, np.int32), np.full(m, -1, np.int32)
    for first in range(m):
        depth = 0
        while not settled[first]:
            if depth == 0:
                path[0], depth_of[first], depth = first, 0, 1
            j = path[depth - 1]
            while top[j] < heads[j + 1] and application[top[j]] >= held[student[top[j]]]:
                top[j] += 1
            if top[j] == heads[j + 1]:
                settled[j] = True
                depth -= 1
                continue
            i = student[top[j]]
            if place[i] < 0 or settled[place[i]]:
                # Nobody can take over her seat, so she cannot move. Without her consent nobody passes her.
                top[j] = top[j] + 1 if consents[i] else heads[j + 1]
            elif depth_of[place[i]] < 0:
                path[depth], depth_of[place[i]] = place[i], depth
                depth += 1
            else:
                cycle = path[depth_of[place[i]] : depth]
                for school in cycle:
                    mover = student[top[school]]
                    place[mover], held[mover], depth_of[school] = school, application[top[school]], -1
                depth -= len(cycle)
    return place
