"""A fit's parity plot, as one HTML page that needs no network."""

from rigctl.analysis.quantities import QUANTITIES
from rigctl.files.points.regimes import Fitted
from rigctl.units import unit

_BAND = 0.2


def parity_page(fitted: Fitted, *, simulated: bool = False) -> str:
    from rigctl.files.report import style  # brings in the database, which is slow to import
    from rigctl.files.report.framing import frame
    from rigctl.files.report.templating import figure_page

    values = [v for each in fitted.regimes for v in (*each.fit.measured, *each.fit.predicted)]
    ends = [float(min(values)), float(max(values))]
    data: list[style.Spec] = [
        {
            "x": ends,
            "y": [end * factor for end in ends],
            "mode": "lines",
            "line": {"color": "#777", "width": 1, "dash": "solid" if factor == 1 else "dash"},
            "name": f"±{_BAND * 100:g} %",
            "showlegend": factor > 1,
            "legendrank": 2000,
            "hoverinfo": "skip",
        }
        for factor in (1, 1 + _BAND, 1 - _BAND)
    ]
    caption = []
    for index, regime in enumerate(fitted.regimes):
        fit = regime.fit
        quality = f"R² {fit.r_squared:.4f}, mean absolute error {fit.error * 100:.1f} %"
        law = f"{fitted.equation(regime)} ({quality})."
        caption.append(f"For {regime.name}: {law}" if regime.name else law)
        data.append(
            {
                "x": fit.measured.tolist(),
                "y": fit.predicted.tolist(),
                "mode": "markers",
                "marker": {"size": 7, "symbol": style.symbol(index), "color": style.colour(index)},
                "name": style.text(regime.name or "Points"),
                "text": [style.text(sample.origin) for sample in regime.samples],
            }
        )
    info = QUANTITIES.get(fitted.target)
    name = style.heading(info.label, unit(info.unit)) if info else fitted.target
    titles = style.text(f"{name}, measured"), style.text(f"{name}, fitted")
    layout = frame(data, titles, simulated=simulated, log=True)
    title = f"Parity of the fit to {fitted.target}" + (" (simulated data)" if simulated else "")
    return figure_page(style.Figure("parity", title, " ".join(caption), data, layout))
