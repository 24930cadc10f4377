for (const figure of document.querySelectorAll("figure")) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  // Listed, because the default buttons may include one that uploads the figure.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d"]];
  Plotly.newPlot(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtons });
  for (const button of figure.querySelectorAll("button")) {
    const format = button.value;
    const size = { width: plot.clientWidth, height: layout.height, scale: format === "png" ? 4 : 1 };
    button.onclick = () => Plotly.downloadImage(plot, { format, filename: figure.id, ...size });
  }
}
