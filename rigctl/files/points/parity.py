"""A fit's parity plot, as one HTML page that needs no network."""

import math
from html import escape

from rigctl.files.points.regimes import Fitted

_BAND = 0.2


def parity_page(fitted: Fitted, *, simulated: bool = False) -> str:
    import plotly.graph_objects as go

    values = [v for each in fitted.regimes for v in (*each.fit.measured, *each.fit.predicted)]
    ends = [min(values) / 1.15, max(values) * 1.15]
    figure = go.Figure()
    for factor in (1, 1 + _BAND, 1 - _BAND):
        figure.add_scatter(
            x=ends,
            y=[end * factor for end in ends],
            mode="lines",
            line={"color": "#777", "width": 1, "dash": "solid" if factor == 1 else "dash"},
            name=f"±{_BAND * 100:g} %",
            showlegend=factor > 1,
            legendrank=2000,
            hoverinfo="skip",
        )
    for index, regime in enumerate(fitted.regimes):
        fit = regime.fit
        quality = f"R² {fit.r_squared:.4f}, mean absolute error {fit.error * 100:.1f} %"
        lines = filter(None, [regime.name, fitted.equation(regime), quality])
        figure.add_scatter(
            x=fit.measured.tolist(),
            y=fit.predicted.tolist(),
            mode="markers",
            marker={"size": 8, "symbol": index, "color": _colour(index)},
            name="<br>".join(escape(line, quote=False) for line in lines),
            text=[escape(sample.origin, quote=False) for sample in regime.samples],
            hovertemplate="%{text}<br>measured %{x:.4g}<br>fitted %{y:.4g}<extra></extra>",
        )
    target = escape(fitted.target, quote=False)
    axis = {"type": "log", "range": [math.log10(end) for end in ends], "constrain": "domain"}
    axis["tickformat"] = ".3~g"
    figure.update_layout(
        template="plotly_white",
        title=f"Parity of the fit to {target}" + (" (simulated data)" if simulated else ""),
        xaxis=axis | {"title": f"Measured {target}"},
        yaxis=axis | {"title": f"Fitted {target}", "scaleanchor": "x"},
    )
    return str(
        figure.to_html(config={"displaylogo": False}, div_id="parity", default_height="95vh")
    )


def _colour(index: int) -> str:
    from plotly.colors import qualitative

    return str(qualitative.D3[index % len(qualitative.D3)])
