// A figure inside a closed <details> has no size yet, so it is drawn when that opens.
const waiting = new Set(document.querySelectorAll("figure"));

function draw(figure) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  // Listed, because the default buttons may include one that uploads the figure.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d"]];
  Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtons });
  for (const button of figure.querySelectorAll("button")) {
    const format = button.value;
    const scale = format === "png" ? 4 : 1;
    button.onclick = () =>
      Plotly.downloadImage(plot, { format, filename: figure.id, width: plot.clientWidth, height: layout.height, scale });
  }
}

function drawVisible() {
  for (const figure of waiting) {
    if (!figure.closest("details:not([open])")) {
      waiting.delete(figure);
      draw(figure);
    }
  }
}

document.addEventListener("toggle", drawVisible, true);
drawVisible();
