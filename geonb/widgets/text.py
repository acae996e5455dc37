"""Words and tables on a page. Whatever comes from a file or a user is escaped here."""

from html import escape

import ipywidgets as ipw
import pandas as pd

STYLE = """<style>
.geonb { font-size: 13px; }
.geonb h1 { font-size: 21px; font-weight: 600; margin: 0; line-height: 30px; }
.geonb h1 small { font-size: 14px; font-weight: 400; margin-left: 10px; }
.geonb h2 { font-size: 11px; font-weight: 700; letter-spacing: .06em; text-transform: uppercase;
  margin: 8px 0 0; line-height: 18px; color: var(--jp-ui-font-color2); }
.geonb nav { line-height: 22px; border-bottom: 1px solid var(--jp-border-color2); }
.geonb nav::before { content: "geonb"; font-weight: 700; margin-right: 14px; }
.geonb nav > * { margin-left: 16px; }
.geonb nav a { color: #0072b2; }
.geonb p { margin: 2px 0; line-height: 1.4; }
.geonb pre { line-height: 1.4; margin: 0; padding: 8px; background: var(--jp-layout-color2);
  user-select: all; white-space: pre-wrap; }
.geonb a[download], .geonb a.geonb-link { color: #0072b2; font-weight: 600;
  text-decoration: underline; }
.geonb table { border-collapse: collapse; line-height: 1.35; font-variant-numeric: tabular-nums; }
.geonb th, .geonb td { padding: 2px 10px; text-align: right;
  border-bottom: 1px solid var(--jp-border-color2); }
.geonb th:first-child { text-align: left; }
.geonb .geonb-quiet { color: var(--jp-ui-font-color2); font-size: 12px; }
.geonb .geonb-funnel { width: 100%; font-size: 12px; }
.geonb .geonb-funnel th, .geonb .geonb-funnel td { padding: 1px 5px; white-space: nowrap; }
.geonb .geonb-funnel tbody th { font-weight: 400; }
.geonb .geonb-funnel span { display: inline-block; height: 10px; }
.geonb .geonb-guide { background: #eef5fa; border-left: 3px solid #0072b2; padding: 2px 6px;
  margin: 2px 0 4px; align-items: center; }
.geonb .geonb-guide .geonb-plain { color: #222; }
.geonb .geonb-guide .geonb-warning { font-weight: 700; }
.geonb .geonb-busy { opacity: .35; cursor: progress; }
.geonb .geonb-error { color: #b3261e; }
.geonb .geonb-warning { color: #8a5300; }
.geonb .geonb-side { background: var(--jp-layout-color1); padding-right: 10px;
  border-right: 1px solid var(--jp-border-color2); }
.geonb .widget-readout { min-width: 82px; }
.geonb .widget-checkbox input { margin-top: 4px; }
.geonb .widget-toggle-buttons .widget-toggle-button { margin: 0 2px 0 0; }
.geonb .widget-checkbox { height: 22px; line-height: 22px; }
.geonb .widget-toggle-buttons .widget-toggle-button { width: auto; padding: 0 12px; }
.geonb .jupyter-widget-tab > .widget-tab-contents, .geonb .widget-tab > .widget-tab-contents,
.geonb .jupyter-widget-Collapse-contents { padding: 6px; }
.geonb .lm-TabBar-tab { flex: 0 1 auto !important; }
</style>"""


def sentence(text: str, kind: str = "") -> str:
    """Return a paragraph. `kind` is "quiet", "warning", "error" or nothing."""
    return f'<p class="geonb-{kind or "plain"}">{escape(text)}</p>'


def complaint(error: BaseException | str, kind: str = "error") -> str:
    """Return an error's or a warning's message as a sentence."""
    text = str(error)
    return sentence(text[:1].upper() + text[1:].rstrip(".") + ".", kind)


def heading(text: str) -> ipw.HTML:
    """Return the title of a group of controls."""
    return ipw.HTML(f"<h2>{escape(text)}</h2>")


def code(text: str) -> str:
    """Return a block of code that one click selects."""
    return f"<pre>{escape(text)}</pre>"


def table(frame: pd.DataFrame) -> str:
    """Return a table whose index is its first column."""
    names = [frame.index.name or "", *frame.columns]
    head = "".join(f"<th>{escape(str(name))}</th>" for name in names)
    body = ""
    for label, *cells in frame.itertuples():
        values = "".join(f"<td>{escape(str(cell))}</td>" for cell in cells)
        body += f"<tr><th>{escape(str(label))}</th>{values}</tr>"
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
