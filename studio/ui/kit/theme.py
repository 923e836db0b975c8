"""The look of every page: style sheets, scripts, the logo, and the choice of light or dark."""

from __future__ import annotations

from pathlib import Path
from typing import Final

from nicegui import ui

from studio.ui.kit.controls import icon_button

_STYLES: Final = Path(__file__).parent / "styles"
_SCRIPTS: Final = Path(__file__).parent / "scripts"
_COOKIE: Final = "studio-theme"
LOGO: Final = (_STYLES / "logo.svg").read_text(encoding="utf-8").strip()

# The page knows what "follow the system" came to; the server does not.
_FLIP: Final = f"""() => {{
  const dark = !Quasar.Dark.isActive;
  document.cookie = `{_COOKIE}=${{dark ? "dark" : "light"}}; path=/; max-age=31536000`;
  emit(dark);
}}"""


def styles() -> str:
    return "".join(path.read_text(encoding="utf-8") for path in sorted(_STYLES.glob("*.css")))


def install() -> None:
    ui.add_head_html(f"<style>{styles()}</style>", shared=True)
    for path in sorted(_SCRIPTS.glob("*.js")):
        source = path.read_text(encoding="utf-8")
        ui.add_head_html(f'<script type="module">{source}</script>', shared=True)


def home_link(label: str) -> None:
    with ui.link(target="/").classes("ns-link ns-row ns-home"):
        ui.html(LOGO, sanitize=False).classes("ns-logo")
        ui.label(label)


def theme_button() -> None:
    """Applies the remembered theme, at first the system's, and offers the other."""
    chosen = ui.context.client.request.cookies.get(_COOKIE, "")
    mode = ui.dark_mode({"dark": True, "light": False}.get(chosen))
    icon_button("contrast", "Switch between light and dark").on(
        "click", lambda event: mode.set_value(event.args), js_handler=_FLIP
    )
