"""The logo for pages and workbooks. Qt is loaded only if there is one."""

import base64

from privmatch_desktop.present.office import Office
from privmatch_desktop.system.libraries import needing_qt


def clean_logo(office: Office) -> bytes:
    """As a PNG with none of the original's metadata, or empty."""
    if not office.logo:
        return b""
    with needing_qt(window=False):
        from privmatch_desktop.report.pdf.logo import logo_png

    return logo_png(office.logo)


def logo_address(office: Office) -> str:
    if not office.logo:
        return ""
    return "data:image/png;base64," + base64.b64encode(clean_logo(office)).decode()
