"""Everything that a family may read, in English and by name. The catalogues of other languages translate these."""

from privmatch_desktop.text.messages import letter, page, policy, reasons

WORDING = letter.MESSAGES | reasons.MESSAGES
"""Those that an office may reword."""
MESSAGES = WORDING | policy.MESSAGES | page.MESSAGES
