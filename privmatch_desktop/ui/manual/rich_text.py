"""A page's Markdown as the HTML that Qt can draw."""

import re

from markdown_it.token import Token

from privmatch_desktop.ui.manual import pages
from privmatch_desktop.ui.theme import Theme

# Qt pads only table cells, so a block of code goes in one.
_FOR_QT = {
    "<table>": '<table class="grid" width="100%" cellspacing="0">',
    "<pre>": '<table class="code" width="100%" cellspacing="0" cellpadding="10"><tr><td><pre>',
    "\n</code></pre>": "</code></pre></td></tr></table>",
    "<p><img": '<p class="picture"><img',
    "<th>": '<th class="cell" align="left">',
    "<td>": '<td class="cell">',
}


def html_of(page: str) -> str:
    found = pages.tokens(page)
    for i, token in enumerate(found):
        if token.type == "heading_open":
            heading = found[i + 1]
            mark = Token("html_inline", "", 0, content=f'<a name="{pages.anchor_of(pages.plain(heading))}"></a>')
            heading.children = [mark, *(heading.children or ())]
    parser = pages.parser()
    html: str = parser.renderer.render(found, parser.options, {})
    return re.sub("|".join(map(re.escape, _FOR_QT)), lambda match: _FOR_QT[match[0]], html)


def style_of(theme: Theme, fixed_font: str) -> str:
    return f"""
        p, li {{ line-height: 130%; }}
        p {{ margin-top: 6px; margin-bottom: 10px; }}
        p.picture {{ line-height: 100%; }}
        li {{ margin-bottom: 5px; }}
        h2 {{ margin-top: 26px; margin-bottom: 6px; }}
        h3 {{ margin-top: 18px; margin-bottom: 2px; }}
        a {{ color: {theme.link}; }}
        code, pre {{ font-family: "{fixed_font}"; }}
        pre {{ white-space: pre-wrap; margin: 0; }}
        table {{ margin-top: 6px; margin-bottom: 12px; }}
        table.code {{ background-color: {theme.window}; }}
        table.grid {{ border-collapse: collapse; }}
        .cell {{ padding: 6px 8px; border-bottom: 1px solid {theme.rule}; }}
        th {{ background-color: {theme.window}; }}
    """
