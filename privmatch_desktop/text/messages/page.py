"""The public page of a private release, and its guarantee."""

from privmatch_desktop.text.messages.message import Message

_PAGE, _FORM, _TABLE, _INPUT = "The public page", "Its form", "Its table of cutoffs", "Its public inputs"
_GUARANTEE, _PROMISE = "The guarantee, which must be translated exactly", "A promise, which must be translated exactly"
_ESTIMATES = "The public page of estimates"
MESSAGES = {
    "page_title": Message("Check your place", _PAGE),
    "page_subtitle": Message("Admission cutoffs", _PAGE),
    "page_lead": Message(
        "Each school has a cutoff. Your notice gives your position at the schools that you chose. Your place is the "
        "first one whose cutoff you meet.",
        _PAGE,
    ),
    "none_title": Message("No cutoffs are published", _PAGE),
    "none_lead": Message(
        "This time, no cutoffs are published. Your letter gives your result, and the reasons for it.", _PAGE
    ),
    "form_title": Message("Enter what your notice says", _FORM),
    "form_note": Message(
        "Start with the first line, and keep to their order. Nothing that you type leaves this page.", _FORM
    ),
    "form_choose": Message("Choose\u2026", _FORM),
    "form_position": Message("Position", _FORM),
    "form_example": Message("such as {example}", _FORM),
    "form_check": Message("Check this line", _FORM),
    "form_again": Message("Start again", _FORM),
    "form_line": Message("Line {line} of the positions on your notice", _FORM),
    "form_none": Message("My notice has no positions", _FORM),
    "form_no_more": Message("There are no more lines", _FORM),
    "form_no_name": Message("Choose the name that is on this line of your notice.", _FORM),
    "form_no_digits": Message("Copy the position with all its digits. It looks like {example}.", _FORM),
    "form_placed": Message("Your place: {school}", _FORM),
    "form_meets": Message("Your position, {position}, meets its cutoff.", _FORM),
    "form_closed": Message("Line {line}, {school}: closed to everyone.", _FORM),
    "form_below": Message("Line {line}, {school}: {position} is below the cutoff.", _FORM),
    "form_unplaced": Message("No place", _FORM),
    "form_ask": Message("No line of your notice meets its cutoff. Ask the admissions office what happens next.", _FORM),
    "table_title": Message("How to work out your place from the table", _TABLE),
    "table_how": Message(
        "Go down the positions on your notice in order. Each line names a school and your position there, a number "
        "from 0 to 1, where higher is better. Your place is on the first line where your position is at least the "
        "cutoff. If there is no such line, you have no place.",
        _TABLE,
    ),
    "table_order": Message(
        "The notice puts schools that you ranked equal in order, and leaves out any that cannot accept you.", _TABLE
    ),
    "table_cut": Message("If your list was longer than the limit, it leaves out the end of that too.", _TABLE),
    "table_pools": Message("A school with reserved seats has a line for each kind of seat that you can get.", _TABLE),
    "table_seats": Message("Seats", _TABLE),
    "table_cutoff": Message("Cutoff", _TABLE),
    "table_meaning": Message("Roughly what it takes", _TABLE),
    "table_digits": Message("The small digits matter only if your position starts with the same four.", _TABLE),
    "privacy_title": Message("Privacy, and what it costs in seats", _PAGE),
    "privacy_noise": Message(
        "The cutoffs were set with some random noise, which limits what they reveal about any one student's choices. "
        "It does not hide who took part. The same cutoff holds for everyone, so no seat went to a student with a lower "
        "position than someone who was turned down for it.",
        _GUARANTEE,
    ),
    "privacy_empty": Message(
        "To allow for the noise, a school may keep some seats empty even though it turned students away.", _GUARANTEE
    ),
    "n_students": Message("{count} student", "A number of students", plural="{count} students"),
    "privacy_overbook": Message(
        "Each school may be given up to {students} more than it has seats, so that fewer seats stay empty. The noise "
        "can leave one school over its seats and another under them, even if it turned students away.",
        _GUARANTEE,
    ),
    "privacy_over": Message("The chance that any school goes over its seats is at most {chance}%.", _GUARANTEE),
    "privacy_further": Message(
        "The chance that any school goes more than {seats} over is at most {chance}%.", _GUARANTEE
    ),
    "rules_title": Message("The rules", _PAGE),
    "guarantee_title": Message("The guarantee in full", _PAGE),
    "guarantee": Message(
        "The cutoffs are differentially private, with epsilon = {epsilon} and delta = {delta}: changing what is "
        "protected about one student changes the chance of any cutoffs by a factor of at most {factor}, plus delta.",
        _GUARANTEE,
    ),
    "guarantee_none": Message(
        "That no cutoffs are published is itself differentially private, with epsilon = {epsilon} and delta = "
        "{delta}: changing what is protected about one student changes the chance of it by a factor of at most "
        "{factor}, plus delta.",
        _GUARANTEE,
    ),
    "protected": Message("What is protected: {what}.", _GUARANTEE),
    "protected_score": Message("each student's list and scores", _GUARANTEE),
    "protected_lottery": Message("each student's list", _GUARANTEE),
    "protected_rank": Message(
        "each student's list only. The schools' rank orders, and any scores that they were made from, are not "
        "protected and must not be published. If they hold only applicants, neither is where a student applied",
        _GUARANTEE,
    ),
    "protected_columns": Message("each student's columns that the rules read, and {what}", _GUARANTEE),
    "not_protected": Message(
        "Being on the roster is not protected, nor is the number of students or a lottery number. Where the roster is "
        "a table of applications, that includes whether a student applied anywhere at all.",
        _GUARANTEE,
    ),
    "lying": Message(
        "A student gains at most eta = {eta} (on a scale from 0 to 1) by lying about their list. This assumes that the "
        "form has room for the whole true list, and that {fixed} and their lottery number do not depend on it.",
        _GUARANTEE,
    ),
    "fixed_ranks": Message("the schools' rank orders", _GUARANTEE),
    "fixed_scores": Message("their scores, the schools that accept them", _GUARANTEE),
    "fixed_accepting": Message("the schools that accept them", _GUARANTEE),
    "fixed_columns": Message("{fixed}, their columns that the rules read", _GUARANTEE),
    "lying_voided": Message(
        "Running again to pick a result voids eta. So does filling the empty seats from the waiting lists, which are "
        "not private.",
        _GUARANTEE,
    ),
    "lying_voided_again": Message("Running again to pick a result voids eta.", _GUARANTEE),
    "lying_unbounded": Message(
        "A rule reads the student's own list, so a lie can pay, and nothing bounds by how much.", _GUARANTEE
    ),
    "lists_cut": Message(
        "Lists were cut to {choices} choices. Stability refers to the cut lists, and eta does not cover a student "
        "whose true list is longer.",
        _GUARANTEE,
    ),
    "if_unsafe": Message(
        "If no cutoffs can be shown safe, none are published, and the students are matched exactly with the same "
        "lottery. That does not change what a lie can gain. The result is then feasible and stable, but need not "
        "be school-dominant. As in any exact match, other students' places may then reveal something about a "
        "student.",
        _GUARANTEE,
    ),
    "lists_would_be_cut": Message(
        "Under cutoffs, lists would have been cut to {choices} choices, so eta does not cover a student whose true "
        "list is longer.",
        _GUARANTEE,
    ),
    "lists_cut_pools": Message(
        "Lists were cut to {choices} pools of seats, and a school with reserved seats has several. Stability "
        "refers to the cut lists, and eta does not cover a student whose true list has more pools.",
        _GUARANTEE,
    ),
    "overbooked": Message(
        "So that fewer seats stay empty, a school may go over its capacity by up to {seats}. What is promised about "
        "overfull schools and school dominance refers to that larger number of seats.",
        _GUARANTEE,
    ),
    "papers_counter": Message(
        "This is the paper's own counter and margin, run in PrivMatch's look-ahead descent.", _GUARANTEE
    ),
    "plugins_claim": Message(
        "This mechanism is someone else's plugin. The claim is its author's, not PrivMatch's.", _GUARANTEE
    ),
    "losses_add_up": Message(
        "If other cutoffs about the same students are published too, the privacy losses add up.", _GUARANTEE
    ),
    "promises": Message("For any preferences:", "Before the list of promises"),
    "promise_private": Message("The cutoffs are private", _PROMISE),
    "promise_eta": Message(
        "{promise}, and lying gains little (at most eta) if the whole true list fits the form", _PROMISE
    ),
    "promise_authors": Message("{promise} (its author's claim)", _PROMISE),
    "promise_beta": Message("{promise} (counting any overbooking as seats), but for a small chance (beta)", _PROMISE),
    "promise_feasible": Message("No school is over its capacity", _PROMISE),
    "promise_stable": Message("Nobody has a justified complaint", _PROMISE),
    "promise_strategy_proof": Message("No student gains by lying", _PROMISE),
    "promise_efficient": Message("No student can be helped without hurting another", _PROMISE),
    "promise_repeatable": Message("The same seed gives the same result", _PROMISE),
    "promise_school_dominant": Message(
        "Each school gets students it ranks as high as in its best stable matching", _PROMISE
    ),
    "promise_no_filled_seat_pairs": Message("Nobody is passed over for a student of lower priority", _PROMISE),
    "inputs_title": Message("Public inputs", _PAGE),
    "input_mechanism": Message("Mechanism", _INPUT),
    "input_version": Message("{mechanism}, version {version}", _INPUT),
    "input_options": Message("Options", _INPUT),
    "input_priority": Message("Priority", _INPUT),
    "priority_score": Message("by score", _INPUT),
    "priority_rank": Message("by rank", _INPUT),
    "priority_lottery": Message("by lottery", _INPUT),
    "priority_scale": Message("{priority}, on the scale {scale} (low:high:step)", _INPUT),
    "priority_rules": Message("by the rules", _INPUT),
    "priority_both": Message("by the rules. In the roster it is {priority}", _INPUT),
    "input_ties": Message("Ties", _INPUT),
    "ties_lottery": Message("broken by one lottery", _INPUT),
    "ties_per_school": Message("broken by a lottery per school", _INPUT),
    "ties_elsewhere": Message("broken by a lottery that was drawn separately, before the matching", _INPUT),
    "ties_by_id": Message("broken by the lower id", _INPUT),
    "formula_higher": Message("((score - low) / step + lottery number) / {levels}", _INPUT),
    "formula_lower": Message("((high - score) / step + lottery number) / {levels}", _INPUT),
    "estimates_title": Message("What it took to get a place", _ESTIMATES),
    "estimates_lead": Message(
        "A school's cutoff is the least that got a student in. The true one is one student's own score or "
        "circumstances, so we publish an estimate.",
        _ESTIMATES,
    ),
    "estimates_decide_nothing": Message(
        "These estimates decide no place. You may meet an estimate and have no place there, or miss it and have "
        "one. Your letter gives your result.",
        _ESTIMATES,
    ),
    "estimates_column": Message("Estimated cutoff", _ESTIMATES),
    "estimates_miss": Message("Likely off by", _ESTIMATES),
    "up_to_places": Message("up to {count} in the queue", _ESTIMATES),
    "cutoff_position": Message("position {value}", _ESTIMATES),
    "estimates_how": Message("How close they are", _ESTIMATES),
    "estimates_noise": Message(
        "The estimates were made from counts with some random noise, which limits what they reveal about any one "
        "student. It does not hide who took part. The places themselves were given exactly by the rules, with no "
        "noise.",
        _GUARANTEE,
    ),
    "estimates_range": Message(
        "Think of a school's applicants as a queue, in the order of its rules. The last column says how many of "
        "them may stand between the estimate and the true cutoff, on either side. About 9 in 10 estimates are "
        "that close, so a few are further off. Where that number is near the number of seats, the estimate says "
        "little.",
        _ESTIMATES,
    ),
    "estimates_far": Message(
        "A very long distance means that about everyone under that criterion got in, and not that anyone lives so far "
        "away.",
        _ESTIMATES,
    ),
    "estimates_counted": Message(
        "They are for the first round. Any guaranteed or fixed places count against a school's seats. Any free "
        "seats for students left without a place, and any extra seat for a twin, are not counted.",
        _ESTIMATES,
    ),
    "estimates_alone": Message(
        "The guarantee covers these estimates alone, and protects any guaranteed or fixed place too. Offers, "
        "waiting lists, letters and the true cutoffs are not covered, and are confidential. Nothing is claimed "
        "here about lying.",
        _GUARANTEE,
    ),
}
